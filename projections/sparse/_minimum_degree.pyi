from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from projections.base.contract import Indices
from projections.sparse._pattern import Pattern

LEFT_OUT: int
HELD_BACK: int

def eliminate(
    graph: Pattern, roles: NDArray[np.uint8], by_fill: bool, report: Callable[[float, float, bool], None] | None = None
) -> Indices: ...
