"""Times the backend of a solve, and measures the error of its multipliers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any

import numpy as np

from ipm.methods.linear_solver import LinearSolver
from projections.base.contract import Projection, Vector
from projections.frontend.accuracy import multiplier_error
from projections.frontend.projector import Projector
from projections.sparse.matrix import Matrix


class WatchedLinearSolver(LinearSolver):
    """The phase "checking" is the time that the measuring itself took."""

    def __init__(self, backend: Any) -> None:
        super().__init__(backend)
        self.seconds, self.multiplier_error = {"analysis": 0.0, "checking": 0.0}, math.nan
        self.algebra.observer = self

    @contextmanager
    def _timing(self, phase: str) -> Iterator[None]:
        started = perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += perf_counter() - started

    def analyse(self, matrix: Matrix) -> Projector:
        with self._timing("analysis"):
            return super().analyse(matrix)

    def escalate(self, why: str) -> bool:
        with self._timing("analysis"):
            return super().escalate(why)

    def factoring(self, d: Vector, damping: float) -> None:
        self._d = d

    def projecting(self, c: Vector, rhs: Vector | None) -> None:
        self._c = c

    def projected(self, p: Projection) -> None:
        if self._matrix is not None and not self._matrix.is_coupled:  # a Hessian adds a term of its own to c_i
            with self._timing("checking"):
                error = multiplier_error(self._matrix, self._d, self._c, p)
                self.multiplier_error = float(np.fmax(self.multiplier_error, error))
