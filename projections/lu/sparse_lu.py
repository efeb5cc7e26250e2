"""The public face of the factors."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
import scipy.sparse as sp

from projections.lu._elimination import Columns
from projections.lu.options import Variant, as_columns, with_unit_columns


class SparseLU:
    """LU factors of a square sparse matrix B, kept up to date while its columns are replaced.

    Args:
        ordering: how pivots are chosen, one of `projections.lu.ORDERINGS`.
        update: how a replaced column enters the factors, one of `projections.lu.UPDATES`.
        threshold: the least size of a pivot, relative to the largest entry left in its column.
        interval: the most updates between two factorisations. None refactorises when that saves time.
            Growth, or an error in an update, causes a factorisation in either case.
        repair: what to do when B is singular. True puts unit vectors in the place of dependent columns and
            lists them in `repaired`, as {column: row of the 1}. False raises an ArithmeticError.
    """

    def __init__(
        self,
        B: Any,
        ordering: str = Variant.ordering,
        update: str = Variant.update,
        *,
        threshold: float = Variant.threshold,
        interval: int | None = None,
        repair: bool = False,
    ) -> None:
        self._matrix = as_columns("B", B)
        self.shape: tuple[int, int] = self._matrix.shape
        if self.shape[0] != self.shape[1]:
            raise ValueError(f"B has shape {self.shape}, but must be square")
        self.repaired: dict[int, int] = {}
        self.factorisations = 0
        self._repair = repair
        self._replaced: dict[int, sp.csc_array] = {}
        variant = Variant(ordering=ordering, update=update, threshold=threshold, interval=interval)
        self._factors = variant.factors(self.shape[0])
        self._factorise()

    @property
    def matrix(self) -> sp.csc_array:
        """A copy of B as it is now, after all replacements and repairs."""
        size = self.shape[0]
        chosen = np.arange(size)
        chosen[list(self._replaced)] = size + np.arange(len(self._replaced))
        return sp.hstack([self._matrix, *self._replaced.values()], format="csc")[:, chosen]

    @property
    def entries(self) -> int:
        """The numbers held in the factors and their updates."""
        return self._factors.entries

    def solve(self, b: Any, transposed: bool = False) -> Any:
        """x with Bx = b, or Bᵀx = b. b is a vector or a matrix; if it is sparse, so are x and the work."""
        if sp.issparse(b):
            x = self._factors.solve_sparse(Columns(as_columns("b", b, self.shape[0])), transposed)
            x.sort_indices()
            return x.reshape(-1) if b.ndim == 1 else x
        b = np.asarray(b)
        if b.shape == self.shape[:1] and b.dtype == np.float64 and np.isfinite(b).all():
            return self._factors.solve_dense(b, transposed)
        return self.solve(as_columns("b", b, self.shape[0]), transposed).toarray().reshape(b.shape)

    def replace(self, position: int, column: Any) -> None:
        """Set B[:, position] = column.

        Raises:
            ArithmeticError: if B would become singular. B and its factors are then as before.
        """
        position = operator.index(position)
        if not 0 <= position < self.shape[0]:
            raise IndexError(f"position {position} is outside a matrix of {self.shape[0]} columns")
        column = as_columns("column", column, self.shape[0])
        if column.shape[1] != 1:
            raise ValueError(f"column has shape {column.shape}, but must be a single column")
        if not self._factors.exchange(position, Columns(column), 0):
            raise ArithmeticError(f"this column in position {position} would make B singular")
        self.repaired.pop(position, None)
        if self._factors.worn:
            self._renew_with(position, column)
        else:
            self._replaced[position] = column

    def _renew_with(self, position: int, column: sp.csc_array) -> None:
        before = self.matrix
        self._matrix, self._replaced = before, {position: column}
        self._matrix, self._replaced = self.matrix, {}
        try:
            self._factorise()
        except ArithmeticError:
            self._matrix = before
            self._factorise()
            raise

    def _factorise(self) -> None:
        size = self.shape[0]
        chosen = np.arange(size, dtype=np.int32)
        dependent, rows = self._factors.factorise(Columns(self._matrix), chosen)
        self.factorisations += 1
        if len(dependent) and not self._repair:
            raise ArithmeticError(f"B is singular: its rank is {size - len(dependent)} of {size}")
        if len(dependent):
            chosen[dependent] = size + rows
            self._matrix = with_unit_columns(self._matrix)[:, chosen]
            self.repaired.update(zip(dependent.tolist(), rows.tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<SparseLU: order {self.shape[0]}, {self.entries} entries, {self._factors.updates} updates>"
