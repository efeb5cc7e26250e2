"""Loops that grow an LP or analyse fluxes, beside the usual solvers: python -m benchmarks.loops."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

import highspy
import numpy as np

import ipm
from benchmarks.common import line
from problems import Model

REPEATS = 3


class Ours:
    """Minimises cᵀx with lower ≤ x ≤ upper and rows of the form aᵀx ≥ b."""

    def __init__(self, c: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.solver = ipm.Solver(Model(c, lower=lower, upper=upper), crossover=True, threads=1)

    def add_row(self, a: np.ndarray, b: float) -> None:
        self.solver.add_rows(a, b)

    def add_column(self, cost: float, a: np.ndarray) -> None:
        self.solver.add_columns(cost, a)

    def solve(self) -> tuple[float, Any, Any]:
        result = self.solver.solve()
        return result.objective, result.x, result.row_duals


class Highs:
    def __init__(self, c: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.addVars(len(c), lower, upper)
        self.highs.changeColsCost(len(c), np.arange(len(c), dtype=np.int32), c)

    def add_row(self, a: np.ndarray, b: float) -> None:
        (places,) = a.nonzero()
        self.highs.addRow(b, np.inf, len(places), places.astype(np.int32), a[places])

    def add_column(self, cost: float, a: np.ndarray) -> None:
        (places,) = a.nonzero()
        self.highs.addCol(cost, 0.0, np.inf, len(places), places.astype(np.int32), a[places])

    def solve(self) -> tuple[float, Any, Any]:
        self.highs.run()
        solution = self.highs.getSolution()
        return self.highs.getObjectiveValue(), solution.col_value, solution.row_dual


def replayed(solver: type, start: tuple, rows: list, steps: list[tuple[str, tuple]]) -> tuple[float, float]:
    """The seconds for each step and its solve, and the last objective. The first solve is not timed."""
    master = solver(*start)
    for row in rows:
        master.add_row(*row)
    master.solve()
    began = time.perf_counter()
    for name, arguments in steps:
        getattr(master, name)(*arguments)
        objective = master.solve()[0]
    return (time.perf_counter() - began) / len(steps), objective


def cutting_planes(n: int, cuts: int) -> tuple[tuple, list, list]:
    """Kelley's method on a convex quadratic in a box. The last variable lies above all tangents."""
    rng, steps = np.random.default_rng(0), []
    root, centre = rng.standard_normal((2 * n, n)), rng.uniform(-1.5, 1.5, n)
    start = np.append(np.zeros(n), 1.0), np.append(-np.ones(n), 0.0), np.append(np.ones(n), np.inf)
    master = Highs(*start)
    for _ in range(cuts):
        x = np.array(master.solve()[1][:n])
        residual = root @ (x - centre)
        gradient = root.T @ residual
        steps.append(("add_row", (np.append(-gradient, 1.0), float(residual @ residual / 2 - gradient @ x))))
        master.add_row(*steps[-1][1])
    return start, [], steps


def column_generation(count: int, most: int) -> tuple[tuple, list, list]:
    """Cutting stock, priced by a knapsack problem."""
    rng, roll, steps = np.random.default_rng(0), 1000, []
    widths, orders = rng.integers(50, 500, count), rng.integers(10, 200, count)
    start = np.ones(count), np.zeros(count), np.full(count, np.inf)
    rows = list(zip(np.diag(roll // widths).astype(float), map(float, orders), strict=True))
    master = Highs(*start)
    for row in rows:
        master.add_row(*row)
    for _ in range(most):
        prices, worth, last = np.array(master.solve()[2]), np.zeros(2 * roll + 1), np.zeros(roll + 1, int)
        worth[roll + 1 :] = -np.inf  # what negative room wraps round to
        for room in range(widths.min(), roll + 1):
            last[room] = (options := worth[room - widths] + prices).argmax()
            worth[room] = options[last[room]]
        if worth[roll] <= 1 + 1e-7:
            break
        pattern, room = np.zeros(count), roll
        while room >= widths.min():
            pattern[last[room]] += 1
            room -= widths[last[room]]
        steps.append(("add_column", (1.0, pattern)))
        master.add_column(1.0, pattern)
    return start, rows, steps


def flux_job(job: str, solver: Any) -> tuple[float, float]:
    """The seconds for the whole job on COBRApy's textbook model, and the sum of its answers."""
    import cobra

    model = cobra.io.load_model("textbook")
    model.solver = solver
    model.slim_optimize()
    began = time.perf_counter()
    table = getattr(cobra.flux_analysis, job)(model, processes=1)
    return time.perf_counter() - began, float(np.nansum(abs(table.select_dtypes("number").to_numpy())))


def compare(name: str, ours: Callable[[], tuple[float, float]], peer: Callable[[], tuple[float, float]]) -> None:
    (mine, answer), (theirs, expected) = np.min([[ours(), peer()] for _ in range(REPEATS)], axis=0)
    if not np.isclose(answer, expected, rtol=1e-6, atol=1e-6):
        raise ArithmeticError(f"{name}: we find {answer}, and the peer {expected}")
    print(line(name, [1e3 * mine, 1e3 * theirs, mine / theirs]), flush=True)


def main() -> None:
    print(line("milliseconds", ["ours", "peer", "ratio"], ">13"))
    for family, size, most in (
        *((cutting_planes, size, 150) for size in (5, 20, 100)),
        *((column_generation, size, 150) for size in (10, 40, 150)),
    ):
        series = family(size, most if size > 5 else 40)
        compare(f"{family.__name__} {size}", partial(replayed, Ours, *series), partial(replayed, Highs, *series))
    if find_spec("cobra"):
        import ipm.interfaces.optlang as interface

        for job in ("flux_variability_analysis", "single_reaction_deletion", "single_gene_deletion"):
            compare(job, partial(flux_job, job, interface), partial(flux_job, job, "glpk"))


if __name__ == "__main__":
    main()
