"""What presolve returns, and several of its steps seen as one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from ipm.transform.postsolve import Transformation, original_farkas, original_ray, original_solution
from problems.model import Model
from projections.base.contract import Vector


class Presolved(Transformation, Protocol):
    """A smaller model with the way back from it. The attributes are those of a `Reduction`."""

    model: Model
    infeasibility: Vector | None
    unbounded_ray: Vector | None


class Chain:
    """Each step reduces the model that the one before has left. Only the last may have refuted its own."""

    def __init__(self, steps: Sequence[Presolved]) -> None:
        self._steps = last, *earlier = steps[::-1]
        self.model = last.model
        self.infeasibility = None if last.infeasibility is None else original_farkas(last.infeasibility, earlier)
        self.unbounded_ray = None if last.unbounded_ray is None else original_ray(last.unbounded_ray, earlier)

    def solution(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return original_solution(x, y, self._steps)

    def farkas(self, y: Vector) -> Vector:
        return original_farkas(y, self._steps)

    def ray(self, x: Vector) -> Vector:
        return original_ray(x, self._steps)
