"""A model whose matrix or Hessian is mostly one dense block, and its standard form, which shares those arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ipm.runtime.reducer import Reducer
from ipm.transform.standard_form import Standardisation
from problems.model import Model, stored
from projections.base.contract import Vector
from projections.dense.products import product
from projections.sparse.matrix import Matrix, SeldomUsedMatrix
from projections.structure.dense_block import find_dense_block, find_dense_hessian
from projections.structure.dense_block_matrix import DenseBlockMatrix, DenseHessian

_MOST_SWEEPS, _OUTER_SWEEPS = 20, 3
_SETTLED = 1.5
_FEW, _MANY, _ENTRIES_PER_LINE = 0.02, 0.3, 2.5  # outside the blocks; the first two for each entry inside


class DenseData(NamedTuple):
    """The matrices of a model. The block of A may be empty, and `hessian` is None unless it is dense."""

    A: DenseBlockMatrix
    hessian: DenseHessian | None

    @property
    def is_worth_presolving(self) -> bool:
        """Not if the dense blocks hold most entries and the other lines are short: the backend eliminates those."""
        dense = self.A.block_entries + (0 if self.hessian is None else self.hessian.block_entries)
        return self.A.rest.csc.nnz > np.clip(_ENTRIES_PER_LINE * sum(self.A.shape), _FEW * dense, _MANY * dense)


def dense_data(model: Model) -> DenseData | None:
    """None unless the Hessian is dense or A is nearly all one dense block. A tree of blocks is of more use."""
    if model.blocks is not None:
        return None
    A, H = find_dense_block(stored(model, "A")), stored(model, "hessian")
    hessian = None if H is None else find_dense_hessian(H)
    if A is None and hessian is None:
        return None
    data = DenseData(A or DenseBlockMatrix.without_block(Matrix(model.A)), hessian)
    return None if hessian is None and data.is_worth_presolving else data


class DenseStandardisation(Standardisation):
    """The core handles the entries outside the blocks, and the blocks get its scales."""

    def __init__(self, model: Model, data: DenseData) -> None:
        self._blocks, self._reducer, (A, dense_H) = None, Reducer(), data
        H = dense_H or (None if model.hessian is None else SeldomUsedMatrix(model.hessian))
        self._select(model, A, H, A.rest, dense_H.rest if dense_H else H)
        rows, columns = self.core.lines()[:2]
        if (len(rows), len(columns)) != A.shape:
            A, dense_H = A.selected(rows, columns), dense_H and dense_H.selected(columns, columns)
        self._data = DenseData(A, dense_H)
        self.core.scale(_equilibrate_block(A) if A.block_entries else None, None)
        self.core.scaled.use_matrices(self.form.A, self.form.hessian)

    def _matrices(self) -> tuple[Matrix, Any]:
        (rest, hessian), (A, H), units = super()._matrices(), self._data, self.core.scaled
        rows, columns = self.core.lines()[2:]
        m, n = rest.shape
        if H is not None and hessian is not None:
            copies = H.column_copies.scaled(columns, n)
            scale = np.full(n, units.primal_unit**2 / units.objective_unit)
            hessian = H = DenseHessian(hessian, H.block, copies.scaled(scale, n), copies)
        return DenseBlockMatrix(
            rest, A.block, A.row_copies.scaled(rows, m), A.column_copies.scaled(columns, n), H
        ), hessian


def _power_of_two(values: Vector) -> Vector:
    return np.exp2(np.rint(np.log2(values)))


def _equilibrate_block(A: DenseBlockMatrix) -> tuple[Vector, Vector]:
    """Scales for which the entries of each line have a mean size near 1: first in the block, then around it.

    The least entry of a dense line is small by chance, so it says nothing about the line's units. The block's rows
    then get a length near 1, since a slack is as large as a sum of their terms, and not as a single one.
    """
    block_rows, block_columns = _sinkhorn(A.block)
    rows, columns = np.ones(A.shape[0]), np.ones(A.shape[1])
    rows[A.row_copies.lines] = block_rows[A.row_copies.sources] / np.sqrt(A.block.shape[1])
    columns[A.column_copies.lines] = block_columns[A.column_copies.sources]
    rest = A.rest
    row_counts, column_counts = np.bincount(rest.columns.index, minlength=len(rows)), rest.columns.lengths()
    row_counts[A.row_copies.lines] = column_counts[A.column_copies.lines] = 0
    for _ in range(_OUTER_SWEEPS if row_counts.any() else 1):
        np.divide(column_counts, rest.column_sizes(rows), out=columns, where=column_counts > 0)
        np.divide(row_counts, rest.by_columns.combination(columns, True), out=rows, where=row_counts > 0)
    return _power_of_two(rows), _power_of_two(columns)


def _sinkhorn(X: np.ndarray) -> tuple[Vector, Vector]:
    m, n = X.shape
    rows, columns = np.ones(m), np.ones(n)
    for _ in range(_MOST_SWEEPS):
        columns = _reciprocal(product(X.T, rows, 1) / m)
        before, rows = rows, _reciprocal(product(X, columns, 1) / n)
        if max((rows / before).max(), (before / rows).max()) < _SETTLED:
            break
    return rows, columns


def _reciprocal(sizes: Vector) -> Vector:
    return 1 / np.where(sizes > 0, sizes, 1.0)
