from numpy.typing import ArrayLike

from projections.base.contract import Vector
from projections.sparse._pattern import Pattern

PLAIN: int
ABSOLUTE: int
SQUARED: int

class Compressed:
    pattern: Pattern
    values: Vector
    def __init__(self, pattern: Pattern, values: Vector) -> None: ...
    def dots(self, x: Vector, kind: int) -> Vector: ...
    def combination(self, weights: Vector, sizes: bool) -> Vector: ...
    def transposed(self) -> Compressed: ...
    def selected(self, lists: ArrayLike, indices: ArrayLike | None = None) -> Compressed: ...
