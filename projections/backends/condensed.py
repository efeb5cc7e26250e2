"""Sparse Cholesky factorisation on the side of the columns, for a tall matrix whose rows have slacks.

The core  Px + Gᵀy = q,  Gx − Σy = r  is itself a projection, with the matrix Gᵀ, the scaling Σ^−½ and the damping P.
Its normal equations, P + GᵀΣ⁻¹G, are those of the dual problem.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy.sparse as sp

from projections.backends.base import BuiltIn
from projections.backends.bordered import BorderedFactor
from projections.backends.condensing import CondensedFactor, CondensingAnalysis, condensation
from projections.backends.symmetric import SymmetricAnalysis
from projections.base.contract import Indices, Vector
from projections.base.options import require_one_of
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import ORDERINGS
from projections.structure.long_columns import dense_columns

LEAST_SIGMA = 1e-60
_TALL = 1.5  # rows for each column
_SMALLER = 0.5
_FEW_ROWS = 8  # each row without a slack may cost the factor a rank, which refinement must restore
_LEAST_ROWS = 2000


@dataclass(frozen=True)
class Condensed(BuiltIn):
    """For tall sparse models: the slacks and their rows are eliminated first, and the factor has a row for each column.

    Attributes:
        ordering: "amd" (minimum degree), "amf" (minimum fill), "metis", "blocks" (the block tree), or "auto".
    """

    name: ClassVar[str] = "condensed"
    ordering: str = "auto"

    def __post_init__(self) -> None:
        require_one_of("ordering", self.ordering, ORDERINGS)

    def plan(self, matrix: Matrix) -> CondensedAnalysis:
        return CondensedAnalysis(matrix, self.ordering)


def is_tall(matrix: Matrix) -> bool:
    """Whether nearly all rows have slacks, and the outer products of the rows are smaller than those of the columns."""
    m = matrix.shape[0]
    if m < _LEAST_ROWS or matrix.coupling is not None or matrix.blocks is not None:
        return False
    lengths = matrix.columns.lengths().astype(float)
    if m < _TALL * np.count_nonzero(lengths > 2) or np.count_nonzero(lengths == 1) < m / 2:
        return False
    if len(matrix.shared(condensation).bare_rows) > _FEW_ROWS:
        return False
    transposed, last = matrix.shared(transposed_core)
    widths = np.delete(transposed.columns.lengths(), last).astype(float)
    is_smaller = len(widths) >= _TALL * transposed.shape[0] > 0 and widths @ widths < _SMALLER * (lengths @ lengths)
    return is_smaller and len(last) <= _FEW_ROWS


def transposed_core(matrix: Matrix) -> tuple[Matrix, Indices]:
    """Gᵀ, and those rows of G that are eliminated last: the long ones, and those without a slack."""
    core = matrix.shared(condensation)
    rows = np.r_[core.slack_rows, core.bare_rows]
    part = matrix.by_rows.selected(rows, core.uncoupled)
    arrays = part.values, part.pattern.index.copy(), part.pattern.start.copy()
    transposed = Matrix(sp.csc_array(arrays, shape=(len(core.uncoupled), len(rows))))
    return transposed, np.union1d(dense_columns(transposed), np.arange(len(core.slack_rows), len(rows))).astype(
        np.int32
    )


class CondensedAnalysis(CondensingAnalysis):
    """The normal equations of the transposed core.

    Attributes:
        order: their size.
    """

    def __init__(self, matrix: Matrix, ordering: str) -> None:
        core, (transposed, last) = matrix.shared(condensation), matrix.shared(transposed_core)
        super().__init__(matrix, np.r_[core.slack_rows, core.bare_rows], core.uncoupled)
        self._equations, self.order = _DualEquations(transposed, last, ordering), transposed.shape[0] + len(last)
        self._equations.improve()
        self.cost = self._cost_with(self._equations.cost)

    def factor(self, d: Vector, damping: float) -> CondensedFactor:
        return self._factor_with(d, damping, lambda p, sigma: _DualFactor(self._equations, p, sigma))


class _DualEquations(SymmetricAnalysis):
    border_last = True

    def factor(self, d: Vector, damping: Vector) -> BorderedFactor:
        factor = self._factorise(d, damping)
        return BorderedFactor(self._system, d, factor.solve, *factor.losses())


class _DualFactor:
    lost, is_rough = 0, False

    def __init__(self, equations: _DualEquations, p: Vector, sigma: Vector) -> None:
        self._scale = 1 / np.sqrt(np.maximum(sigma, LEAST_SIGMA))
        self._factor = equations.factor(self._scale, p)
        self.replaced = self._factor.replaced

    def solve(self, q: Vector, r: Vector) -> tuple[Vector, Vector]:
        projection = self._factor.project(-self._scale * r, q)
        return -projection.multipliers, self._scale * projection.vector
