"""Multifrontal Householder QR of (AD)ᵀ: solve Ry = Q₁ᵀc − R⁻ᵀrhs, then u = c − (AD)ᵀy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from projections.backends.base import BuiltIn
from projections.base.contract import Mask, Projection, Vector
from projections.base.options import require_one_of
from projections.orthogonal._reflections import Reflections
from projections.orthogonal.factors import OrthogonalAnalysis, OrthogonalFactor
from projections.orthogonal.orderings import cheapest_plan
from projections.orthogonal.plan import Plan, Rates
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import ORDERINGS

RATES = Rates(
    update=1.5e-10,
    cancel=1e-9,
    assemble=6e-9,
    step=1.2e-7,
    stage=1e-7,
    replay_cancel=6e-10,
    replay_step=2.4e-8,
    replay_row=3.5e-9,
    flops_per_update=4,
)


@dataclass(frozen=True)
class QR(BuiltIn):
    """Sparse QR, which does not square the condition number. It needs R, which dense columns fill.

    Attributes:
        ordering: "blocks" (that of the block tree), "amd", "amf", "dissection", or "auto" for the cheapest.
    """

    name: ClassVar[str] = "qr"
    is_orthogonal: ClassVar[bool] = True
    ordering: str = "auto"

    def __post_init__(self) -> None:
        require_one_of("ordering", self.ordering, ORDERINGS)

    def least_seconds(self, matrix: Matrix) -> float:
        """A lower bound on the estimate for an iteration, without analysis: the longest column is a dense front."""
        longest = float(matrix.columns.lengths().max(initial=0))
        return RATES.least_seconds(max(matrix.csc.nnz, longest**2 / 2), longest**3 / 6, min(matrix.shape))

    def plan(self, matrix: Matrix) -> QRAnalysis:
        plan = cheapest_plan(matrix, RATES, self.ordering, use_bands=False)
        return QRAnalysis(matrix, plan, plan.cost(RATES))


class QRAnalysis(OrthogonalAnalysis):
    def _new_elimination(self, plan: Plan, d: Vector, row_scale: Vector, damping: float) -> Reflections:
        return Reflections(plan, d, row_scale, damping)

    def _factor(self, d: Vector, damping: float, kept: Mask) -> QRFactor:
        return QRFactor(self, self._plan, d, damping, kept)


class QRFactor(OrthogonalFactor):
    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        y = self._multipliers(self._forward(c)[len(c) :] - self._demanded(rhs))
        complement = self._d * self._analysis._matrix.transposed_times(y)
        return Projection(c - complement, complement, y)
