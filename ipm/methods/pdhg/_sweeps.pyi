from typing import Any

from projections.base.contract import Indices, Vector
from projections.sparse._pattern import Pattern

SIGNED_SUM: int
SUM_OF_SIZES: int
LARGEST_SIZE: int

class Lines:
    size: int
    work: int
    place: Indices
    def multiply(self, kind: int, v: Vector, out: Vector, parts: int, part: int) -> None: ...
    def scale(self, own: Vector, other: Vector) -> None: ...

def aligned_zeros(count: int) -> Vector: ...
def sliced(pattern: Pattern, values: Vector) -> tuple[Lines, Lines]: ...

class Steps:
    def __init__(
        self, primal: Any, dual: Any, primal_step: float, dual_step: float, age: float, count: int, parts: int
    ) -> None: ...
    def take(self, _: object = None) -> None: ...
