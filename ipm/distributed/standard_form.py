"""A part's share of the standard form, scaled as the whole model would be."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.distributed.reducer import RankReducer
from ipm.transform._scaling import NEGLIGIBLE
from ipm.transform.standard_form import Standardisation
from problems import Model
from problems.model import unchecked_copy
from projections.base.contract import Vector
from projections.distributed.matrix import BandPlaces, SplitMatrix
from projections.distributed.ranks import Ranks
from projections.sparse.matrix import Matrix


def root_counted_once(model: Model, ranks: Ranks) -> Model:
    """Every rank gets the whole offset. Except on rank 0, the root keeps only its entries in this rank's blocks.

    What is left there are columns that are free and cost nothing, and rows that read 0 = 0. Free rows and fixed
    columns stay as they are, so that all ranks drop the same.
    """
    model = unchecked_copy(model, offset=ranks.sum(model.offset))
    if ranks.leads:
        return model
    assert model.blocks is not None
    rows, columns = model.blocks.of_row == 0, model.blocks.of_column == 0
    A = model.A.copy()
    A.data[rows[A.indices] & np.repeat(columns, np.diff(A.indptr))] = 0
    A.eliminate_zeros()
    bounded, movable = np.isfinite(model.row_lower) | np.isfinite(model.row_upper), model.lower < model.upper
    return unchecked_copy(
        model,
        A=A,
        c=np.where(columns, 0.0, model.c),
        row_lower=np.where(rows & bounded, 0.0, model.row_lower),
        row_upper=np.where(rows & bounded, 0.0, model.row_upper),
        lower=np.where(columns & movable, -np.inf, model.lower),
        upper=np.where(columns & movable, np.inf, model.upper),
    )


class PartStandardisation(Standardisation):
    """For a model whose root is counted once."""

    def __init__(self, model: Model, ranks: Ranks) -> None:
        self._ranks, self._blocks, self._reducer = ranks, model.blocks, RankReducer(ranks)
        local = Matrix(model.A, model.blocks)
        self._select(model, SplitMatrix(local, ranks), None, local, None)
        assert model.blocks is not None
        kept, A = self.core.lines(), Matrix(self._entries()).csc
        rows = BandPlaces(ranks, np.flatnonzero(model.blocks.of_row[kept[0]] == 0).astype(np.int32))
        columns = BandPlaces(ranks, np.flatnonzero(model.blocks.of_column[kept[1]] == 0).astype(np.int32))
        by_row = Matrix(A).csr

        def sweep(row_scale: Vector, column_scale: Vector, geometric: bool) -> float:
            _rescale(A, column_scale, row_scale, columns, geometric)
            return float(ranks.numbers(_rescale(by_row, row_scale, column_scale, rows, geometric)).max())

        self.core.scale(None, sweep)
        self.core.scaled.use_matrices(self.form.A, None)

    def _matrices(self) -> tuple[Matrix, Any]:
        return SplitMatrix(super()._matrices()[0], self._ranks), None


def _rescale(
    lines: sp.csc_array | sp.csr_array, scale: Vector, across: Vector, root: BandPlaces, geometric: bool
) -> float:
    """Half of a sweep, in which the root's lines see their entries on all ranks. Returns the largest change."""
    sizes, used = abs(lines.data) * across[lines.indices], np.flatnonzero(np.diff(lines.indptr))
    extremes = np.full((2, len(scale)), -np.inf)  # −least and most
    extremes[0, used] = -np.minimum.reduceat(sizes, lines.indptr[used])
    extremes[1, used] = np.maximum.reduceat(sizes, lines.indptr[used])
    extremes[:, root.places] = root.ranks.largest(extremes[:, root.places])
    used = np.flatnonzero(extremes[1] > 0)
    least, most, old = -extremes[0, used], extremes[1, used], scale[used]
    scale[used] = new = 1 / (most * np.sqrt(np.maximum(least / most, NEGLIGIBLE))) if geometric else np.sqrt(old / most)
    return float(np.maximum(new / old, old / new).max(initial=1.0))
