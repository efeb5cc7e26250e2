from ipm.methods.algebra import Algebra
from ipm.methods.bounds import Bounds
from ipm.methods.contract import Iterate
from ipm.methods.damping import Damping
from ipm.runtime._model import ModelArrays
from projections.base.contract import Vector

class NewtonSystem:
    B: Bounds
    damping: Damping
    pairs: float
    mu: float
    curvature: float
    def __init__(self, form: ModelArrays, algebra: Algebra) -> None: ...
    def go_to(self, x: Vector, y: Vector, s: Vector, z: Vector, tau: float) -> None: ...
    def iterate(self, step: float) -> Iterate: ...
    def step(self, r_c: Vector) -> tuple[Vector, Vector, Vector, Vector]: ...
