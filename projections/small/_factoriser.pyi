from enum import IntFlag

from projections.base._contract import Factoriser
from projections.base.contract import Vector
from projections.sparse._maps import SparseMap

LEAST_DAMPING: float

class System(IntFlag):
    DENSE = 1
    NORMAL = 2
    AUGMENTED = 4
    ANY = 7

class SmallFactoriser(Factoriser):
    system: int
    size: tuple[int, float]
    def hold(self, d: Vector, damping: float) -> tuple[int, int]: ...
    def projected(self, d: Vector, damping: float, c: Vector, rhs: Vector | None) -> tuple[Vector, Vector, Vector]: ...

def analysed(A: SparseMap, coupling: SparseMap | None, allowed: int) -> SmallFactoriser | None: ...
