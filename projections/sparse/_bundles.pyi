from projections.base.contract import Vector
from projections.sparse._pattern import Pattern

class Bundles:
    windows: int
    count: int
    def __init__(self, pattern: Pattern, values: Vector) -> None: ...
    def dots(self, x: Vector, kind: int, out: Vector, first: int, last: int) -> None: ...
