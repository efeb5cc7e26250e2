"""Our time beside the peers', on one thread: python -m benchmarks.race [FOLDER].

A run counts if its objective is within 1e-6 of the one in the folder's reference.csv (columns `name` and
`objective`), or else of the median answer.
"""

from __future__ import annotations

import csv
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import ipm
from benchmarks.common import banded, best_run, blas_kernels, in_child, line, models, ours, parser_for, shifted_mean
from benchmarks.peers import PEERS
from ipm.report.plots import new_axes, performance_profile
from problems import Model


def references(folder: Path | None) -> dict[str, float]:
    if folder is None or not (folder / "reference.csv").exists():
        return {}
    with open(folder / "reference.csv", newline="") as table:
        return {row["name"]: float(row["objective"]) for row in csv.DictReader(table) if row["objective"]}


def deciding_method(model: Model) -> str:
    result = ipm.solve(model, threads=1)
    return result.method if result.status == "optimal" else "none"


def main(argv: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=list(PEERS))
    parser.add_argument("--banded", nargs="*", type=int, help="these sizes of banded model instead")
    parser.add_argument("--least-rows", type=int, default=0)
    parser.add_argument("--profile", type=Path, help="save a performance profile here")
    arguments = parser.parse_args(argv)
    solvers, limit = {"ours": ours} | {name: PEERS[name] for name in arguments.peers}, arguments.limit
    known, seconds = references(arguments.folder), {}
    sizes, methods = arguments.banded, Counter[str]()
    print(blas_kernels())
    print(line("seconds", solvers, ">13"))
    for name, model in (
        ((f"banded-{p}", banded(p)) for p in sizes) if sizes else models(arguments.folder, arguments.only)
    ):
        if model.A.shape[0] < arguments.least_rows:
            continue
        with threadpool_limits(1):
            times, objectives = np.transpose([best_run(partial(solver, model), limit) for solver in solvers.values()])
        expected = known.get(
            name, np.median(objectives[np.isfinite(objectives)]) if np.isfinite(objectives).any() else 0
        )
        seconds[name] = np.where(abs(objectives - expected) <= 1e-6 * (1 + abs(expected)), times, np.nan)
        methods[method := in_child(partial(deciding_method, model), limit, "none")] += 1
        print(line(name, seconds[name]), "", method, flush=True)
    print("decided by:", ", ".join(f"{method} {count}" for method, count in methods.most_common()))
    summarise(list(solvers), seconds, limit)
    if arguments.profile:
        costs = np.nan_to_num(list(seconds.values()), nan=np.inf).T
        axes = new_axes()
        performance_profile(axes, dict(zip(["auto (ours)", *arguments.peers], costs, strict=True)), "time")
        axes.figure.savefig(arguments.profile, dpi=100)


def summarise(solvers: list[str], seconds: dict[str, np.ndarray], limit: float) -> None:
    table = np.array(list(seconds.values()))
    print(line("solved", np.isfinite(table).sum(axis=0), "13"))
    print(line("shifted mean", shifted_mean(table, limit)))
    means = [shifted_mean(table[np.isfinite(column)][:, [0, k]], limit) for k, column in enumerate(table.T)]
    print(line("ours / it, where it solves", [mine / theirs for mine, theirs in means], "13.2f"))
    if len(solvers) > 1:
        charged = np.nan_to_num(table, nan=limit)
        fastest = charged[:, 1:].min(axis=1)
        ratio = shifted_mean(charged[:, 0], limit) / shifted_mean(fastest, limit)
        print(f"ours / the fastest peer on each model: {ratio:.2f}")
        ratios = sorted(zip(charged[:, 0] / fastest, seconds, strict=True), reverse=True)
        print("we lose on:", ", ".join(f"{name} {ratio:.1f}×" for ratio, name in ratios if ratio > 1) or "none")


if __name__ == "__main__":
    main()
