"""Warm against cold solves after small changes: python -m benchmarks.solving_again [FOLDER]."""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import gmean

import ipm
from benchmarks.common import line, models
from problems import Model

SHARE, SIZE = 0.01, 0.01  # of the entries change, each by up to this share of itself
STARTS = {"basis": True, "iterate": False}  # and whether each needs crossover
SETTLED = ("optimal", "infeasible", "unbounded")


def factors(rng: np.random.Generator, candidates: np.ndarray) -> np.ndarray:
    """1, except for a few of the candidates."""
    places, result = np.flatnonzero(candidates), np.ones(len(candidates))
    chosen = rng.choice(places, math.ceil(SHARE * len(places)), replace=False)
    result[chosen] += rng.uniform(-SIZE, SIZE, len(chosen))
    return result


def change_costs(solver: ipm.Solver, x: np.ndarray, rng: np.random.Generator) -> None:
    c = solver.model.c
    solver.change(c=c * factors(rng, c != 0))


def change_right_hand_sides(solver: ipm.Solver, x: np.ndarray, rng: np.random.Generator) -> None:
    model = solver.model
    sides = np.array([model.row_lower, model.row_upper])
    row_lower, row_upper = sides * factors(rng, (np.isfinite(sides) & (sides != 0)).any(axis=0))
    solver.change(row_lower=row_lower, row_upper=row_upper)


def change_bounds(solver: ipm.Solver, x: np.ndarray, rng: np.random.Generator) -> None:
    """Some variables that lie between their bounds get an upper bound close to their value, on either side."""
    model = solver.model
    scale = factors(rng, (x - SIZE * abs(x) > model.lower + 1e-6) & (x + SIZE * abs(x) < model.upper))
    solver.change(upper=np.where(scale != 1, x * scale, model.upper))


def add_column(solver: ipm.Solver, x: np.ndarray, rng: np.random.Generator) -> None:
    """A slightly better copy of the column with the largest term in the objective."""
    model = solver.model
    j = abs(model.c * x).argmax()
    gain = SIZE * abs(model.c[j]) * (1 if model.maximize else -1)
    solver.add_columns(model.c[j] + gain, model.A[:, [j]], upper=abs(x[j]))


def add_row(solver: ipm.Solver, x: np.ndarray, rng: np.random.Generator) -> None:
    """A cut through a few variables that lie above their lower bounds."""
    row = 1.0 * (factors(rng, x > solver.model.lower + 1e-6) != 1)
    solver.add_rows(row, row_upper=row @ x - SIZE * SIZE * (row @ abs(x)))


CHANGES = {
    "costs": change_costs,
    "right-hand sides": change_right_hand_sides,
    "bounds": change_bounds,
    "a new column": add_column,
    "a new row": add_row,
}


def timed(solve: Callable[[], ipm.Result]) -> tuple[float, ipm.Result]:
    start = time.process_time()
    result = solve()
    return time.process_time() - start, result


def measure(model: Model, crossover: bool, limit: float) -> np.ndarray:
    """For each change: cold seconds, warm seconds, whether the warm start failed, and whether the answers differ.

    The changes build on each other, except that one which leaves no optimum is taken back.
    """
    rng, lines, warm = np.random.default_rng(0), [], None
    for change in CHANGES.values():
        if warm is None or warm.status != "optimal":
            solver = ipm.Solver(model, crossover=crossover, threads=1)
            warm = solver.solve()
        model = solver.model
        change(solver, warm.x, rng)
        warm_seconds, warm = timed(partial(solver.solve, time_limit=limit))
        cold_seconds, cold = timed(partial(ipm.solve, solver.model, threads=1, time_limit=limit))
        agree = warm.status == cold.status and math.isclose(warm.objective, cold.objective, rel_tol=1e-6, abs_tol=1e-6)
        lines.append([cold_seconds, warm_seconds, warm.start == "cold", cold.status in SETTLED and not agree])
    return np.transpose(lines)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="MPS or LP files (default: generated models)")
    parser.add_argument("--limit", type=float, default=1.0, help="skip a model whose first solve takes more seconds")
    arguments = parser.parse_args(argv)
    print(line("", ["cold seconds", *(f"{start}/cold" for start in STARTS)], ">13"))
    table, skipped = [], []
    for name, model in models(arguments.folder):
        if model.hessian is not None or ipm.solve(model, threads=1, time_limit=arguments.limit).status != "optimal":
            skipped.append(name)
            continue
        table.append([measure(model, crossover, 10 * arguments.limit) for crossover in STARTS.values()])
        cold, warm = np.sum(table[-1], axis=2).T[:2]
        print(line(name, [cold.mean(), *(warm / cold)]), flush=True)
    if not table:
        parser.error("no model was solved within the limit")
    cold, warm, failed, different = np.transpose(table, (2, 3, 0, 1))  # each by change, model and start
    print("\ngeometric means over the models:")
    for name, colds, warms in zip([*CHANGES, "all five"], [*cold, cold.sum(0)], [*warm, warm.sum(0)], strict=True):
        print(line(name, [gmean(colds, axis=None), *gmean(warms / colds)]))
    print(line("total", [cold.sum() / len(STARTS), *(warm.sum((0, 1)) / cold.sum((0, 1)))]))
    for name, events in (("went cold", failed), ("answers differ", different)):
        print(line(name, ["", *(f"{count:.0f} of {events[..., 0].size}" for count in events.sum((0, 1)))], ">13"))
    if skipped:
        print("skipped, as quadratic or without an optimum within the limit:", ", ".join(skipped))


if __name__ == "__main__":
    main(sys.argv[1:])
