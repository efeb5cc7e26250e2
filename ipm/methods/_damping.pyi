from projections.base.contract import Vector

def proximal_weights(
    x: Vector, terms: Vector, least_size: float, barrier: float, limit: float, rounding: float
) -> Vector: ...
