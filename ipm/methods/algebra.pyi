from typing import Any

from projections.base._contract import Factoriser
from projections.base.contract import Projection, Vector

class Algebra:
    backend: Factoriser | None
    observer: Any
    epsilon: float
    worst_epsilon: float
    work: float
    least_work: float
    iteration_work: float
    factor_seconds: float
    project_seconds: float
    def use(self, backend: Factoriser) -> None: ...
    def start_counting(self) -> None: ...
    def factorise(self, d: Vector, damping: float) -> None: ...
    def projection(self, c: Vector, rhs: Vector | None = None) -> Projection: ...
