from typing import Any

from projections.base.contract import Vector
from projections.sparse._pattern import Pattern

def line_sizes(
    A: Pattern, values: Vector, column_scale: Vector, row_scale: Vector, is_sum: bool
) -> tuple[Vector, Vector]: ...
def measure_columns(
    A: Pattern, values: Vector, side: Any, x: Vector, y: Vector, size: float
) -> tuple[Vector, dict[str, float]]: ...
def measure_rows(
    A: Pattern, values: Vector, side: Any, x: Vector, y: Vector, size: float
) -> tuple[Vector, dict[str, float]]: ...
