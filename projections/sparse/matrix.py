"""The matrix A as the backends see it: checked once, with fast products and a place for what they share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from projections.base.caching import cached_property
from projections.base.contract import Vector
from projections.sparse._compressed import ABSOLUTE, PLAIN, SQUARED, Compressed
from projections.sparse._pattern import Pattern
from projections.sparse.products import Products

Value = TypeVar("Value")

_SECONDS_PER_ENTRY = 0.8e-9
_SECONDS_PER_LINE = 2e-9


class Matrix:
    """A sparse matrix.

    Attributes:
        csc: with sorted 32-bit indices, no repeated entries and finite float64 values. It is not copied.
        blocks: the tree of blocks that the user supplied, or None.
        coupling: the off-diagonal part H of a Hessian, or None. It adds uᵀDHDu to the ‖u − c‖² that is minimised.
        is_plain: whether the entries of `csc` are all that there is to it, unlike those of one rank's part.
    """

    is_plain, is_seldom_used = True, False

    def __init__(self, csc: sp.csc_array | Compressed, blocks: Any = None, coupling: Compressed | None = None) -> None:
        if not isinstance(csc, Compressed):
            vars(self)["csc"] = csc
            csc = Compressed(Pattern(csc.indptr, csc.indices, csc.shape[0]), np.ascontiguousarray(csc.data, np.float64))
        self.by_columns, self.columns, self.blocks, self.coupling = csc, csc.pattern, blocks, coupling
        self.shape: tuple[int, int] = self.columns.size, self.columns.count
        self._shared: dict[Callable[[Matrix], Any], Any] = {}

    @classmethod
    def of(cls, A: sp.csc_array | Matrix) -> Matrix:
        return A if isinstance(A, Matrix) else cls(A)

    @classmethod
    def checked(cls, A: Any, blocks: Any = None) -> Matrix:
        """A copy of a caller's dense or sparse matrix."""
        if isinstance(A, Matrix):
            return A
        if not sp.issparse(A):
            A = np.asarray(A)
        if A.ndim != 2 or A.dtype.kind not in "biuf":
            raise ValueError(f"A must be a matrix of real numbers, but has shape {A.shape} and type {A.dtype}")
        csc = sp.csc_array(A.astype(np.float64))
        csc.check_format(full_check=True)
        csc.sum_duplicates()
        csc.eliminate_zeros()
        if not (finite := np.isfinite(csc.data)).all():
            entries, k = csc.tocoo(), finite.argmin()
            raise ValueError(f"A[{entries.row[k]}, {entries.col[k]}] is {entries.data[k]}")
        csc.indices, csc.indptr = csc.indices.astype(np.int32, copy=False), csc.indptr.astype(np.int32, copy=False)
        return cls(csc, blocks)

    @cached_property
    def csc(self) -> sp.csc_array:
        """SciPy's checks take longer than the solve of a small model, so it waits until it is needed."""
        return sp.csc_array((self.by_columns.values, self.columns.index.copy(), self.columns.start.copy()), self.shape)

    @cached_property
    def by_rows(self) -> Compressed:
        return self.by_columns.transposed()

    @cached_property
    def _row_products(self) -> Products:
        return Products(self.by_rows)

    @cached_property
    def _column_products(self) -> Products:
        return Products(self.by_columns)

    @cached_property
    def csr(self) -> sp.csr_array:
        return sp.csr_array((self.by_rows.values, self.rows.index.copy(), self.rows.start.copy()), shape=self.shape)

    @property
    def rows(self) -> Pattern:
        return self.by_rows.pattern

    @property
    def product_seconds(self) -> float:
        """The typical time of one product with A or Aᵀ."""
        return _SECONDS_PER_ENTRY * len(self.by_columns.values) + _SECONDS_PER_LINE * sum(self.shape)

    def shared(self, function: Callable[[Matrix], Value]) -> Value:
        """function(self), computed once."""
        if function not in self._shared:
            self._shared[function] = function(self)
        return self._shared[function]

    def summed(self, inner_product: float) -> float:
        """That of vectors over all rows or columns. A distributed matrix sums it over the ranks."""
        return inner_product

    @property
    def is_coupled(self) -> bool:
        return self.coupling is not None

    def coupling_times(self, x: Vector) -> Vector:
        return np.zeros(len(x)) if self.coupling is None else self.coupling.dots(x, PLAIN)

    def part(self, rows: np.ndarray, columns: np.ndarray) -> sp.csc_array:
        """self[rows][:, columns], for rows in increasing order."""
        return Matrix(self.by_columns.selected(columns, rows)).csc

    def diagonal(self) -> Vector:
        return self.csc.diagonal()

    def times(self, x: Vector) -> Vector:
        return self._row_products.dots(x, PLAIN)

    def transposed_times(self, y: Vector) -> Vector:
        return self._column_products.dots(y, PLAIN)

    def transposed_times_once(self, y: Vector) -> Vector:
        """The same, for a caller with too few products to repay a faster layout."""
        return self.by_columns.dots(y, PLAIN)

    def row_sizes(self, x: Vector) -> Vector:
        """|A|·|x|"""
        return self._row_products.dots(x, ABSOLUTE)

    def column_sizes(self, y: Vector) -> Vector:
        """|A|ᵀ·|y|"""
        return self._column_products.dots(y, ABSOLUTE)

    def squared_row_norms(self, d: Vector) -> Vector:
        """‖row of AD‖², the diagonal of (AD)(AD)ᵀ."""
        return self._row_products.dots(d, SQUARED)


class SeldomUsedMatrix(Matrix):
    """Multiplies by columns alone: a few products do not repay a copy by rows."""

    is_seldom_used = True

    def times(self, x: Vector) -> Vector:
        return self.by_columns.combination(x, False)

    def row_sizes(self, x: Vector) -> Vector:
        return self.by_columns.combination(x, True)


def submatrix(A: sp.csc_array, rows: np.ndarray, columns: np.ndarray) -> sp.csc_array:
    """A[rows][:, columns], for rows in increasing order. It may be A itself."""
    if (len(rows), len(columns)) == A.shape and np.array_equal(columns, np.arange(len(columns))):
        return A
    return Matrix(A).part(rows, columns)


def off_diagonal(H: Matrix) -> Compressed | None:
    pattern = H.columns
    entries = np.flatnonzero(pattern.index != pattern.owners())
    if len(entries) == 0:
        return None
    start, index = entries.searchsorted(pattern.start), pattern.index[entries]
    return Compressed(Pattern(start, index, pattern.size), H.by_columns.values[entries])
