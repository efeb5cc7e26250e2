"""What ten times as many blocks or periods cost, as ratios: python -m benchmarks.growth."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import ipm
import problems
from benchmarks.common import least_seconds, line, peak_bytes
from ipm.checks.kkt import KKTCheck
from ipm.methods import DualSimplex
from ipm.presolve import presolve
from ipm.simplex.crossover import cross_over
from ipm.simplex.simplex import Simplex
from problems import Model, generators
from projections.structure import detect

FAMILIES = {
    "blocks": lambda count: generators.block_angular(count, 20, 40, 10, 10, density=0.2),
    "periods": lambda count: generators.staircase(count, 20, 40, 5, density=0.2),
}


def measures(model: Model) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        problems.write(model, path := Path(folder, "model.mps"))
        phases = [lambda: problems.read(path), lambda: presolve(model), lambda: detect(model.A)]
        seconds = [least_seconds(phase) for phase in phases]
    histories = [ipm.solve(model, threads=1).history for _ in range(2)]
    iteration = min(np.median(np.diff([step.seconds for step in history])) for history in histories)
    return np.array([iteration, peak_bytes(lambda: ipm.solve(model, threads=1)), *seconds])


def crossover_seconds(columns: int) -> float:
    """On the chain x₀ ≤ x₁ ≤ …, within [0, 1] and with random costs, where nearly every row needs a pivot."""
    A = sp.eye_array(columns - 1, columns) - sp.eye_array(columns - 1, columns, k=1)
    model = Model(np.random.default_rng(0).standard_normal(columns), A, row_upper=0, upper=1)
    inside, check = ipm.solve(model, polish=False, threads=1), KKTCheck(model)
    return least_seconds(lambda: list(cross_over(Simplex(check, 1e-8, DualSimplex()), inside.x, inside.row_duals)))


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="the blocks or periods of the smaller model")
    count = parser.parse_args(argv).count
    print(line(f"{count} to {10 * count}", ("iteration", "memory", "reading", "presolve", "detection"), ">13"))
    for name, family in FAMILIES.items():
        small, large = (measures(family(size).replace(blocks=None)) for size in (count, 10 * count))
        print(line(name, large / small, "13.1f"), flush=True)
    short, long = crossover_seconds(10 * count), crossover_seconds(100 * count)
    print(f"crossover on a chain: {short:.2f} s for {10 * count} columns, and {long:.2f} s for {100 * count}")


if __name__ == "__main__":
    main()
