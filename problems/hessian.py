"""A caller's Hessian as a symmetric matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from problems._canonical import is_symmetric
from problems._plain import is_dense_symmetric, plain_hessian
from problems.arrays import Dense, Vector, as_dense_or_sparse, as_matrix

DATA_PRECISION = 1e-5  # of numbers that were saved with six digits, or summed in single precision
_LEAST_DIAGONAL = 1e-4  # as a share of the largest: below this an entry may be what is left of a cancellation
_ROUNDING = 1e-12


def natural_units(diagonal: Vector) -> Vector:
    """u with |hᵢⱼ| ≤ uᵢ·uⱼ for a semidefinite matrix. Errors in its data are measured against those products."""
    sizes = abs(diagonal)
    return np.sqrt(np.maximum(sizes, _LEAST_DIAGONAL * sizes.max(initial=0)))


def as_hessian(values: Any, n: int) -> tuple[Dense | sp.csc_array | None, float]:
    """The matrix, or None if it is zero, and its asymmetry beyond rounding as a share of its largest entry."""
    if (plain := plain_hessian(values, n)) is not None:
        return plain, 0.0
    H = as_dense_or_sparse("hessian", values, n)
    if H.shape[0] != n:
        raise ValueError(f"hessian has shape {H.shape}, but must have shape {(n, n)}")
    if isinstance(H, np.ndarray):
        if not (n and (H[0, 0] or H.any())):
            return None, 0.0
        if is_dense_symmetric(H):
            return H, 0.0
    elif H.nnz == 0:
        return None, 0.0
    elif is_symmetric(*map(np.ascontiguousarray, (H.indptr, H.indices, H.data))):
        return H, 0.0
    asymmetry, mean = _checked_asymmetry(H), H / 2 + H.T / 2
    return mean if isinstance(mean, np.ndarray) else as_matrix("hessian", mean, n), asymmetry


def _checked_asymmetry(H: Dense | sp.csc_array) -> float:
    units, skew = natural_units(H.diagonal()), abs(H / 2 - H.T / 2)
    if isinstance(skew, np.ndarray):
        excess = skew - _ROUNDING * np.outer(units, units)
        rows, columns = np.nonzero(excess > 0)
        sizes = skew[rows, columns]
    else:
        entries = skew.tocoo()
        counts = entries.data > _ROUNDING * units[entries.row] * units[entries.col]
        rows, columns, sizes = entries.row[counts], entries.col[counts], entries.data[counts]
    if len(sizes) == 0:
        return 0.0
    wrong = sizes > DATA_PRECISION * units[rows] * units[columns]
    is_triangle = any(sp.tril(sp.coo_array(side), -1).count_nonzero() == 0 for side in (H, H.T))
    if wrong.any() or is_triangle:
        i, j = rows[wrong.argmax()], columns[wrong.argmax()]
        hint = "; give both triangles" if is_triangle else ""
        raise ValueError(f"hessian is not symmetric: [{i}, {j}] is {H[i, j]}, but [{j}, {i}] is {H[j, i]}{hint}")
    return float(2 * (sizes.max() / abs(H).max()))
