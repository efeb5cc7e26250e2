"""What ten times as many blocks or periods cost, as ratios: python -m benchmarks.growth."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import ipm
import problems
from benchmarks.common import least_seconds, line, peak_bytes
from ipm.presolve import presolve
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


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="the blocks or periods of the smaller model")
    count = parser.parse_args(argv).count
    print(line(f"{count} to {10 * count}", ("iteration", "memory", "reading", "presolve", "detection"), ">13"))
    for name, family in FAMILIES.items():
        small, large = (measures(family(size).replace(blocks=None)) for size in (count, 10 * count))
        print(line(name, large / small, "13.1f"), flush=True)


if __name__ == "__main__":
    main()
