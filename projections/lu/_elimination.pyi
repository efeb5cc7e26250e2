import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

class Columns:
    height: int
    width: int
    def __init__(self, matrix: sp.csc_array | sp.csr_array) -> None: ...

class Ordering: ...

class Elimination:
    def __init__(self, height: int, width: int, threshold: float, tolerance: float) -> None: ...
    def run(
        self, matrix: Columns, chosen: NDArray[np.int32], ordering: Ordering
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
