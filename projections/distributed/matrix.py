"""One rank's part of a matrix, whose products are those of the whole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from projections.base.contract import Cost, Indices, Vector
from projections.distributed.ranks import Ranks
from projections.sparse.matrix import Matrix


@dataclass(frozen=True)
class BandPlaces:
    """Where a part has the linking rows, or the linking columns."""

    ranks: Ranks
    places: Indices

    def __len__(self) -> int:
        return len(self.places)

    def spread(self, vector: Vector) -> Vector:
        """With rank 0's entries of the band, in a copy if there are any."""
        if not len(self):
            return vector
        vector = vector.copy()
        vector[self.places] = self.ranks.broadcast(vector[self.places])
        return vector

    def collect(self, vector: Vector) -> Vector:
        """Add up the ranks' terms of the band on rank 0, in place."""
        vector[self.places] = self.ranks.total(vector[self.places])
        return vector

    def count_once(self, vector: Vector) -> Vector:
        """Clear the band, in place, except on rank 0."""
        if not self.ranks.leads:
            vector[self.places] = 0
        return vector


class SplitMatrix(Matrix):
    """`local` has a tree of blocks, whose root begins with the same rows and columns on every rank.

    Only rank 0 has the entries that lie in both a row and a column of the root, and it may have further such columns.

    Attributes:
        local: the part as a plain matrix.
        band_rows: the rows of the root.
        band_columns: those of its columns that have entries in blocks, on any rank.
    """

    is_plain = False

    def __init__(self, local: Matrix, ranks: Ranks) -> None:
        super().__init__(local.csc, local.blocks)
        self.local, self.ranks = local, ranks
        in_root = local.blocks.of_row == 0
        columns = np.flatnonzero(local.blocks.of_column == 0)
        columns = columns[: int(ranks.numbers(len(columns)).min())]
        links = ranks.largest(local.column_sizes(1.0 - in_root)[columns]) > 0
        self.band_rows = BandPlaces(ranks, np.flatnonzero(in_root).astype(np.int32))
        self.band_columns = BandPlaces(ranks, columns[links].astype(np.int32))
        self.band_width = len(self.band_rows) + len(self.band_columns)

    def summed(self, inner_product: float) -> float:
        return self.ranks.sum(inner_product)

    def times(self, x: Vector) -> Vector:
        return self._by_row(self.local.times, x)

    def row_sizes(self, x: Vector) -> Vector:
        return self._by_row(self.local.row_sizes, x)

    def squared_row_norms(self, d: Vector) -> Vector:
        return self._by_row(self.local.squared_row_norms, d)

    def transposed_times(self, y: Vector) -> Vector:
        return self._by_column(self.local.transposed_times, y)

    def column_sizes(self, y: Vector) -> Vector:
        return self._by_column(self.local.column_sizes, y)

    def _by_row(self, product: Callable[[Vector], Vector], x: Vector) -> Vector:
        return self.band_rows.collect(product(self.band_columns.spread(x)))

    def _by_column(self, product: Callable[[Vector], Vector], y: Vector) -> Vector:
        return self.band_columns.collect(product(self.band_rows.spread(y)))

    def whole_cost(self, own: Cost, band: Cost) -> Cost:
        """The slowest rank's time and then that of the band; everyone's entries and flops."""
        costs = self.ranks.objects(own)
        return Cost(
            max(cost.factor_seconds for cost in costs) + band.factor_seconds,
            max(cost.project_seconds for cost in costs) + band.project_seconds,
            sum(cost.entries for cost in costs) + band.entries,
            sum(cost.flops for cost in costs) + band.flops,
        )
