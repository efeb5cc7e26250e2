"""The rank decision: which rows of the equilibrated matrix depend on the rows eliminated before them.

With damping τ², the pivot of row j is the least √(‖Aᵀy‖² + τ²‖y‖²) over the combinations y of the rows so far that
have y_j = 1. If that grows with τ, some y has ‖Aᵀy‖ ≲ τ‖y‖: a relative change of about τ makes the row dependent.
The test allows for large y, and no pivot of pure rounding error ever disturbs the rows that follow.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from projections.contract import Vector
from projections.matrix import Matrix

_TAU = 1e-13
_TAU_GROWTH = 64
_PIVOT_GROWTH = 8
_SMALL_PIVOT = 1e-6
_MOST_SWEEPS = 20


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
    """Row and column scales that bring the sums of magnitudes in the used columns near 1, and in the rows to 1."""
    d = used.astype(float)
    row_scale = _reciprocal(matrix.row_sizes(d))
    for _ in range(_MOST_SWEEPS):
        previous, d = d, used * _reciprocal(matrix.column_sizes(row_scale))
        row_scale = _reciprocal(matrix.row_sizes(d))
        change = d[d > 0] / previous[d > 0]
        if change.max(initial=0) <= 4 * change.min(initial=np.inf):
            break
    return row_scale, d


def _reciprocal(sizes: Vector) -> Vector:
    """1/size, or 1 for an empty line."""
    return 1 / np.where(sizes > 1e-300, sizes, 1)
