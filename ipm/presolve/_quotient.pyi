import numpy as np

from projections.sparse._maps import SparseMap

def quotient(
    matrix: SparseMap, rows: np.ndarray, of_column: np.ndarray, classes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
