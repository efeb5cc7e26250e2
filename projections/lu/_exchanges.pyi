from projections.base.contract import Indices, Vector
from projections.lu._elimination import Columns
from projections.lu._factors import Factors

def exchange_heavier(
    factors: Factors,
    matrix: Columns,
    weights: Vector,
    basis: Indices,
    candidates: Indices,
    gain: float,
    tolerance: float,
) -> tuple[int, float, bool]: ...
