"""The reductions of a method, over MPI ranks."""

from __future__ import annotations

from contextlib import AbstractContextManager

from ipm.runtime.reducer import Reducer
from projections.base.contract import Vector
from projections.distributed.ranks import Ranks


class RankReducer(Reducer):
    def __init__(self, ranks: Ranks) -> None:
        self._ranks = ranks

    def together(self) -> AbstractContextManager[None]:
        return self._ranks.together()

    def sum(self, value: float) -> float:
        return self._ranks.sum(value)

    def min(self, value: float) -> float:
        return float(self._ranks.numbers(value).min())

    def sums(self, values: Vector) -> Vector:
        return self._ranks.broadcast(self._ranks.total(values))

    def minima(self, values: Vector) -> Vector:
        return -self._ranks.largest(-values)

    def max(self, value: float) -> float:
        return float(self._ranks.numbers(value).max())
