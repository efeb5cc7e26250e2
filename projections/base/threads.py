"""The thread budget. Kernels share their work among workers, and BLAS keeps to one thread unless it is lent more."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from projections.base.blas import blas_threads, limit_new_thread
from projections.base.cgroups import cpu_quota
from projections.base.checkpoints import add_hook
from projections.base.memory import affordable_threads

Item = TypeVar("Item")
Value = TypeVar("Value")

_LIMITING_VARIABLES = (
    *("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"),
    *("MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
)


class _Budget:
    """A number of threads. Most small solves share no work, so the helpers start only when they are needed."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._helpers: list[Thread] = []
        self._room: float | None = None
        self._jobs: SimpleQueue[tuple[Future[None], Callable[[], None]] | None] = SimpleQueue()

    def share(self, job: Callable[[], None], copies: int) -> list[Future[None]]:
        """Offer the job to so many helpers, or to those that the system lets us start."""
        self._room = affordable_threads() if self._room is None else self._room
        with suppress(RuntimeError):
            while len(self._helpers) < min(copies, self._room):
                (helper := Thread(target=self._help, daemon=True)).start()
                self._helpers.append(helper)
        futures: list[Future[None]] = [Future() for _ in self._helpers[:copies]]
        for future in futures:
            self._jobs.put((future, partial(copy_context().run, job)))
        return futures

    def _help(self) -> None:
        limit_new_thread()
        while task := self._jobs.get():
            _run(*task)
            del task  # it holds the caller's arrays
        self._jobs.put(None)

    def close(self) -> None:
        self._jobs.put(None)
        for helper in self._helpers:
            helper.join()


def _run(future: Future[None], job: Callable[[], None]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            job()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)


_ALONE = _Budget(1)
_budget = ContextVar("thread_budget", default=_ALONE)


def workers() -> int:
    """The threads that the current work may use: 1 outside `thread_limit`."""
    return _budget.get().count


def in_parallel(work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """[work(item) for item in items], on the workers. It gains only where `work` releases the GIL."""
    if workers() == 1 or len(items) < 2:
        return [work(item) for item in items]
    values: list[Any] = [None] * len(items)
    waiting = list(enumerate(items))[::-1]
    is_abandoned = False

    def heed() -> None:
        if is_abandoned:
            raise CancelledError

    def serve() -> None:
        _budget.set(_ALONE)
        add_hook(heed)
        try:
            while (task := _pop(waiting)) is not None:
                values[task[0]] = work(task[1])
        finally:
            waiting.clear()

    others = []
    try:
        others = _budget.get().share(serve, min(workers(), len(items)) - 1)
        copy_context().run(serve)
        for other in others:
            if not other.cancel():
                other.result()
    finally:
        is_abandoned = True  # Ctrl-C reaches only the main thread, so the helpers learn of it at a checkpoint
        waiting.clear()
        for other in others:
            if not other.cancel():
                other.exception()
    return values


def _pop(waiting: list[Item]) -> Item | None:
    try:
        return waiting.pop()
    except IndexError:
        return None


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Use at most this many threads; None is as many as the process is allowed. BLAS's setting is restored."""
    with blas_threads(1) as allowed_to_blas:
        count = threads or max(1, int(min(_cores(), _cores_of_quota(), allowed_to_blas, *_limits_in_environment())))
        token = _budget.set(budget := _Budget(count))
        try:
            yield
        finally:
            _budget.reset(token)
            budget.close()


@contextmanager
def threaded_blas() -> Iterator[None]:
    """Lend the workers to BLAS, for large dense calls from one thread."""
    with blas_threads(workers()):
        yield


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _cores_of_quota() -> float:
    quota = cpu_quota()
    return quota if math.isinf(quota) else math.ceil(quota)


def _limits_in_environment() -> Iterator[int]:
    for name in _LIMITING_VARIABLES:
        if text := os.environ.get(name):
            first = text.partition(",")[0].strip()  # OpenMP lists a number for each level of nesting
            if first.isdecimal() and int(first) > 0:
                yield int(first)
