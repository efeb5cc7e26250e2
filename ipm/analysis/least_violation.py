"""The least change of the bounds that makes a model feasible."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipm.analysis.bounds import all_bounds, described, members, with_bounds
from ipm.analysis.solves import Solves
from ipm.driver.options import require_model
from ipm.result import Result, Status
from problems.arrays import Vector, as_vector, refuse
from problems.labels import keyed_by_names
from problems.model import Model
from problems.names import Positions, names_of

_NO_CHANGE, _NO_PRICE = 1e-14, 1e-11  # of their terms: a move, and a dual value, that are only rounding


@dataclass(frozen=True, eq=False, repr=False)
class LeastViolation:
    """The bounds that have to move, and the optimum once they have. Prints the moves by name.

    Attributes:
        total: the sum of weight × distance over the bounds that move; 0 for a feasible model.
        rows, columns: those bounds, as (number, "lower" or "upper", change). A lower bound has a negative change.
        model: the model with its bounds moved.
        result: the `Result` of solving that model.
    """

    total: float
    rows: list[tuple[int, str, float]]
    columns: list[tuple[int, str, float]]
    model: Model
    result: Result

    def __str__(self) -> str:
        lines = []
        for kind, prefix, moves in (("row", "row_", self.rows), ("column", "", self.columns)):
            names = names_of(self.model, f"{kind}s")
            for k, side, change in moves:
                bound = getattr(self.model, prefix + side)[k]
                lines.append(f"{described(kind, names[k], side, bound)} (moved by {change:+.10g})")
        return "\n".join(lines) or "no bound has to move"

    def __repr__(self) -> str:
        return f"<LeastViolation: total {self.total:.10g}, {len(self.rows) + len(self.columns)} bounds moved>"


def least_violation(
    model: Model,
    *,
    rows: Any = None,
    columns: Any = None,
    row_lower: Any = None,
    row_upper: Any = None,
    lower: Any = None,
    upper: Any = None,
    tol: float = 1e-8,
    threads: int | None = None,
    time_limit: float | None = None,
) -> LeastViolation:
    """The least weighted change of the chosen bounds that makes a model feasible, and the optimum there.

    A weight is the positive price of moving a bound by one unit. Give one number, a vector, or a mapping from names
    or positions. A bound with no weight, or an infinite one, stays. If no weights are given, every bound has weight 1.
    Of several least changes, the one that allows the best objective is taken.

    Args:
        model: an LP or a convex QP. It is not changed.
        rows, columns: the weights of both bounds of the rows, and of the columns.
        row_lower, row_upper, lower, upper: the weights of these bounds alone, in place of `rows` or `columns`.
        tol, threads, time_limit: as for `ipm.solve`.

    Raises:
        ValueError: for an invalid weight, or if the bounds that stay contradict each other.
        TimeoutError: at the time limit.
        ArithmeticError: if rounding errors prevent an answer.
    """
    require_model(model)
    solve, (m, n) = Solves(time_limit, threads, tol), model.A.shape
    given = {"rows": rows, "columns": columns, "row_lower": row_lower, "row_upper": row_upper}
    weights = _weights(model, given | {"lower": lower, "upper": upper})
    elastic, movable = _elastic(model, np.isfinite(weights))
    prices = np.append(np.zeros(n), weights.flat[movable] / weights.flat[movable].min(initial=np.inf))
    least = solve(elastic.replace(c=prices, hessian=None, offset=0.0, maximize=False), crossover=True)
    if least.status is Status.infeasible:
        raise ValueError("no change of the chosen bounds makes the model feasible: the others contradict each other")
    x, is_linear = _point(least), model.hessian is None
    if least.objective > 0:
        x = _point(solve(_optimal_face(elastic, prices, least), crossover=is_linear))
    changes = np.zeros_like(weights)
    changes.flat[movable] = x[n:]
    changes[changes <= _NO_CHANGE * (1 + np.append(abs(model.A) @ abs(x[:n]), abs(x[:n])))] = 0
    total, moved = float(weights[changes > 0] @ changes[changes > 0]), changes > 0
    changes[0] *= -1
    relaxed = with_bounds(model, *(all_bounds(model) + changes))
    row_moves, column_moves = (
        [(k, side, float(changes[int(side == "upper"), part][k])) for k, side in members(*moved[:, part])]
        for part in (slice(m), slice(m, None))
    )
    if (result := solve(relaxed, crossover=is_linear)).status is Status.infeasible:
        raise ArithmeticError(f"rounding errors leave the model infeasible after a change of about {total:.6g}")
    return LeastViolation(total, row_moves, column_moves, relaxed, result)


def _weights(model: Model, given: dict[str, Any]) -> Vector:
    """Those of all lower bounds, above those of all upper ones."""
    default = 1.0 if all(value is None for value in given.values()) else np.inf

    def vector(axis: str, bound: str) -> Vector:
        name, count = axis if given[bound] is None else bound, len(getattr(model, bound))
        names = model.row_names if axis == "rows" else model.column_names
        values = default if given[name] is None else keyed_by_names(given[name], names)
        if hasattr(values, "items"):
            positions, entries, values = Positions(axis, count, names), values.items(), [np.inf] * count
            for key, value in entries:
                values[positions[key]] = value
        weights = as_vector(name, values, count, missing=np.inf)
        refuse(name, weights, weights <= 0, ", but a weight must be positive")
        return weights

    return np.array([np.append(vector("rows", f"row_{side}"), vector("columns", side)) for side in ("lower", "upper")])


def _elastic(model: Model, may_move: NDArray[np.bool_]) -> tuple[Model, NDArray[np.intp]]:
    """The model with a further column for the move of each bound, and those bounds' places in `may_move.flat`."""
    (m, n), (lower, upper) = model.A.shape, all_bounds(model)
    may_move = may_move & np.isfinite([lower, upper])
    # A column whose bound may move gets a row. Crossed bounds get one each, so that they can move apart.
    lines = np.flatnonzero(may_move.any(axis=0) | (np.arange(m + n) < m))
    crossed = lower[lines] > upper[lines]
    row_lower = np.append(lower[lines], np.full(crossed.sum(), -np.inf))
    row_upper = np.append(np.where(crossed, np.inf, upper[lines]), upper[lines[crossed]])
    lines = np.append(lines, lines[crossed])
    sides, rows = np.nonzero(may_move[:, lines] & np.isfinite([row_lower, row_upper]))
    k, hessian = len(rows), model.hessian
    moves = sp.csc_array((1.0 - 2 * sides, (rows, np.arange(k))), shape=(len(lines), k))
    elastic = Model(
        np.append(model.c, np.zeros(k)),
        sp.hstack([sp.vstack([model.A, sp.eye_array(n)], format="csr")[lines], moves]),
        row_lower,
        row_upper,
        np.append(np.where(may_move[0], -np.inf, lower)[m:], np.zeros(k)),
        np.append(np.where(may_move[1], np.inf, upper)[m:], np.full(k, np.inf)),
        model.offset,
        model.maximize,
        hessian=None if hessian is None else sp.block_diag([hessian, sp.csc_array((k, k))]),
    )
    return elastic, sides * (m + n) + lines[rows]


def _optimal_face(elastic: Model, prices: Vector, least: Result) -> Model:
    """The least changes are the points that stay on every bound to which one of them gives a price."""
    assert least.row_duals is not None and least.reduced_costs is not None
    y, sizes = least.row_duals, abs(elastic.A)
    terms = 1 + prices + sizes.T @ abs(y)
    duals = np.append(y * (sizes @ (1 / terms)), least.reduced_costs / terms)
    lower, upper = all_bounds(elastic)
    on_lower, on_upper = (duals > _NO_PRICE) & (lower > -np.inf), (duals < -_NO_PRICE) & (upper < np.inf)
    return with_bounds(elastic, np.where(on_upper, upper, lower), np.where(on_lower, lower, upper))


def _point(result: Result) -> Vector:
    if result.x is None or result.status not in (Status.optimal, Status.unbounded):
        raise ArithmeticError(f"rounding errors prevent finding the least change ({result.message})")
    return result.x
