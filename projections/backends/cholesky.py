"""The normal equations (AD)(AD)ᵀy = ADc − rhs, with dense columns restored by Sherman-Morrison-Woodbury."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from projections.backends.base import BuiltIn
from projections.backends.bordered import BorderedFactor
from projections.backends.symmetric import NO_COLUMNS, SymmetricAnalysis, least_whole_seconds
from projections.backends.woodbury import factor_with_boosts
from projections.base.contract import Indices, Vector
from projections.base.options import require_one_of
from projections.small._factoriser import System
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import ORDERINGS
from projections.structure import block_tree
from projections.structure.long_columns import dense_columns, outlying_columns


class NormalEquations(SymmetricAnalysis):
    border_last = True

    @property
    def dense_columns(self) -> Indices:
        return self._system.kept.astype(np.int32)

    def factor(self, d: Vector, damping: float) -> BorderedFactor:
        return factor_with_boosts(self._system, self._factorise, d, damping)


@dataclass(frozen=True)
class Cholesky(BuiltIn):
    """Sparse Cholesky factorisation of the normal equations: usually the fastest, but it squares the condition number.

    Attributes:
        dense_columns: leave dense columns out of the factor, where that is cheaper.
        ordering: "amd" (minimum degree), "amf" (minimum fill), "dissection", "blocks" (the block tree), or "auto".
    """

    name: ClassVar[str] = "cholesky"
    _small_system: ClassVar[int] = System.NORMAL
    _analysis: ClassVar[type[NormalEquations]] = NormalEquations
    dense_columns: bool = True
    ordering: str = "auto"

    def __post_init__(self) -> None:
        require_one_of("ordering", self.ordering, ORDERINGS)

    def plan(self, matrix: Matrix) -> NormalEquations:
        plans = [self._analysis(matrix, dense, self.ordering) for dense in self._column_sets(matrix)]
        if all(least_whole_seconds(matrix, plan.dense_columns) < plan.cost.factor_seconds for plan in plans):
            plans.insert(0, self._analysis(matrix, NO_COLUMNS, self.ordering))
        best = min(plans, key=lambda plan: plan.cost.iteration_seconds)
        best.improve()
        return best

    def _column_sets(self, matrix: Matrix) -> list[Indices]:
        """The sets of columns that might be left out: the longest, and the column bands of a block tree."""
        if not self.dense_columns:
            return []
        sets = [dense_columns(matrix)]
        if len(outliers := outlying_columns(matrix)) ** 2 < 4 * matrix.shape[0]:  # overlapping cliques fill far more
            sets.append(outliers)
        if matrix.blocks is not None or self.ordering == "blocks":
            tree = matrix.shared(block_tree)
            sets.append(np.flatnonzero(tree.linking_columns(matrix.csc) & (tree.of_column == 0)).astype(np.int32))
        return list({dense.tobytes(): dense for dense in sets if len(dense)}.values())
