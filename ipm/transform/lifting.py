"""A dense Hessian of the form TᵀGT, with a much smaller G, moves onto new variables w = Tx.

Repeated lines, as from x = x⁺ − x⁻, make T sparse. With a low rank, T is dense and G is the identity.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.transform.dense_data import DenseData
from problems.model import Model, shape_of, unchecked_copy
from projections.base.contract import Vector
from projections.dense.cholesky import is_definite
from projections.dense.low_rank import low_rank_root
from projections.dense.products import gathered
from projections.sparse.matrix import Matrix
from projections.structure.dense_block import copied_rows, single_copies
from projections.structure.dense_block_matrix import DenseBlockMatrix, DenseHessian

_LEAST_ORDER = 400  # of a Hessian whose factor takes longer than the rest of an iteration
_ROUNDING = 1e-12  # an eigenvalue, where the diagonal is 1
_LOW_RANK, _DISTINCT = 0.3, 0.7  # as shares of that order


class Lifting:
    """The model in x and then w, whose last rows are Tx − w = 0, and its postsolve.

    Attributes:
        data: the matrices of `model`.
        is_convex: whether G is semidefinite to rounding, and with it the original Hessian.
    """

    def __init__(self, original: Model, A: Any, hessian: Any, is_convex: bool = True) -> None:
        self._m, self._n = shape_of(original)
        self.is_convex, zeros = is_convex, np.zeros(A.shape[0] - self._m)
        self.data = DenseData(A, hessian if isinstance(hessian, DenseHessian) else None)
        self.model = unchecked_copy(
            original,
            c=np.r_[original.c, zeros],
            A=A,
            hessian=hessian,
            row_lower=np.r_[original.row_lower, zeros],
            row_upper=np.r_[original.row_upper, zeros],
            lower=np.r_[original.lower, zeros - np.inf],
            upper=np.r_[original.upper, zeros + np.inf],
            row_names=None,
            column_names=None,
        )

    def solution(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.ray(x), self.farkas(y)

    def ray(self, x: Vector) -> Vector:
        return x[: self._n].copy()

    def farkas(self, y: Vector) -> Vector:
        return y[: self._m].copy()


def lifting(model: Model, data: DenseData) -> Lifting | None:
    """None unless the Hessian alone is dense, and has such a form."""
    H = data.hessian
    if H is None or len(H.block) < _LEAST_ORDER or data.A.block_entries or data.is_worth_presolving:
        return None
    if (H.rest.csc.data < 0).any():  # not convex
        return None
    return _by_copies(model, data.A.rest.csc, H) or _by_root(model, data.A.rest.csc, H)


def _by_root(model: Model, A: sp.csc_array, H: DenseHessian) -> Lifting | None:
    if (F := low_rank_root(H.block, int(_LOW_RANK * len(H.block)))) is None:
        return None
    (m, n), k = A.shape, F.shape[1]
    rest, hessian = (Matrix.checked(sp.block_diag(parts)) for parts in ((A, -sp.eye(k)), (H.rest.csc, sp.eye(k))))
    rows, columns = single_copies(m + np.arange(k), m + k), single_copies(H.column_copies.lines, n + k)
    return Lifting(model, DenseBlockMatrix(rest, F.T, rows, columns), hessian.csc, is_convex=True)


def _by_copies(model: Model, A: sp.csc_array, H: DenseHessian) -> Lifting | None:
    """The rows of A must move onto w too, or the backend could not eliminate x."""
    sources, signs, _ = copied_rows(H.block.T, most_odd=0)
    distinct, sources = np.unique(sources, return_inverse=True)
    n, k, lines = A.shape[1], len(distinct), H.column_copies.lines
    if k > _DISTINCT * len(lines):
        return None
    T, on_w = sp.csc_array((signs, (sources, lines)), shape=(k, n)), A[:, lines[distinct]]
    if (on_x := sp.csc_array(A - on_w @ T))[:, lines].count_nonzero():
        return None
    lifted = Matrix.checked(sp.bmat([[on_x, on_w], [T, -sp.eye(k)]]))
    G, places = gathered(H.block, distinct, distinct), single_copies(n + np.arange(k), n + k)
    rest = Matrix.checked(sp.block_diag([H.rest.csc, sp.csc_array((k, k))]))
    is_convex = bool((G.diagonal() > 0).all()) and is_definite(G, G.diagonal() ** -0.5, _ROUNDING)
    return Lifting(model, DenseBlockMatrix.without_block(lifted), DenseHessian(rest, G, places, places), is_convex)
