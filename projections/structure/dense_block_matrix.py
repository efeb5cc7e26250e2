"""A matrix that is mostly one dense block. Its products go through the BLAS, and a sparse copy is made on demand."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from projections.base.caching import cached_property
from projections.base.contract import Vector
from projections.dense._blas import symv
from projections.dense.products import gathered, product
from projections.sparse import Compressed, Pattern
from projections.sparse.matrix import Matrix, off_diagonal, submatrix
from projections.structure._dense_block import Copies

_SECONDS_PER_ENTRY = 0.2e-9
_WORTH_COPYING = 0.75  # the share of the block that is still in use


class DenseBlockMatrix(Matrix):
    """rest + R·block·Cᵀ, where R and C have at most one entry in a row, and the two terms share no position.

    R and C place and scale the block, so [X, −X] holds X once, and a scaled matrix shares the array of the unscaled.

    Attributes:
        rest: the sparse part, in the shape of the whole.
        row_copies, column_copies: R and C.
        hessian: a dense Hessian, whose off-diagonal part is the `coupling`; or None.
    """

    is_plain = False

    def __init__(
        self, rest: Matrix, block: np.ndarray, rows: Copies, columns: Copies, hessian: DenseHessian | None = None
    ) -> None:
        self.rest, self.block, self.row_copies, self.column_copies, self.hessian = rest, block, rows, columns, hessian
        self.shape, self.blocks, self._shared = rest.shape, rest.blocks, {}

    @classmethod
    def without_block(cls, matrix: Matrix) -> DenseBlockMatrix:
        none = np.empty(0)
        rows, columns = (Copies(none, none, none, count, 0) for count in matrix.shape)
        return DenseBlockMatrix(matrix, np.empty((0, 0)), rows, columns)

    @cached_property
    def csc(self) -> sp.csc_array:
        rows, columns = self.row_copies, self.column_copies
        values = gathered(self.block, rows.sources, columns.sources, rows.factors, columns.factors)
        start = np.zeros(self.shape[1] + 1, np.int64)
        start[columns.lines + 1] = len(rows.lines)
        index = np.tile(rows.lines.astype(np.int32), len(columns.lines))
        start = start.cumsum().astype(np.int32 if values.size < 2**31 else np.int64)
        return self.rest.csc + sp.csc_array((values.ravel(order="F"), index, start), shape=self.shape)

    @cached_property
    def columns(self) -> Pattern:  # type: ignore[override]
        return Pattern(self.csc.indptr, self.csc.indices, self.shape[0])

    @cached_property
    def by_columns(self) -> Compressed:  # type: ignore[override]
        return Compressed(self.columns, self.csc.data)

    @cached_property
    def coupling(self) -> Compressed | None:  # type: ignore[override]
        return self.rest.coupling if self.hessian is None else off_diagonal(self.hessian)

    @property
    def product_seconds(self) -> float:
        return self.rest.product_seconds + _SECONDS_PER_ENTRY * self.block.size

    @property
    def block_entries(self) -> int:
        """With all copies counted."""
        return len(self.row_copies.lines) * len(self.column_copies.lines)

    @property
    def is_coupled(self) -> bool:
        return self.hessian is not None or self.rest.is_coupled

    def coupling_times(self, x: Vector) -> Vector:
        return self.rest.coupling_times(x) if (H := self.hessian) is None else H.times(x) - H.diagonal() * x

    def __matmul__(self, x: Vector) -> Vector:
        return self.times(x)

    def times(self, x: Vector) -> Vector:
        return self._with_block(self.rest.times(x), x, 0)

    def row_sizes(self, x: Vector) -> Vector:
        return self._with_block(self.rest.row_sizes(x), x, 1)

    def squared_row_norms(self, d: Vector) -> Vector:
        return self._with_block(self.rest.squared_row_norms(d), d, 2)

    def transposed_times(self, y: Vector) -> Vector:
        return self._with_block(self.rest.transposed_times(y), y, 0, transposed=True)

    def column_sizes(self, y: Vector) -> Vector:
        return self._with_block(self.rest.column_sizes(y), y, 1, transposed=True)

    def _with_block(self, out: Vector, x: Vector, power: int, transposed: bool = False) -> Vector:
        inner, outer = (self.row_copies, self.column_copies)[:: 1 if transposed else -1]
        x = inner.collected(np.ascontiguousarray(x, dtype=np.float64), power)
        outer.spread(self._block_product(x, power, transposed), out, power)
        return out

    def _block_product(self, x: Vector, power: int, transposed: bool) -> Vector:
        return product(self.block.T if transposed else self.block, x, power)

    def selected(self, rows: np.ndarray, columns: np.ndarray) -> Any:
        """self[rows][:, columns], for lines in increasing order."""
        rest = Matrix(submatrix(self.rest.csc, rows, columns))
        block, copies = self.block, [self.row_copies.selected(rows), self.column_copies.selected(columns)]
        used, places = zip(*(np.unique(side.sources, return_inverse=True) for side in copies), strict=True)
        if len(used[0]) * len(used[1]) < _WORTH_COPYING * block.size:
            block = gathered(block, *used)
            copies = [
                Copies(side.lines, sources, side.factors, side.count, size)
                for side, sources, size in zip(copies, places, block.shape, strict=True)
            ]
        return type(self)(rest, block, copies[0], copies[1])

    def dense_part(self, rows: np.ndarray, columns: np.ndarray, transposed: bool = False) -> np.ndarray:
        """self[rows][:, columns], or its transpose, as an array by columns. The lines may be in any order."""
        if self.block.size and len(rows) and len(columns):
            (i, left), (j, right) = self.row_copies.by_line(), self.column_copies.by_line()
            i, left, j, right = i[rows].clip(0), left[rows], j[columns].clip(0), right[columns]
            part = (
                gathered(self.block.T, j, i, right, left).T if transposed else gathered(self.block, i, j, left, right)
            )
        else:
            part = np.zeros((len(rows), len(columns)), order="C" if transposed else "F")
        entries = self.rest.by_columns.selected(columns, rows)
        part[entries.pattern.index, entries.pattern.owners()] = entries.values
        return part.T if transposed else part


class DenseHessian(DenseBlockMatrix):
    """A symmetric matrix whose rest is diagonal. Its block is stored by columns, and R is a multiple of C."""

    def _block_product(self, x: Vector, power: int, transposed: bool) -> Vector:
        if power:
            return product(self.block.T, x, power)
        out = np.zeros(len(x))
        symv(self.block, x, out)
        return out

    def diagonal(self) -> Vector:
        return self._diagonal.copy()

    @cached_property
    def _diagonal(self) -> Vector:
        diagonal = self.rest.csc.diagonal()
        rows, columns = self.row_copies, self.column_copies
        diagonal[rows.lines] = rows.factors * self.block.diagonal()[rows.sources] * columns.factors
        return diagonal
