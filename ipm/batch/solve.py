"""The first stage of each solve on every thread, and then whole solves of what that has left."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from math import ceil, isqrt
from threading import Lock, Thread
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipm.batch._slices import SliceSolver
from ipm.batch.models import Models
from ipm.batch.results import BatchResult, blank_answers
from ipm.driver.options import check_limits, refuse_unknown
from ipm.driver.solve import solve
from ipm.result import Result, Status
from projections.base.threads import thread_limit, workers

_SLICE_SECONDS = 0.02  # how long a thread works between two looks at Ctrl-C
_FIRST_SLICE = 4


def solve_batch(
    c: Any,
    A: Any = None,
    row_lower: Any = None,
    row_upper: Any = None,
    lower: Any = 0.0,
    upper: Any = None,
    offset: Any = 0.0,
    maximize: Any = False,
    *,
    hessian: Any = None,
    tol: float = 1e-8,
    crossover: bool = False,
    warm_start: bool = True,
    threads: int | None = None,
    progress: bool | Callable[[int, int], Any] = False,
    **unknown: Any,
) -> BatchResult:
    """Solve many linear or convex quadratic programs of one shape, each with the promises of `solve`.

    The data are the arguments of `problems.Model`. Each is shared by all models, or has a leading axis with one entry
    for each. A shared matrix may be sparse. After Ctrl-C, the models not yet solved have the status `interrupted`.

    Args:
        tol: the most that the errors may be at an optimum.
        crossover: end each LP at a vertex. The batch then keeps a copy of the data, and `results[k]` finds the basis.
        warm_start: start a model from the optimum of the one before it, where that saves steps.
        threads: the most threads to use; None for as many as the process is allowed.
        progress: True shows a bar. A function is called now and then with the number of models done, and of all.

    Raises:
        ValueError: for a wrong shape, a value that is not a number, or a Hessian that is not convex, naming the model.
    """
    started = perf_counter()
    refuse_unknown(unknown, solve_batch)
    check_limits(tol, threads, None, None, None)
    if not (isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be True, False or a function, but is {progress!r}")
    for name, value in (("crossover", crossover), ("warm_start", warm_start)):
        if value not in (True, False):
            raise ValueError(f"{name} must be True or False, but is {value!r}")
    if crossover and hessian is not None:
        raise ValueError("crossover needs LPs, but there is a hessian")
    bounds = {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}
    models = Models(maximize, c=c, A=A, hessian=hessian, offset=offset, **bounds)
    answers, others = blank_answers(models.count, *models.shape), dict[int, Result]()
    with suppress(KeyboardInterrupt), _reporter(progress, models.count) as report:
        with thread_limit(threads):
            _Slices(models, answers, float(tol), crossover, warm_start).solve(workers(), report)
        left = np.flatnonzero(answers["verdict"] == 0).tolist()
        for done, k in enumerate(left, start=models.count - len(left) + 1):
            others[k] = _general(models, k, tol, crossover, threads)
            if others[k].status is Status.interrupted:
                break
            report(done)
    results = BatchResult(answers, np.broadcast_to(models.arrays["sense"] < 0, models.count), others)
    if crossover:
        results._data, results._tol = deepcopy(models.arrays), tol
    results.seconds = perf_counter() - started
    return results


class _Slices:
    """Hands out whole runs of models. A thread solves them in slices, which grow until one takes a moment."""

    def __init__(self, models: Models, answers: dict[str, NDArray], tol: float, vertex: bool, is_warm: bool) -> None:
        self._models, self._answers, self._tol, self._vertex = models, answers, tol, vertex
        self._lock, self._taken, self._decided = Lock(), 0, 0
        # Each run begins with a cold solve, and the last one leaves threads idle. The root balances the two losses.
        self._run, self._is_over = max(1, isqrt(2 * models.count)) if is_warm else 1, False

    def solve(self, threads: int, report: Callable[[int], Any]) -> None:
        """A helper that fails leaves its models undecided, so whole solves take them."""
        shares = self._models.count // max(self._run, _FIRST_SLICE)
        helpers = [Thread(target=self._work, args=(threads,)) for _ in range(min(threads, shares) - 1)]
        try:
            with suppress(RuntimeError):  # the process may start no more threads
                for helper in helpers:
                    helper.start()
            self._work(threads, report)
            self._wait_for(helpers)
        finally:
            self._is_over = True
            self._wait_for(helpers)
        report(self._decided)

    @staticmethod
    def _wait_for(helpers: list[Thread]) -> None:
        for helper in filter(Thread.is_alive, helpers):
            helper.join()

    def _take(self, size: int, threads: int) -> tuple[int, int]:
        """The fewest runs that hold so many models, or a fair share of those that are left."""
        with self._lock:
            first, count = self._taken, self._models.count
            runs = max(1, ceil(min(size, (count - first) // threads) / self._run))
            self._taken = min(first + runs * self._run, count)
            return first, self._taken

    def _work(self, threads: int, report: Callable[[int], Any] | None = None) -> None:
        solver = SliceSolver(self._models.arrays, self._answers, self._tol, self._vertex, self._run)
        first, end, size = 0, 0, _FIRST_SLICE
        while not self._is_over:
            if first == end:
                first, end = self._take(size, threads)
            if first == end:
                return
            started, last = perf_counter(), min(first + size, end)
            solver.solve(first, last)
            size *= 4 if last - first == size and perf_counter() - started < _SLICE_SECONDS / 4 else 1
            with self._lock:
                self._decided += int(np.count_nonzero(self._answers["verdict"][first:last]))
            first = last
            if report is not None:
                report(self._decided)


def _general(models: Models, k: int, tol: float, crossover: bool, threads: int | None) -> Result:
    model = models[k]
    try:
        return solve(model, tol=tol, crossover=crossover, threads=threads)
    except ValueError as error:
        raise ValueError(f"model {k}: {error}") from None


@contextmanager
def _reporter(progress: bool | Callable[[int, int], Any], count: int) -> Iterator[Callable[[int], Any]]:
    if progress is not True:
        yield lambda done: progress and progress(done, count)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True)) as bar:
        task = bar.add_task("solving", total=count)
        yield lambda done: bar.update(task, completed=done)
