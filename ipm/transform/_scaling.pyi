from projections.base.contract import Vector
from projections.sparse import Compressed

NEGLIGIBLE: float
NOISE: float

def scales_of(columns: Compressed) -> tuple[Vector, Vector]: ...
def typical_size(*vectors: Vector) -> float: ...
