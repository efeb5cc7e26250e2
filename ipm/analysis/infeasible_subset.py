"""The few constraints that make a model infeasible."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipm.analysis.bounds import all_bounds, described, members, with_bounds
from ipm.analysis.solves import Solves
from ipm.checks.kkt import ROUNDING, KKTCheck
from ipm.driver.options import require_model
from ipm.methods import DualSimplex
from ipm.result import Result, Status
from ipm.simplex.crossover import guess_basis
from ipm.simplex.tableau import Tableau
from ipm.vertex.basis import Basis
from problems.arrays import Mask, Vector
from problems.model import Model
from problems.names import names_of

# A weight this small beside its terms counts as zero: at the first level if the proof survives, at the second always.
_CANCELLED = (1e3 * ROUNDING, ROUNDING)

Namer = Callable[[int], str]


@dataclass(frozen=True, eq=False, repr=False)
class InfeasibleSubset:
    """Bounds of rows and columns that no point meets together, while any one less can be met. Prints them by name.

    Attributes:
        rows, columns: the members, as (number, "lower" or "upper"). An interface gives names in place of numbers.
        model: an infeasible model of just these bounds, with its rows and columns named as in the original.
    """

    rows: list[tuple[Any, str]]
    columns: list[tuple[Any, str]]
    model: Model

    def __len__(self) -> int:
        return len(self.rows) + len(self.columns)

    def __str__(self) -> str:
        model = self.model
        lines = _bounds_by_name("row", names_of(model, "rows"), model.row_lower, model.row_upper)
        return "\n".join(lines + _bounds_by_name("column", names_of(model, "columns"), model.lower, model.upper))

    def __repr__(self) -> str:
        return f"<InfeasibleSubset: {len(self.rows)} bounds of rows, {len(self.columns)} of columns>"


def infeasible_subset(model: Model, *, time_limit: float | None = None) -> InfeasibleSubset:
    """An irreducible infeasible subset of a model's constraints. It need not be the smallest one.

    An ordinary solve finds rows that conflict. Among those, the simplex method proves infeasibility by one row of its
    tableau. That combines one violated bound with nonbasic ones, which are linearly independent, so without any one
    of them the others can be met.

    Raises:
        ValueError: if the model is feasible.
        TimeoutError: at the time limit, in seconds.
        ArithmeticError: if rounding errors prevent a proof.
    """
    require_model(model)
    return _subset(model, *_conflict(model, Solves(time_limit)))


def subset_by_name(
    model: Model, time_limit: float | None, row_name: Namer | None = None, column_name: Namer | None = None
) -> InfeasibleSubset:
    """For the interfaces, whose users know no numbers. Only the rows and columns of the subset are asked for names."""
    row_name = row_name or names_of(model, "rows").__getitem__
    column_name = column_name or names_of(model, "columns").__getitem__
    subset = _subset(model, *_conflict(model, Solves(time_limit)), row_name, column_name)
    rows = [(row_name(i), side) for i, side in subset.rows]
    return replace(subset, rows=rows, columns=[(column_name(j), side) for j, side in subset.columns])


def _conflict(model: Model, solve: Solves) -> tuple[Mask, Mask]:
    """Which lower and which upper bounds are members. The masks run over the rows and then the columns."""
    m, n = model.A.shape
    model = model.replace(c=np.zeros(n), hessian=None, offset=0.0, maximize=False, blocks=None)
    lower, upper = all_bounds(model)
    if (crossed := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        first = np.arange(m + n) == crossed.argmax()
        return first & ((lower == np.inf) | (upper > -np.inf)), first & (lower < np.inf)
    if (verdict := solve(model)).status is Status.optimal:
        raise ValueError("the model is feasible, so it has no infeasible subset")
    has_lower, has_upper = _bounds_used(model, y := _certificate(verdict))
    core = with_bounds(model, np.where(has_lower, lower, -np.inf), np.where(has_upper, upper, np.inf))
    # Presolve would lose the independence, since its proofs come from no basis.
    proof = solve(core, method=DualSimplex(start=_basis_near(core, y)), presolve=False)
    return _bounds_used(model, _certificate(proof))


def _bounds_used(model: Model, y: Vector) -> tuple[Mask, Mask]:
    lower, upper = all_bounds(model)
    weights, terms = np.append(y, -(model.A.T @ y)), np.append(abs(y), abs(model.A).T @ abs(y))
    for level in _CANCELLED:
        real = abs(weights) > level * terms
        sides = real & (weights > 0) & (lower > -np.inf), real & (weights < 0) & (upper < np.inf)
        if KKTCheck(_subset(model, *sides).model).infeasibility_proof(y[(sides[0] | sides[1])[: len(y)]]) is not None:
            break
    return sides


def _certificate(result: Result) -> Vector:
    if result.certificate is None:
        raise ArithmeticError("rounding errors prevent a proof that the model is infeasible")
    return result.certificate


def _basis_near(model: Model, y: Vector) -> Basis:
    """The rows of a proof are tight, and the columns that can cancel in it are basic. This saves a pivot for each."""
    terms = model.A.multiply(np.sign(y)[:, None]).sign()
    can_cancel = abs(terms.sum(axis=0)) < abs(terms).sum(axis=0)
    tableau = Tableau(model, DualSimplex())
    tableau.place(np.append(model.A.T @ y > 0, y > 0))
    guess_basis(tableau, np.append(can_cancel, y == 0))
    return tableau.basis()


def _subset(
    model: Model, has_lower: Mask, has_upper: Mask, row_name: Namer | None = None, column_name: Namer | None = None
) -> InfeasibleSubset:
    m, (lower, upper) = model.A.shape[0], all_bounds(model)
    lower, upper = np.where(has_lower, lower, -np.inf), np.where(has_upper, upper, np.inf)
    member = has_lower | has_upper
    rows = np.flatnonzero(member[:m])
    A = model.A[rows]
    columns = np.flatnonzero(member[m:] | (np.diff(A.indptr) > 0))
    small = Model(
        np.zeros(len(columns)),
        A[:, columns],
        lower[rows],
        upper[rows],
        lower[m + columns],
        upper[m + columns],
        row_names=list(map(row_name or names_of(model, "rows").__getitem__, rows.tolist())),
        column_names=list(map(column_name or names_of(model, "columns").__getitem__, columns.tolist())),
        name=model.name,
    )
    return InfeasibleSubset(members(has_lower[:m], has_upper[:m]), members(has_lower[m:], has_upper[m:]), small)


def _bounds_by_name(kind: str, names: list[str], lower: Vector, upper: Vector) -> list[str]:
    bounds = {"lower": lower, "upper": upper}
    return [described(kind, names[k], side, bounds[side][k]) for k, side in members(lower > -np.inf, upper < np.inf)]
