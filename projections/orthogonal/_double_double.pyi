import scipy.sparse as sp

from projections.base.contract import Vector
from projections.orthogonal._rotations import Rotations
from projections.orthogonal.plan import Plan

class DoubleDoubleRotations(Rotations):
    def __init__(self, plan: Plan, d: Vector, row_scale: Vector, damping: float) -> None: ...

def accurate_residuals(A: sp.csc_array, x: Vector, rhs: Vector | float) -> Vector: ...
