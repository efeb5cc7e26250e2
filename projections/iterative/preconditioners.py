"""Preconditioners for the normal equations (AD)(AD)ᵀ + damping·I, each analysed once and then set up for every D."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from projections.base.contract import Vector
from projections.iterative.conjugate_gradients import Operator
from projections.iterative.incomplete import IncompleteCholesky
from projections.sparse.matrix import Matrix
from projections.structure.long_columns import dense_columns

_EXTRA_ROOM = 10  # entries in a column of the incomplete factor, beyond those in its row of A
_MOST_RESTORED = 30  # each is about as dear in a step as one more entry in a column of the factor
_LEAST_SPARSE_SHARE = 1e-12  # of the diagonal, for a row that has only dense columns
_SECONDS_PER_ENTRY = 2e-9
_SECONDS_PER_ROW = 1e-8
_INCOMPLETE_SECONDS_PER_ENTRY = 5e-8


@dataclass(frozen=True)
class Preconditioner:
    solve: Operator
    setup_seconds: float
    solve_seconds: float


class Recipe(Protocol):
    def set_up(self, d: Vector, damping: float, diagonal: Vector) -> Preconditioner:
        """`diagonal` is that of the normal equations, with 1 for an empty row."""


class Diagonal:
    def __init__(self, matrix: Matrix) -> None:
        self._seconds = _SECONDS_PER_ENTRY * matrix.shape[0]

    def set_up(self, d: Vector, damping: float, diagonal: Vector) -> Preconditioner:
        return Preconditioner(lambda residual: residual / diagonal, 0.0, self._seconds)


class Incomplete:
    """Rows with few neighbours come first. Dense columns are left out, and the longest of them are restored.

    The others count only on the diagonal.
    """

    def __init__(self, matrix: Matrix) -> None:
        lengths = matrix.columns.lengths()
        dense = dense_columns(matrix)
        self._restored = dense[np.argsort(-lengths[dense], kind="stable")[:_MOST_RESTORED]]
        lengths[dense] = 0
        self._used = np.flatnonzero(lengths > 1)
        A = matrix.csc[:, self._used]
        neighbours = np.bincount(A.indices, np.repeat(lengths[self._used] - 1, lengths[self._used]), A.shape[0])
        self._order = np.argsort(neighbours, kind="stable")
        self._position = np.argsort(self._order)
        self._matrix, self._rows = matrix, A.tocsr()[self._order]
        self._dense = matrix.csc[:, self._restored].toarray()[self._order]
        self._columns = self._rows.tocsc()
        self._room = np.diff(self._rows.indptr) + _EXTRA_ROOM
        self._products, self._first_shift = float(neighbours.sum()), 0

    def set_up(self, d: Vector, damping: float, diagonal: Vector) -> Preconditioner:
        rows, order, position = self._rows, self._order, self._position
        weighted = sp.csr_array((rows.data * (d[self._used] ** 2)[rows.indices], rows.indices, rows.indptr), rows.shape)
        if len(self._restored):
            others = d.copy()
            others[self._restored] = 0
            diagonal = self._matrix.squared_row_norms(others) + damping + _LEAST_SPARSE_SHARE * diagonal
        factor = IncompleteCholesky(diagonal[order], self._columns, weighted, self._room, self._first_shift)
        self._first_shift = max(self._first_shift + factor.attempts - 2, 0)  # one below that which served
        factor.add_outer_products(self._dense * d[self._restored])
        return Preconditioner(
            lambda residual: factor.solve(residual.take(order)).take(position),
            factor.attempts * (_SECONDS_PER_ENTRY * self._products + _INCOMPLETE_SECONDS_PER_ENTRY * factor.entries),
            self.solve_seconds(factor.entries, len(order)),
        )

    @staticmethod
    def most_entries(matrix: Matrix) -> int:
        return len(matrix.columns.index) + _EXTRA_ROOM * matrix.shape[0]

    @staticmethod
    def solve_seconds(entries: int, rows: int) -> float:
        return _SECONDS_PER_ENTRY * entries + _SECONDS_PER_ROW * rows
