"""The rank decision: which rows of the equilibrated matrix depend on the rows eliminated before them.

With damping τ², the pivot of row j is the least √(‖Aᵀy‖² + τ²‖y‖²) over the combinations y of the rows so far that
have y_j = 1. If that grows with τ, some y has ‖Aᵀy‖ ≲ τ‖y‖: a relative change of about τ makes the row dependent.
The test allows for large y, and no pivot of pure rounding error ever disturbs the rows that follow.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from projections.contract import Vector
from projections.matrix import Matrix

_TAU = 1e-13
_TAU_GROWTH = 64
_PIVOT_GROWTH = 8
_SMALL_PIVOT = 1e-3
_MOST_SWEEPS = 20
_SETTLED = 0.3
_LARGEST_LOG = 300


def dependent_rows(
    matrix: Matrix, used: NDArray[np.bool_], pivots_for: Callable[[Vector, Vector, float], Vector]
) -> NDArray[np.bool_]:
    """A mask of the rows that are dependent in the used columns, given pivots_for(d, row_scale, damping)."""
    row_scale, d = equilibrate(matrix, used)
    pivots = pivots_for(d, row_scale, _TAU**2)
    small = pivots < _SMALL_PIVOT
    if not small.any():
        return small
    return small & (pivots_for(d, row_scale, (_TAU * _TAU_GROWTH) ** 2) > _PIVOT_GROWTH * pivots)


def equilibrate(matrix: Matrix, used: NDArray[np.bool_]) -> tuple[Vector, Vector]:
    """Row and column scales for the used columns.

    Geometric means undo whatever scaling A came with. Then the magnitudes in each column, and last in each row, are
    made to sum to 1.
    """
    A = matrix.csc
    present = (A.data != 0) & np.repeat(used, np.diff(A.indptr))
    pattern = sp.csc_array((present.astype(float), A.indices, A.indptr), A.shape)
    logs = sp.csc_array((np.log(np.abs(A.data), where=present, out=np.zeros(A.nnz)), A.indices, A.indptr), A.shape)
    row_logs, column_logs = logs @ np.ones(A.shape[1]), logs.T @ np.ones(A.shape[0])
    row_counts, column_counts = np.maximum(pattern @ np.ones(A.shape[1]), 1), np.maximum(np.diff(A.indptr), 1)
    rows = np.zeros(A.shape[0])
    for _ in range(_MOST_SWEEPS):
        columns = -(column_logs + pattern.T @ rows) / column_counts
        previous, rows = rows, -(row_logs + pattern @ columns) / row_counts
        if np.abs(rows - previous).max(initial=0) < _SETTLED:
            break
    d = used * _reciprocal(matrix.column_sizes(np.exp(np.clip(rows, -_LARGEST_LOG, _LARGEST_LOG))))
    return _reciprocal(matrix.row_sizes(d)), d


def _reciprocal(sizes: Vector) -> Vector:
    """1/size, or 1 for an empty line."""
    return 1 / np.where(sizes > 1e-300, sizes, 1)
