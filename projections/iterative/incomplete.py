"""Incomplete Cholesky factors with a fixed number of entries in each column, after Lin and Moré (1999)."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from projections.base.contract import Vector
from projections.iterative._incomplete import IncompleteFactor
from projections.sparse._pattern import Pattern

_SHIFTS = np.append(1e-4, 1e-3 * 4.0 ** np.arange(20))
_LEAST_KEPT = 1e-12  # of a direction, since rounding would make a smaller share negative


class IncompleteCholesky:
    """LLᵀ ≈ M + shift·diag(M), for the least shift from the `first` on that leaves the pivots positive.

    M has the given diagonal, which is positive, and below it the entries of left·rightᵀ.

    Attributes:
        entries: those of L.
        attempts: the shifts that were tried.
    """

    def __init__(
        self, diagonal: Vector, left: sp.csc_array, right: sp.csr_array, room: ArrayLike, first: int = 0
    ) -> None:
        self._scale = scale = 1 / np.sqrt(diagonal)
        self._factor = IncompleteFactor(room)
        self._update: tuple[Vector, Vector] | None = None
        size, terms = left.shape
        columns = Pattern(left.indptr, left.indices, size), left.data * scale[left.indices]
        rows = Pattern(right.indptr, right.indices, terms), right.data * np.repeat(scale, np.diff(right.indptr))
        for attempt, shift in enumerate(_SHIFTS[first:], 1):
            if self._factor.factorise(np.full(size, 1 + shift), *columns, *rows, shift / 2):
                self.entries, self.attempts = self._factor.entries, attempt
                return
        raise ArithmeticError("the incomplete Cholesky factorisation found no positive pivots")

    def add_outer_products(self, columns: Vector) -> None:
        """Stand for LLᵀ + UUᵀ = L(I + QS²Qᵀ)Lᵀ, where L⁻¹U = QSVᵀ, and U has these columns."""
        if columns.size:
            solved = np.ascontiguousarray(columns.T * self._scale)
            for column in solved:
                self._factor.forward(column)
            if not np.isfinite(solved).all():
                raise ArithmeticError("the incomplete Cholesky factor overflowed")
            _, sizes, directions = np.linalg.svd(solved, full_matrices=False)
            self._update = directions, 1 - np.maximum(1 / (1 + sizes**2), _LEAST_KEPT)
            self.entries += columns.size // 4  # dense ones are so much quicker

    def solve(self, rhs: Vector) -> Vector:
        x = rhs * self._scale
        self._factor.forward(x)
        if self._update is not None:
            directions, shares = self._update
            x -= (shares * (directions @ x)) @ directions
        self._factor.backward(x)
        x *= self._scale
        return x
