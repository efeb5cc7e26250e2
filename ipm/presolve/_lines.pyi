import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from problems.arrays import Indices, Vector

class Bounds:
    def of(self, kept: NDArray[np.intp]) -> tuple[Vector, Vector]: ...

class Lines:
    size: int
    remaining: int
    def kept(self) -> NDArray[np.intp]: ...

def grown(array: np.ndarray, size: int) -> np.ndarray: ...
def unpack(A: sp.csc_array) -> tuple[Lines, Lines]: ...
def pack(rows: Lines, columns: Lines, chosen: NDArray[np.uint8] = ...) -> tuple[Vector, Indices, Indices]: ...
