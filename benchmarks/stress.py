"""Solve small LPs and QPs whose answers are known by construction, and count false claims: python -m benchmarks.stress.

All data are small whole numbers times powers of two, so the answers are exact. `case(N)` rebuilds problem N.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import ipm
from problems import Model
from problems.arrays import Vector

KINDS = ("feasible", "degenerate", "infeasible", "unbounded", "doubly infeasible")
UNITS = ("plain", "rows", "columns", "costs", "bounds", "all")
LARGEST_EXPONENT = 27  # 2²⁷ ≈ 1.3e8
CLAIMS = ("optimal", "infeasible", "unbounded")
OBJECTIVE_TOLERANCE = 1e-6
LEAST_SETTLED = 0.99


@dataclass(frozen=True)
class Case:
    kind: str
    units: str
    model: Model
    status: str
    objective: float  # when optimal
    objective_unit: float


def case(number: int, quadratic: bool = False) -> Case:
    rng = np.random.default_rng(number)
    kind, units = KINDS[number % len(KINDS)], UNITS[number // len(KINDS) % len(UNITS)]
    A = _matrix(rng, repeats=kind == "degenerate" or rng.random() < 0.3)
    if kind == "unbounded":
        status, model, objective = "unbounded", _unbounded(rng, A, quadratic), np.nan
    elif kind.endswith("infeasible"):
        status, model, objective = "infeasible", _infeasible(rng, A, with_ray=kind != "infeasible"), np.nan
        model = model.replace(hessian=_hessian(rng, len(model.c))) if quadratic else model
    else:
        status, (model, objective) = "optimal", _solvable(rng, A, kind == "degenerate", quadratic)
    model, unit = _in_other_units(rng, model, units)
    return Case(kind, units, model, status, objective * unit, unit)


def _whole(rng: np.random.Generator, size: Any, zeros: float = 0.0) -> Vector:
    """Numbers from ±1 to ±5, and a share of zeros."""
    return rng.integers(1, 6, size) * rng.choice([-1.0, 1.0], size) * (rng.random(size) >= zeros)


def _matrix(rng: np.random.Generator, repeats: bool) -> Vector:
    """With `repeats`, some rows and columns are multiples or sums of others."""
    A = _whole(rng, (rng.integers(1, 13), rng.integers(2, 17)), zeros=rng.uniform(0.2, 0.85))
    for _ in range(2 * repeats):
        count = rng.integers(1, 4)
        first, second = rng.integers(len(A), size=(2, count))
        new = rng.choice([-2, -1, 1, 2], (count, 1)) * A[first] + rng.integers(2, size=(count, 1)) * A[second]
        A = rng.permutation(np.vstack([A, new])).T
    return A


def _hessian(rng: np.random.Generator, n: int, flat: Vector | None = None) -> Vector:
    """FᵀF of any rank. `flat`, which has an entry ±1, is in its null space."""
    F = _whole(rng, (rng.integers(1, n + 2), n), zeros=rng.uniform(0.3, 0.9))
    if flat is not None:
        lead = np.flatnonzero(abs(flat) == 1)[0]
        F[:, lead] -= flat[lead] * (F @ flat)
    return F.T @ F


def _bounds(rng: np.random.Generator, point: Vector, multipliers: Vector, tight: float) -> tuple[Vector, Vector]:
    """Bounds around a point, met where the multiplier presses on them, and at a share `tight` of the other places."""
    below, above = (
        np.where(rng.random(len(point)) < tight, 0, rng.choice([1, 2, 7, np.inf, np.inf, np.inf], len(point)))
        for _ in range(2)
    )
    return point - np.where(multipliers > 0, 0, below), point + np.where(multipliers < 0, 0, above)


def _solvable(rng: np.random.Generator, A: Vector, degenerate: bool, quadratic: bool) -> tuple[Model, float]:
    """Choose x, y and z, and then data for which they satisfy the optimality conditions."""
    m, n = A.shape
    zeros, tight = (0.6, 0.4) if degenerate else (0.3, 0.0)
    x, y, z = _whole(rng, n, 0.4), _whole(rng, m, zeros), _whole(rng, n, max(zeros, min(m / n, 0.8)))
    row_lower, row_upper = _bounds(rng, A @ x, y, tight)
    equal = (y != 0) & (rng.random(m) < 0.5)
    row_lower[equal] = row_upper[equal] = (A @ x)[equal]
    bounds, H = _bounds(rng, x, z, tight / 2), _hessian(rng, n) if quadratic else np.zeros((n, n))
    c = A.T @ y + z - H @ x
    return Model(c, A, row_lower, row_upper, *bounds, hessian=H), float(c @ x + x @ H @ x / 2)


def _infeasible(rng: np.random.Generator, A: Vector, with_ray: bool) -> Model:
    """Bounds on which Farkas multipliers y give exactly 0 ≥ 0, and then one row moved on by 1."""
    m, n = A.shape
    x, y, c = _whole(rng, n, 0.4), _whole(rng, m, 0.3), _whole(rng, n, 0.2)
    moved = rng.integers(m)
    y[moved] = rng.choice([-1.0, 1.0])
    cancelled = rng.random(n) < 0.4
    A[moved, cancelled] -= y[moved] * (y @ A)[cancelled]
    activity = A @ x
    activity[moved] += y[moved]
    lower, upper = _bounds(rng, x, -(y @ A), 0.1)
    if with_ray:  # two more columns that cancel each other, at a profit
        column = _whole(rng, m, 0.3)
        column[moved] -= y[moved] * (y @ column)
        A, c = np.column_stack([A, column, -column]), np.append(c, [1, -2])
        lower, upper = np.append(lower, [0, 0]), np.append(upper, [np.inf, np.inf])
    return Model(c, A, *_bounds(rng, activity, y, 0.3), lower, upper)


def _unbounded(rng: np.random.Generator, A: Vector, quadratic: bool) -> Model:
    """Bounds around a point, without those that would stop a ray of falling cost."""
    m, n = A.shape
    x, ray, c = _whole(rng, n, 0.4), _whole(rng, n, 0.5), _whole(rng, n, 0.2)
    lead = rng.integers(n)
    ray[lead] = rng.choice([-1.0, 1.0])
    level = rng.random(m) < 0.6
    A[level, lead] -= ray[lead] * (A @ ray)[level]
    c[lead] -= ray[lead] * (c @ ray + rng.integers(1, 6))
    bounds = []
    for point, direction, tight in ((A @ x, A @ ray, 0.5), (x, ray, 0.2)):
        lower, upper = _bounds(rng, point, np.zeros(len(point)), tight)
        bounds += [np.where(direction < 0, -np.inf, lower), np.where(direction > 0, np.inf, upper)]
    return Model(c, A, *bounds, hessian=_hessian(rng, n, ray) if quadratic else None)


def _in_other_units(rng: np.random.Generator, model: Model, units: str) -> tuple[Model, float]:
    """The same problem, and the factor by which its objective has grown."""
    m, n = model.A.shape
    rows, columns, (costs,), (bounds,) = (
        2.0 ** (rng.integers(-LARGEST_EXPONENT, LARGEST_EXPONENT + 1, size) * (units in (name, "all")))
        for name, size in (("rows", m), ("columns", n), ("costs", 1), ("bounds", 1))
    )
    # A row with no entries has no units, and to miss its bound by 1e-12 is a rounding error, not a conflict.
    rows = np.where(model.A.toarray().any(axis=1), rows, np.maximum(rows, 1 / bounds))
    columns = np.minimum(columns, bounds * 2.0**40)  # likewise, a bound of 1e-14 is rounding, and no unit
    changed = Model(
        costs * columns * model.c,
        rows[:, None] * model.A.toarray() * columns,
        *(bounds * rows * side for side in (model.row_lower, model.row_upper)),
        *(bounds / columns * side for side in (model.lower, model.upper)),
        hessian=None
        if model.hessian is None
        else costs / bounds * np.outer(columns, columns) * model.hessian.toarray(),
    )
    return changed, costs * bounds


def as_a_batch(model: Model) -> ipm.Result:
    """As the last of two, so that the analysis of the first is used again."""
    arguments = {name: getattr(model, name) for name in ("A", "row_lower", "row_upper", "lower", "upper", "hessian")}
    return ipm.solve_batch(np.array([-model.c, model.c]), **arguments, threads=1)[1]


PATHS: dict[str, Callable[..., ipm.Result]] = {
    "default": ipm.solve,
    "general": partial(ipm.solve, method="primal-dual"),
    "no-presolve": partial(ipm.solve, method="primal-dual", presolve=False),
    "batch": as_a_batch,
}


def verdict(known: Case, path: str = "default", **options: Any) -> tuple[str, str]:
    """One of right, unsettled and false, and what the solver said."""
    result = PATHS[path](known.model, **options)
    if result.status not in CLAIMS:
        return "unsettled", str(result.status)
    if result.status != known.status:
        return "false", str(result.status)
    allowed = OBJECTIVE_TOLERANCE * (max(1.0, known.objective_unit) + abs(known.objective))
    if known.status == "optimal" and not abs(result.objective - known.objective) <= allowed:
        return "false", f"objective {result.objective:.9g}, not {known.objective:.9g}"
    return "right", str(result.status)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000, help="how many problems")
    parser.add_argument("--first", type=int, default=0, help="the number of the first")
    parser.add_argument("--path", choices=PATHS, default="default", help="the default is compiled where it can be")
    parser.add_argument("--quadratic", action="store_true")
    arguments = parser.parse_args(argv)
    if arguments.count < 1 or arguments.first < 0:
        parser.error("--count must be positive, and --first not negative")
    tally: Counter[tuple[str, str]] = Counter()
    for number in range(arguments.first, arguments.first + arguments.count):
        known = case(number, arguments.quadratic)
        outcome, said = verdict(known, arguments.path)
        tally.update([(known.kind, outcome), ("all", outcome)])
        if outcome != "right":
            print(f"{outcome}: case({number}), {known.kind}, units of {known.units}: {said}")
    print(f"{'kind':18}{'right':>8}{'unsettled':>11}{'false':>8}")
    for kind in (*KINDS, "all"):
        print(f"{kind:18}{tally[kind, 'right']:8}{tally[kind, 'unsettled']:11}{tally[kind, 'false']:8}")
    settled = tally["all", "right"] / arguments.count
    print(f"{settled:.2%} settled, {tally['all', 'false']} false claims")
    return int(tally["all", "false"] > 0 or settled < LEAST_SETTLED)


if __name__ == "__main__":
    sys.exit(main())
