from projections.contract import Vector
from projections.sparse._pattern import Pattern

def dots(pattern: Pattern, values: Vector, x: Vector, out: Vector, first: int, last: int, kind: int) -> None: ...

PLAIN: int
ABSOLUTE: int
SQUARED: int
