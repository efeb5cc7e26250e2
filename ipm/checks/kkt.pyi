from ipm.checks.solution import Solution
from ipm.runtime.reducer import Reducer
from problems import Model
from projections.base.contract import Vector
from projections.sparse.matrix import Matrix

PROOF_TOLERANCE: float
PROOF_MARGIN: float
PROOF_LEAD: float
FAR_BOUND: float

class KKTCheck:
    model: Model
    A: Matrix
    reducer: Reducer
    def __init__(
        self, model: Model, A: Matrix | None = None, reducer: Reducer | None = None, hessian: Matrix | None = None
    ) -> None: ...
    def solution(self, x: Vector, y: Vector) -> Solution: ...
    def infeasibility_proof(self, y: Vector, tolerance: float = ...) -> Vector | None: ...
    def ray_proof(self, ray: Vector, tolerance: float = ...) -> Vector | None: ...
    def farkas_terms(self, y: Vector) -> Vector: ...
    def farkas_margin(self, y: Vector) -> float: ...
