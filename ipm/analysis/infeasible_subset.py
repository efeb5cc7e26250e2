"""The few constraints that make a model infeasible."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipm.checks.kkt import PROOF_TOLERANCE, KKTCheck
from ipm.driver.options import require_model
from ipm.driver.solve import solve
from ipm.methods import DualSimplex
from ipm.result import Status
from problems.arrays import Mask, Vector
from problems.model import Model
from problems.names import names_of, printable

# A weight this small beside its terms counts as zero: at the first level if the proof survives, at the second always.
_CANCELLED = (PROOF_TOLERANCE, 1e-14)


@dataclass(frozen=True, eq=False, repr=False)
class InfeasibleSubset:
    """Bounds of rows and columns that no point meets together, while any one less can be met. Prints them by name.

    Attributes:
        rows, columns: the members, as (number, "lower" or "upper").
        model: an infeasible model of just these bounds, with its rows and columns named as in the original.
    """

    rows: list[tuple[int, str]]
    columns: list[tuple[int, str]]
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

    The simplex method proves infeasibility by one row of its tableau. That combines one violated bound with
    nonbasic ones, which are linearly independent, so without any one of them the others can be met.

    Raises:
        ValueError: if the model is feasible.
        TimeoutError: at the time limit, in seconds.
        ArithmeticError: if rounding errors prevent a proof.
    """
    require_model(model)
    m, n = model.A.shape
    model = model.replace(c=np.zeros(n), hessian=None, offset=0.0, maximize=False, blocks=None)
    lower, upper = np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)
    if (crossed := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        first = np.arange(m + n) == crossed.argmax()
        needs_lower = first & ((lower == np.inf) | (upper > -np.inf))
        return _subset(model, needs_lower, first & (lower < np.inf))
    # Presolve would lose the independence, since its proofs come from no basis.
    result = solve(model, DualSimplex(), presolve=False, time_limit=time_limit)
    if result.status is Status.optimal:
        raise ValueError("the model is feasible, so it has no infeasible subset")
    if result.status is Status.time_limit:
        raise TimeoutError(result.message)
    if result.status is Status.interrupted:
        raise KeyboardInterrupt
    if (y := result.certificate) is None:
        raise ArithmeticError("rounding errors prevent a proof that the model is infeasible")
    weights, terms = np.append(y, -(model.A.T @ y)), np.append(abs(y), abs(model.A).T @ abs(y))
    for level in _CANCELLED:
        real = abs(weights) > level * terms
        subset = _subset(model, real & (weights > 0) & (lower > -np.inf), real & (weights < 0) & (upper < np.inf))
        if KKTCheck(subset.model).infeasibility_proof(y[[i for i, _ in subset.rows]]) is not None:
            break
    return subset


def _subset(model: Model, has_lower: Mask, has_upper: Mask) -> InfeasibleSubset:
    """The masks run over the rows and then the columns."""
    m = model.A.shape[0]
    lower = np.where(has_lower, np.append(model.row_lower, model.lower), -np.inf)
    upper = np.where(has_upper, np.append(model.row_upper, model.upper), np.inf)
    member = has_lower | has_upper
    rows = np.flatnonzero(member[:m])
    A = model.A[rows]
    columns = np.flatnonzero(member[m:] | (np.diff(A.indptr) > 0))
    row_names, column_names = names_of(model, "rows"), names_of(model, "columns")
    small = Model(
        np.zeros(len(columns)),
        A[:, columns],
        lower[rows],
        upper[rows],
        lower[m + columns],
        upper[m + columns],
        row_names=[row_names[i] for i in rows],
        column_names=[column_names[j] for j in columns],
        name=model.name,
    )
    return InfeasibleSubset(_members(has_lower[:m], has_upper[:m]), _members(has_lower[m:], has_upper[m:]), small)


def _members(has_lower: Mask, has_upper: Mask) -> list[tuple[int, str]]:
    return [(k, ("lower", "upper")[side]) for k, side in np.argwhere(np.column_stack([has_lower, has_upper])).tolist()]


def _bounds_by_name(kind: str, names: list[str], lower: Vector, upper: Vector) -> list[str]:
    return [
        f"{kind} {printable(name)} {relation} {bound:.15g}"
        for name, least, most in zip(names, lower, upper, strict=True)
        for relation, bound, absent in ((">=", least, -np.inf), ("<=", most, np.inf))
        if bound != absent
    ]
