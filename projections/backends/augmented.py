"""LDLᵀ of the quasi-definite system [damping·I, AD; (AD)ᵀ, −I], in the order that fills least."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from projections.backends.base import BuiltIn
from projections.backends.bordered import BorderedFactor
from projections.backends.symmetric import SymmetricAnalysis
from projections.base.contract import Indices, Vector
from projections.base.options import require_one_of
from projections.small._factoriser import System
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import ORDERINGS
from projections.sparse.symbolic import Elimination

# A row that is eliminated before some of its columns may have a tiny pivot, whose reciprocal would swamp theirs.
# It is raised to this share of the squared norm of those entries, and refinement takes the change back out.
_PIVOT_FLOOR = 1e-13
_UNDAMPED_PIVOT_FLOOR = 1e-9  # with no method to iterate the errors away, the two kinds are better balanced
_REFINEMENTS, _STEP_SECONDS = 2, 3e-5  # the further steps that a raised pivot takes, and the fixed cost of each
_SHORT = 8  # a column of up to this many entries goes first: that is stable, and adds little fill


@dataclass(frozen=True)
class Augmented(BuiltIn):
    """The augmented system, which takes dense columns and general Hessians without special treatment.

    Attributes:
        ordering: "amd" (minimum degree), "amf" (minimum fill), "dissection", "blocks" (the block tree), or "auto".
    """

    name: ClassVar[str] = "augmented"
    takes_coupling: ClassVar[bool] = True
    refinement_share: ClassVar[float] = 1.2  # its pivots are less stable
    _small_system: ClassVar[int] = System.AUGMENTED
    ordering: str = "auto"

    def __post_init__(self) -> None:
        require_one_of("ordering", self.ordering, ORDERINGS)

    def plan(self, matrix: Matrix) -> AugmentedSystem:
        analysis = AugmentedSystem(matrix, matrix.shared(contested_columns), self.ordering)
        analysis.improve()
        return analysis


def contested_columns(matrix: Matrix) -> Indices:
    """The columns whose place the ordering decides. One no longer than any of its rows would go first anyway."""
    columns, lengths = matrix.columns, matrix.columns.lengths()
    contested = lengths > _SHORT
    if contested.any():
        entries = np.bincount(columns.index[np.repeat(lengths > 1, lengths)], minlength=matrix.shape[0])
        used = lengths > 0
        contested[used] &= lengths[used] > np.minimum.reduceat(entries[columns.index], columns.start[:-1][used])
    if matrix.coupling is not None:
        contested |= matrix.coupling.pattern.lengths() > 0
    return np.flatnonzero(contested).astype(np.int32)


class AugmentedSystem(SymmetricAnalysis):
    def improve(self) -> None:
        """Also avoid pivots that are 0 by structure, if that costs less than the refinement which they would need."""
        super().improve()
        if (order := self._system.with_bare_rows_late(self._elimination.order)) is not None:
            stable = Elimination(self._system.cliques, order)
            if stable.factor_seconds < self._elimination.factor_seconds + _REFINEMENTS * self._refinement_seconds:
                self._elimination = stable

    def normal_seconds(self) -> float:
        """The time to factorise the normal equations, with the rows in this order."""
        order, system = self._elimination.order, self._system
        return Elimination(system.matrix.columns, order[order < system.rows]).factor_seconds

    @property
    def _refinement_seconds(self) -> float:
        return self.cost.project_seconds + _STEP_SECONDS

    def factor(self, d: Vector, damping: float) -> BorderedFactor:
        system = self._system
        factor = self._factorise(d, np.full(system.rows, damping), _PIVOT_FLOOR if damping else _UNDAMPED_PIVOT_FLOOR)
        return BorderedFactor(system, d, factor.solve, *factor.losses())
