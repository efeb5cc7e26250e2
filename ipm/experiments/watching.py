"""A backend that times another, and measures the error of its multipliers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp

from projections.backends.base import BuiltIn
from projections.base.contract import Backend, Projection, Vector
from projections.frontend.accuracy import multiplier_error
from projections.sparse.matrix import Matrix


@dataclass
class Watch:
    """What has been measured. The phase "checking" is the time that the measuring itself took."""

    seconds: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("analysis", "factor", "project", "checking"), 0.0)
    )
    entries: int | None = None
    multiplier_error: float = math.nan

    def over(self, backend: Backend) -> Backend:
        return (_WatchedBuiltIn if isinstance(backend, BuiltIn) else _Watched)(backend, self)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        started = perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += perf_counter() - started


class _Watched:
    def __init__(self, backend: Any, watch: Watch) -> None:
        self._backend, self._watch, self.name = backend, watch, backend.name

    def analyse(self, A: sp.csc_array) -> _Analysis:
        matrix = Matrix.checked(A)
        with self._watch.timing("analysis"):
            return _Analysis(self._backend.analyse(A), matrix, self._watch)


class _WatchedBuiltIn(_Watched, BuiltIn):
    """It gets the blocks and the Hessian with the matrix, as the backend itself would."""

    def plan(self, matrix: Matrix) -> _Analysis:
        with self._watch.timing("analysis"):
            return _Analysis(self._backend.plan(matrix), matrix, self._watch)


class _Analysis:
    def __init__(self, bare: Any, matrix: Matrix, watch: Watch) -> None:
        self._bare, self._matrix, self._watch, self.cost = bare, matrix, watch, getattr(bare, "cost", None)
        watch.entries = int(self.cost.entries) if self.cost else None

    def factor(self, d: Vector, damping: float) -> _Factor:
        with self._watch.timing("factor"):
            return _Factor(self._bare.factor(d, damping), self._matrix, d, self._watch)


class _Factor:
    def __init__(self, bare: Any, matrix: Matrix, d: Vector, watch: Watch) -> None:
        self._bare, self._matrix, self._d, self._watch = bare, matrix, d, watch

    def __getattr__(self, name: str) -> Any:
        return getattr(self._bare, name)

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        watch, matrix = self._watch, self._matrix
        with watch.timing("project"):
            p = self._bare.project(c, rhs)
            parts = (p.vector, p.complement, p.multipliers) if isinstance(p, Projection) else ()
        with watch.timing("checking"):
            # The projector names what is wrong with any other answer. A Hessian adds a term of its own to c_i.
            if list(map(np.shape, parts)) == [c.shape, c.shape, matrix.shape[:1]] and matrix.coupling is None:
                found = Projection(*(np.ascontiguousarray(part, float) for part in parts))
                error = multiplier_error(matrix, self._d, c, found)
                watch.multiplier_error = float(np.fmax(watch.multiplier_error, error))
        return p
