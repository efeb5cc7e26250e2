from projections.base._contract import Factoriser
from projections.base.contract import Projection, Vector

class Refinement:
    epsilon: float
    def __init__(self, backend: Factoriser) -> None: ...
    def refined(self, d: Vector, damping: float, c: Vector, p: Projection, target: float) -> Projection: ...
