"""What the benchmarks share: their models, their mean, and runs in a process of their own."""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import sys
import timeit
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

import ipm
import problems
from problems import Model, generators
from problems.formats.storage import stem_and_extension

SHIFT = 0.01  # seconds
Outcome = tuple[float, float]  # the seconds, and the objective or NaN
FAILED: Outcome = math.nan, math.nan


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", nargs="?", type=Path, help="model files (default: generated models)")
    parser.add_argument("--only", nargs="*", help="the names of the models to take")
    parser.add_argument("--limit", type=float, default=40.0, help="seconds for one solve; a failure counts as this")
    return parser


def models(folder: Path | None, only: list[str] | None = None) -> Iterator[tuple[str, Model]]:
    if folder is None:
        yield "lot sizing", generators.lot_sizing(100, 24, 4)
        yield "network", generators.network_flow(3000, 15000, reach=60)
        yield "multicommodity", generators.multicommodity_flow(8, 150, 600)
        yield "staircase", generators.staircase(60, 15, 30, 5, density=0.2)
        yield "block-angular", generators.block_angular(30, 20, 40, 10, 10, density=0.15)
        return
    named = [(*stem_and_extension(path), path) for path in sorted(folder.iterdir())]
    chosen = [(name, path) for name, kind, path in named if kind in (".mps", ".lp", ".qps", ".cor")]
    if not (chosen := [(name, path) for name, path in chosen if not only or name in only]):
        raise SystemExit(f"{folder} holds no such model file")
    for name, path in chosen:
        with warnings.catch_warnings(action="ignore"):
            model = problems.read(path)
        yield name, model


def banded(p: int) -> Model:
    """p dense blocks of p × 2p with both bands p wide. The solver is not told."""
    return generators.block_angular(p).replace(blocks=None)


def ours(model: Model, threads: int = 1, **options: Any) -> Outcome:
    start = perf_counter()
    try:
        result = ipm.solve(model, threads=threads, **options)
    except ValueError as refusal:
        print("refused:", refusal, file=sys.stderr)
        return FAILED
    return perf_counter() - start, result.objective if result.status == "optimal" else math.nan


def best_run(solver: Callable[[], Outcome], limit: float) -> Outcome:
    """In a child process, which is killed at the limit. A run of under half a second is the best of three."""

    def runs() -> Outcome:
        first = solver()
        return min([first, solver(), solver()]) if first[0] < 0.5 else first

    return in_child(runs, limit, FAILED)


def in_child(work: Callable[[], Any], limit: float, otherwise: Any) -> Any:
    def child_main() -> None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints a banner whatever its options
        sender.send(work())

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()
    child = context.Process(target=child_main)
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else otherwise
    except EOFError:
        return otherwise
    finally:
        child.kill()
        child.join()


def least_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeats))


def peak_bytes(work: Callable[[], object]) -> int:
    """Of what the work allocates through Python and NumPy."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def shifted_mean(seconds: Any, limit: float) -> Any:
    """The geometric mean of each column, shifted by 10 ms. NaN, a failure, counts as the limit."""
    return np.exp(np.log(np.nan_to_num(seconds, nan=limit) + SHIFT).mean(axis=0)) - SHIFT


def blas_kernels() -> str:
    """OpenBLAS falls back on an old kernel if it does not know the processor."""
    found = {
        f"{lib['internal_api']} {lib.get('architecture')}" for lib in threadpool_info() if lib["user_api"] == "blas"
    }
    return "BLAS kernels: " + ", ".join(sorted(found))


def line(name: str, values: Any, form: str = "13.3f") -> str:
    return f"{name:24}" + "".join(format(value, form) for value in values)
