from projections.base.contract import Indices, Vector

NEGLIGIBLE: float

def sweep(start: Indices, index: Indices, values: Vector, rows: Vector, columns: Vector, geometric: bool) -> float: ...
