"""Folding (Grohe, Kersting, Mladenov and Selman): one row and one column for each class of an equitable partition.

Averaging over the classes keeps a point feasible and its cost the same, so some optimum is constant on them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from ipm.presolve._colours import equitable_partition
from ipm.presolve._lines import Lines
from ipm.presolve._quotient import quotient
from problems.model import Model, unchecked_copy
from projections.base.contract import Vector
from projections.sparse.matrix import Matrix

MOST_KEPT = 0.85  # of the lines. A smaller gain is mostly that of parallel lines, which other rules find.

Classes = tuple[np.ndarray, np.ndarray, np.ndarray]  # of each line; and the first member and the size of each


def folding(model: Model, unpacked: Callable[[], tuple[Lines, Lines]]) -> Folding | None:
    """None unless it removes a good part of an LP. Declared blocks would not survive it."""
    if model.hessian is not None or model.blocks is not None:
        return None
    matrix = Matrix(model.A)
    classes = equitable_partition(model, matrix.by_columns, unpacked, MOST_KEPT)
    return None if classes is None else Folding(model, matrix, *classes)


class Folding:
    """A variable of `model` is the common value of its class, and a row stands for each of its own."""

    infeasibility: Vector | None = None
    unbounded_ray: Vector | None = None

    def __init__(self, original: Model, matrix: Matrix, by_row: Classes, by_column: Classes) -> None:
        (self._of_row, rows, self._row_counts), (self._of_column, columns, column_counts) = by_row, by_column
        arrays = quotient(matrix.by_columns, rows, self._of_column, len(columns))
        A = sp.csc_array(arrays, shape=(len(rows), len(columns)))
        A.sort_indices()
        self.model = unchecked_copy(
            original,
            c=original.c[columns] * column_counts,
            A=A,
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
