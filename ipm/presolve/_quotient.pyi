import numpy as np

from projections.sparse._compressed import Compressed

def quotient(
    by_columns: Compressed, rows: np.ndarray, of_column: np.ndarray, classes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
