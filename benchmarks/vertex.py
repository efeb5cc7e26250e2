"""The dual simplex method beside HiGHS's, and what crossover adds: python -m benchmarks.vertex [FOLDER]."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

import ipm
from benchmarks.common import line, models, parser_for, shifted_mean
from benchmarks.peers import loaded_highs
from problems import Model

TITLES = ("dual simplex", "HiGHS dual", "interior", "+ crossover")


def our_seconds(model: Model, limit: float, **options: Any) -> float:
    """Processor time on one thread, or NaN if the model was not settled as asked."""
    start = time.process_time()
    result = ipm.solve(model, threads=1, time_limit=limit, **options)
    seconds = time.process_time() - start
    solved = result.status == "optimal" and (result.basis is not None or not options)
    return seconds if solved or result.status in ("infeasible", "unbounded") else math.nan


def highs_seconds(model: Model, limit: float) -> float:
    highs = loaded_highs(model, solver="simplex", time_limit=limit)
    start = time.process_time()
    highs.run()
    seconds, status = time.process_time() - start, highs.getModelStatus().name
    return seconds if status in ("kOptimal", "kInfeasible", "kUnbounded", "kUnboundedOrInfeasible") else math.nan


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parser_for(__doc__).parse_args(argv)
    limit, has_highs, table = arguments.limit, find_spec("highspy") is not None, []
    print(line("seconds", TITLES, ">13"))
    for name, model in models(arguments.folder, arguments.only):
        simplex = our_seconds(model, limit, method="dual-simplex")
        highs = highs_seconds(model, limit) if has_highs else math.nan
        table.append([simplex, highs, our_seconds(model, limit), our_seconds(model, limit, crossover=True)])
        print(line(name, table[-1]), flush=True)
    means = shifted_mean(table, limit)
    print(line("shifted mean", np.where([True, has_highs, True, True], means, math.nan)))
    if has_highs:
        print(f"the dual simplex method takes {means[0] / means[1]:.2f} times as long as HiGHS's")
    print(f"crossover adds {means[3] / means[2] - 1:.0%} to the interior solve")


if __name__ == "__main__":
    main()
