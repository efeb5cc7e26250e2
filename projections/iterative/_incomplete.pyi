from numpy.typing import ArrayLike

from projections.base.contract import Vector
from projections.sparse._pattern import Pattern

class IncompleteFactor:
    entries: int
    def __init__(self, room: ArrayLike) -> None: ...
    def factorise(
        self,
        diagonal: Vector,
        left: Pattern,
        left_values: Vector,
        right: Pattern,
        right_values: Vector,
        least_pivot: float,
    ) -> bool: ...
    def forward(self, x: Vector) -> None: ...
    def backward(self, x: Vector) -> None: ...
