"""The rows and columns that still matter near a rough answer, and the smaller model that they make."""

from __future__ import annotations

import numpy as np

from ipm.methods.pdhg.saddle import Measures, Saddle
from problems.model import Model, unchecked_copy
from projections.base.contract import Vector
from projections.sparse.matrix import submatrix


class Restriction:
    """The other columns stay where they are, on a bound, and the other rows are dropped."""

    def __init__(self, whole: Model, rows: np.ndarray, columns: np.ndarray, x: Vector) -> None:
        self.whole, self.rows, self.columns, self._fixed = whole, rows, columns, np.where(columns, 0, x)

    def model(self) -> Model:
        whole, rows, columns = self.whole, np.flatnonzero(self.rows), np.flatnonzero(self.columns)
        taken = (whole.A @ self._fixed)[rows]
        return unchecked_copy(
            whole,
            A=submatrix(whole.A, rows, columns),
            c=whole.c[columns],
            offset=whole.offset + float(whole.c @ self._fixed),
            lower=whole.lower[columns],
            upper=whole.upper[columns],
            row_lower=whole.row_lower[rows] - taken,
            row_upper=whole.row_upper[rows] - taken,
            row_names=None,
            column_names=None,
            blocks=None,
        )

    def restricted(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x[self.columns], y[self.rows]

    def solution(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self._fixed + self.ray(x), self.farkas(y)

    def farkas(self, y: Vector) -> Vector:
        return _spread(y, self.rows)

    def ray(self, x: Vector) -> Vector:
        return _spread(x, self.columns)


def _spread(values: Vector, mask: np.ndarray) -> Vector:
    out = np.zeros(len(mask))
    out[mask] = values
    return out


def lines_that_matter(saddle: Saddle, now: Measures, before: Measures, caution: float) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the rows and of the columns. The others are slack by `caution` times what has changed since `before`."""

    def is_close(slack: Vector, change: Vector) -> np.ndarray:
        return slack <= caution * (abs(change) + np.sqrt(np.mean(change**2)))

    rows = is_close(np.where(now.y == 0, _room(now.activity, saddle), -np.inf), now.activity - before.activity)
    columns = is_close(_pressure(now, saddle), now.z - before.z)
    return rows | (before.y != 0), columns | (now.x != before.x)


def violated_lines(saddle: Saddle, point: Measures) -> tuple[np.ndarray, np.ndarray]:
    """The rows beyond their bounds, and the columns that nothing holds on one."""
    return _room(point.activity, saddle) < 0, _pressure(point, saddle) < 0


def _room(activity: Vector, saddle: Saddle) -> Vector:
    return np.minimum(activity - saddle.dual.lower, saddle.dual.upper - activity)


def _pressure(point: Measures, saddle: Saddle) -> Vector:
    """How hard its reduced cost presses each column against the bound that it is on."""
    x, z, columns = point.x, point.z, saddle.primal
    return np.maximum(np.where(x <= columns.lower, z, -np.inf), np.where(x >= columns.upper, -z, -np.inf))
