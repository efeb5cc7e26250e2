"""Folding (Grohe, Kersting, Mladenov and Selman): one row and one column for each class of an equitable partition.

Averaging over the classes keeps a point feasible and its cost the same, so some optimum is constant on them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ipm.presolve._colours import equitable_partition
from ipm.presolve._lines import Lines
from problems.model import Model, unchecked_copy
from projections.base.contract import Indices, Vector

MOST_KEPT = 0.85  # of the lines. A smaller gain is mostly that of parallel lines, which other rules find.
CANCELLED = 1e-13  # what a sum of entries that cancel may keep of their sizes


def folding(model: Model, unpacked: Callable[[], tuple[Lines, Lines]]) -> Folding | None:
    """None unless it removes a good part of an LP. Declared blocks would not survive it."""
    if model.hessian is not None or model.blocks is not None:
        return None
    classes = equitable_partition(model, unpacked, MOST_KEPT)
    return None if classes is None else Folding(model, *classes)


class Folding:
    """A variable of `model` is the common value of its class, and a row stands for each of its own."""

    infeasibility: Vector | None = None
    unbounded_ray: Vector | None = None

    def __init__(self, original: Model, of_row: Indices, of_column: Indices) -> None:
        self._of_row, self._of_column, self._row_counts = of_row, of_column, np.bincount(of_row)
        rows, columns = _first_members(of_row), _first_members(of_column)
        self.model = unchecked_copy(
            original,
            c=original.c[columns] * np.bincount(of_column),
            A=_summed(original.A[rows], of_column, len(columns)),
            row_lower=original.row_lower[rows],
            row_upper=original.row_upper[rows],
            lower=original.lower[columns],
            upper=original.upper[columns],
            row_names=None,
            column_names=None,
        )

    def solution(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self.ray(x), self.farkas(y)

    def farkas(self, y: Vector) -> Vector:
        return (y / self._row_counts)[self._of_row]

    def ray(self, x: Vector) -> Vector:
        return x[self._of_column]


def _first_members(classes: Indices) -> np.ndarray:
    return np.flatnonzero(np.diff(np.maximum.accumulate(classes), prepend=-1))


def _summed(A: sp.csc_array, of_column: Indices, count: int) -> sp.csc_array:
    """The sum of the columns of each class. The imaginary parts add up the sizes of the terms."""
    places = A.indices, np.repeat(of_column, np.diff(A.indptr))
    sums = sp.coo_array((A.data + 1j * abs(A.data), places), shape=(A.shape[0], count)).tocsc()
    sums.data = np.where(abs(sums.data.real) > CANCELLED * sums.data.imag, sums.data.real, 0.0)
    sums.eliminate_zeros()
    return sums
