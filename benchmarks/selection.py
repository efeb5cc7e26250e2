"""`auto` against the best fixed backend, and its peak memory: python -m benchmarks.selection [FOLDER].

A fixed backend is stopped once it has taken twice as long as `auto`, since it cannot then be the best.
"""

from __future__ import annotations

import resource
import sys
from collections.abc import Sequence
from functools import partial

import numpy as np

from benchmarks.common import best_run, in_child, line, models, ours, parser_for
from problems import Model

FIXED = ("cholesky", "augmented", "qr", "givens", "cg")


def peak_gibibytes(model: Model) -> float:
    """Of the whole process, with Python and the model."""
    ours(model)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (30 if sys.platform == "darwin" else 20)


def solved_in(model: Model, backend: str, limit: float) -> float:
    seconds, objective = best_run(partial(ours, model, backend=backend, time_limit=limit), 3 * limit + 1)
    return seconds if np.isfinite(objective) else np.nan


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--backends", nargs="*", default=FIXED)
    arguments, table = parser.parse_args(argv), []
    print(line("seconds", ("auto", *arguments.backends, "auto's GiB"), ">13"))
    for name, model in models(arguments.folder, arguments.only):
        auto = solved_in(model, "auto", arguments.limit)
        fixed = [solved_in(model, backend, np.fmin(2 * auto, arguments.limit)) for backend in arguments.backends]
        table.append([auto, np.fmin.reduce([2 * auto, *fixed]), in_child(partial(peak_gibibytes, model), 600, np.nan)])
        print(line(name, (auto, *fixed, table[-1][2])), flush=True)
    auto, best = np.exp(np.log(np.nan_to_num(table, nan=arguments.limit)[:, :2]).mean(axis=0))
    print(f"auto / the best fixed backend on each model: {auto / best:.2f}; most memory: {np.max(table, 0)[2]:.2f} GiB")


if __name__ == "__main__":
    main()
