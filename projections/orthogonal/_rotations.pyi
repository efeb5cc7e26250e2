from projections.base.contract import Vector
from projections.orthogonal._elimination import Elimination
from projections.orthogonal.plan import Plan

class Rotations(Elimination):
    codes: Vector
    updates: Vector
    def __init__(self, plan: Plan, d: Vector, row_scale: Vector, damping: float, sine_only: bool = ...) -> None: ...
