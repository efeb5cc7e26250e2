"""The solves that make up one analysis."""

from __future__ import annotations

from time import perf_counter
from typing import Any

from ipm.driver.options import check_limits
from ipm.driver.solve import solve
from ipm.result import Result, Status
from problems.model import Model


class Solves:
    """Calls `solve` under one time limit for all calls. That limit and Ctrl-C are raised, not returned."""

    def __init__(self, time_limit: float | None, threads: int | None = None, tol: float = 1e-8) -> None:
        check_limits(tol, threads, time_limit, None, None)
        self._limit, self._start, self._threads, self._tol = time_limit, perf_counter(), threads, tol

    def __call__(self, model: Model, **options: Any) -> Result:
        left = None if self._limit is None else max(self._limit - (perf_counter() - self._start), 0.0)
        result = solve(model, tol=self._tol, threads=self._threads, time_limit=left, **options)
        if result.status is Status.time_limit:
            raise TimeoutError(f"stopped at the time limit of {self._limit:g} s")
        if result.status is Status.interrupted:
            raise KeyboardInterrupt
        return result
