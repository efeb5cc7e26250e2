from problems.arrays import Vector

class LineSearch:
    points: Vector
    def __init__(self, rows: int, columns: int) -> None: ...
    def search(self, steps: Vector, drops: Vector, slope: float) -> float: ...

SEARCHES: dict[str, type[LineSearch]]
