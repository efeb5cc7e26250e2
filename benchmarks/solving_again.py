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

import ipm
from benchmarks.vertex import line, models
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


CHANGES = [change_costs, change_right_hand_sides, change_bounds, add_column, add_row]


def timed(solve: Callable[[], ipm.Result]) -> tuple[float, ipm.Result]:
    start = time.process_time()
    result = solve()
    return time.process_time() - start, result


def measure(model: Model, crossover: bool, limit: float) -> tuple[float, float, int, int]:
    """Cold and warm seconds over a series of changes, the warm starts that failed, and the answers that differ."""
    solver, rng = ipm.Solver(model, crossover=crossover, threads=1), np.random.default_rng(0)
    warm = solver.solve(time_limit=limit)
    cold_seconds = warm_seconds = 0.0
    failed = different = 0
    for change in CHANGES:
        if warm.status != "optimal" or warm.x is None:
            break
        change(solver, warm.x, rng)
        seconds, warm = timed(partial(solver.solve, time_limit=limit))
        warm_seconds += seconds
        seconds, cold = timed(partial(ipm.solve, solver.model, threads=1, time_limit=limit))
        cold_seconds += seconds
        failed += warm.start == "cold"
        agree = warm.status == cold.status and math.isclose(warm.objective, cold.objective, rel_tol=1e-6, abs_tol=1e-6)
        different += cold.status in SETTLED and not agree
    return cold_seconds or math.nan, warm_seconds, failed, different


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="MPS or LP files (default: generated models)")
    parser.add_argument("--limit", type=float, default=1.0, help="skip a model whose first solve takes more seconds")
    arguments = parser.parse_args(argv)
    print(line("", ["cold seconds", *(f"{start}/cold" for start in STARTS)], ">13"))
    table, skipped = [], []
    for name, model in models(arguments.folder):
        if ipm.solve(model, threads=1, time_limit=arguments.limit).status != "optimal":
            skipped.append(name)
            continue
        starts = STARTS.values()
        table.append([measure(model, crossover, 10 * arguments.limit) for crossover in starts])
        print(line(name, [table[-1][0][0], *(warm / cold for cold, warm, *_ in table[-1])]), flush=True)
    if not table:
        parser.error("no model was solved within the limit")
    for start, (cold, warm, failed, different) in zip(STARTS, np.transpose(table, (1, 2, 0)), strict=True):
        mean, total = np.exp(np.nanmean(np.log(warm / cold))), np.nansum(warm) / np.nansum(cold)
        print(f"from the {start}: {mean:.2f} of the cold time in the geometric mean, {total:.2f} in total;", end=" ")
        print(f"{failed.sum():.0f} warm starts failed, {different.sum():.0f} answers differ")
    if skipped:
        print("skipped:", ", ".join(skipped))


if __name__ == "__main__":
    main(sys.argv[1:])
