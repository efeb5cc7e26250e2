import numpy as np
from numpy.typing import NDArray

from projections.contract import Indices
from projections.sparse._pattern import Pattern

def eliminate(graph: Pattern, left_out: NDArray[np.uint8], by_fill: bool) -> Indices: ...
