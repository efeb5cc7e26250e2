from ipm.checks.allowances import Allowances
from ipm.checks.solution import Solution
from ipm.runtime.reducer import Reducer
from problems import Model
from projections.base.contract import Vector
from projections.sparse.matrix import Matrix

ROUNDING: float

class KKTCheck:
    model: Model
    A: Matrix
    reducer: Reducer
    allowances: Allowances
    conflict: float
    def __init__(
        self, model: Model, A: Matrix | None = None, reducer: Reducer | None = None, hessian: Matrix | None = None
    ) -> None: ...
    def solution(self, x: Vector, y: Vector) -> Solution: ...
    def infeasibility_proof(self, y: Vector, tolerance: float = ...) -> Vector | None: ...
    def ray_proof(self, ray: Vector, tolerance: float = ...) -> Vector | None: ...
