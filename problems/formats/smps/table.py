"""All numbers of the core as cells of one table, so that any of them can be random in the same way.

             columns 0..n−1      n                 n+1
rows 0..m−1  A                   right-hand side   range
m            cost                −constant
m+1          lower bound
m+2          upper bound
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Indices, Vector
from problems.formats.mps_reader import MpsFile
from problems.formats.smps.periods import Periods

Cells = NDArray[np.int64]


class Table:
    """Cells are numbered row by row. A range or lower bound that the core does not give is NaN."""

    def __init__(self, core: MpsFile, periods: Periods) -> None:
        model = core.model
        m, n = self.m, self.n = model.A.shape
        self.cost, self.lower, self.upper = m, m + 1, m + 2
        self.rhs, self.range = n, n + 1
        self.constant = int(self.cell(self.cost, self.rhs))
        self._row_stage = np.append(periods.of_row, [0, 0, 0])
        self._column_stage = np.append(periods.of_column, [0, 0])
        self._last_stage = len(periods.names) - 1

        A, rows, columns = model.A.tocoo(), np.arange(m), np.arange(n)
        parts = [
            (self.cell(A.row, A.col), A.data),
            (self.cell(rows, self.rhs), core.rhs),
            (self.cell(rows, self.range), core.ranges),
            (self.cell(self.cost, columns), model.c),
            (self.cell(self.lower, columns), np.where(core.lacks_lower, np.nan, model.lower)),
            (self.cell(self.upper, columns), model.upper),
            (np.array([self.constant]), np.array([-model.offset])),
        ]
        cells, values = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(cells)
        self.cells: Cells = cells[order]
        self._values = values[order]

    def cell(self, row: Any, column: Any) -> Cells:
        return np.asarray(row, np.int64) * (self.n + 2) + column

    def position(self, cells: Cells) -> tuple[Cells, Cells]:
        return np.divmod(cells, self.n + 2)

    def value(self, cells: Cells) -> Vector:
        at = np.minimum(np.searchsorted(self.cells, cells), len(self.cells) - 1)
        return np.where(self.cells[at] == cells, self._values[at], 0.0)

    def stage(self, cells: Cells) -> Indices:
        """When a number is needed: with its row and its column. The constant is needed last."""
        row, column = self.position(cells)
        stage = np.maximum(self._row_stage[row], self._column_stage[column])
        return np.where(cells == self.constant, self._last_stage, stage)
