from ipm.runtime.reducer import Reducer
from problems import Model
from projections.base.contract import Vector
from projections.sparse.matrix import Matrix

class ModelArrays:
    is_quadratic: bool
    offset: float
    objective_unit: float
    primal_unit: float
    @staticmethod
    def of(model: Model, A: Matrix, hessian: Matrix | None, reducer: Reducer) -> ModelArrays: ...
    @staticmethod
    def of_vectors(model: Model, reducer: Reducer | None = None) -> ModelArrays: ...
    def use_matrices(self, A: Matrix, hessian: Matrix | None) -> None: ...
    def vectors(self) -> tuple[Vector, Vector, Vector, Vector]: ...
