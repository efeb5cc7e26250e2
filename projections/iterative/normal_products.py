"""The matrix (AD)(AD)ᵀ + damping·I as an operator."""

from __future__ import annotations

import numpy as np

from projections.base.contract import Vector
from projections.base.threads import in_parallel
from projections.iterative._normal import add_outer_products, scale_columns
from projections.iterative.conjugate_gradients import Operator
from projections.sparse.matrix import Matrix

_LONG = 32  # the end of a shorter column costs a mispredicted branch, unless its neighbours are as long
_SECONDS_PER_ENTRY = 1.2e-9
# Each part sums into a vector of its own. Their number depends on the matrix alone, and so does the result.
_LEAST_PART, _LEAST_PART_PER_ROW, _MOST_PARTS = 150_000, 8, 16


class NormalProducts:
    """A column with one entry only adds to the diagonal. The others are sorted by length.

    Attributes:
        seconds: the estimated time of a product.
    """

    def __init__(self, matrix: Matrix) -> None:
        lengths, self._size = matrix.columns.lengths(), matrix.shape[0]
        self._singles, others = np.flatnonzero(lengths == 1), np.flatnonzero(lengths > 1)
        first = matrix.columns.start[self._singles]
        self._single_rows, self._single_values = matrix.columns.index[first], matrix.by_columns.values[first]
        self._others = others[np.argsort(np.minimum(lengths[others], _LONG).astype(np.uint8), kind="stable")]
        self._columns = matrix.by_columns.selected(self._others, np.arange(self._size))
        entries = len(self._columns.values)
        parts = min(max(entries // max(_LEAST_PART, _LEAST_PART_PER_ROW * self._size), 1), _MOST_PARTS)
        self._cuts = self._columns.pattern.start.searchsorted(np.arange(parts + 1) * entries // parts)
        self.seconds = normal_product_seconds(matrix)

    def operator(self, d: Vector, damping: float = 0.0) -> Operator:
        pattern, cuts, values = self._columns.pattern, self._cuts, np.empty(len(self._columns.values))
        scale_columns(pattern, self._columns.values, d[self._others], values)
        diagonal = damping + np.bincount(self._single_rows, (self._single_values * d[self._singles]) ** 2, self._size)

        def times(x: Vector) -> Vector:
            def part(k: int) -> Vector:
                out = np.zeros(len(x)) if k else diagonal * x
                add_outer_products(pattern, values, x, out, cuts[k], cuts[k + 1])
                return out

            first, *others = in_parallel(part, range(len(cuts) - 1))
            return sum(others, first)

        return times


def normal_product_seconds(matrix: Matrix) -> float:
    lengths = matrix.columns.lengths()
    return _SECONDS_PER_ENTRY * (int(lengths.sum(where=lengths > 1)) + matrix.shape[0])
