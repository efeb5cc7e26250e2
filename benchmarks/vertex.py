"""The dual simplex method beside HiGHS's, and what crossover adds: python -m benchmarks.vertex [FOLDER]."""

from __future__ import annotations

import argparse
import math
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import ipm
import problems
from problems import Model, generators
from problems.formats.storage import stem_and_extension

SHIFT = 0.01  # seconds
TITLES = ("dual simplex", "HiGHS dual", "interior", "+ crossover")


def models(folder: Path | None) -> Iterator[tuple[str, Model]]:
    if folder is None:
        yield "lot sizing", generators.lot_sizing(100, 24, 4)
        yield "network", generators.network_flow(3000, 15000, reach=60)
        yield "multicommodity", generators.multicommodity_flow(8, 150, 600)
        yield "staircase", generators.staircase(60, 15, 30, 5, density=0.2)
        yield "block-angular", generators.block_angular(30, 20, 40, 10, 10, density=0.15)
        return
    for path in sorted(folder.iterdir()):
        name, extension = stem_and_extension(path)
        if extension in (".mps", ".lp"):
            with warnings.catch_warnings(action="ignore"):
                yield name, problems.read(path)


def our_seconds(model: Model, limit: float, **options: Any) -> float:
    """Processor time on one thread, or NaN if the model was not settled as asked."""
    start = time.process_time()
    result = ipm.solve(model, threads=1, time_limit=limit, **options)
    seconds = time.process_time() - start
    solved = result.status == "optimal" and (result.basis is not None or not options)
    return seconds if solved or result.status in ("infeasible", "unbounded") else math.nan


def highs_seconds(model: Model, limit: float) -> float:
    import highspy

    lp, highs = highspy.HighsLp(), highspy.Highs()
    lp.num_row_, lp.num_col_ = model.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = -model.c if model.maximize else model.c, model.lower, model.upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = model.A.indptr, model.A.indices, model.A.data
    for name, value in {"output_flag": False, "solver": "simplex", "parallel": "off", "time_limit": limit}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    start = time.process_time()
    highs.run()
    seconds, status = time.process_time() - start, highs.getModelStatus().name
    return seconds if status in ("kOptimal", "kInfeasible", "kUnbounded", "kUnboundedOrInfeasible") else math.nan


def line(name: str, values: Any, form: str = "13.3f") -> str:
    return f"{name:16}" + "".join(format(value, form) for value in values)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="MPS or LP files (default: generated models)")
    parser.add_argument("--limit", type=float, default=30.0, help="seconds for one solve; a failure counts as this")
    arguments = parser.parse_args(argv)
    limit, has_highs, table = arguments.limit, find_spec("highspy") is not None, []
    print(line("seconds", TITLES, ">13"))
    for name, model in models(arguments.folder):
        simplex = our_seconds(model, limit, method="dual-simplex")
        highs = highs_seconds(model, limit) if has_highs else math.nan
        table.append([simplex, highs, our_seconds(model, limit), our_seconds(model, limit, crossover=True)])
        print(line(name, table[-1]), flush=True)
    if not table:
        parser.error(f"{arguments.folder} holds no MPS or LP file")
    means = np.exp(np.log(np.nan_to_num(table, nan=limit) + SHIFT).mean(axis=0)) - SHIFT
    print(line("shifted mean", np.where([True, has_highs, True, True], means, math.nan)))
    if has_highs:
        print(f"the dual simplex method takes {means[0] / means[1]:.2f} times as long as HiGHS's")
    print(f"crossover adds {means[3] / means[2] - 1:.0%} to the interior solve")


if __name__ == "__main__":
    main(sys.argv[1:])
