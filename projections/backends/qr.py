"""Multifrontal Householder QR of (AD)ᵀ: solve Ry = Q₁ᵀc − R⁻ᵀrhs, then u = c − (AD)ᵀy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from projections.backends.base import BuiltIn
from projections.contract import Projection, Vector
from projections.matrix import Matrix
from projections.orthogonal._reflections import Reflections
from projections.orthogonal.factors import Mask, OrthogonalAnalysis, OrthogonalFactor
from projections.orthogonal.orderings import cheapest_plan, check_ordering
from projections.orthogonal.plan import Plan, Rates

RATES = Rates(
    update=1.5e-10,
    cancel=5e-9,
    assemble=1e-9,
    step=2e-7,
    stage=2e-7,
    replay_cancel=1e-9,
    replay_step=2e-8,
    replay_row=5e-9,
    flops_per_update=4,
)


@dataclass(frozen=True)
class QR(BuiltIn):
    """Sparse QR, which does not square the condition number. It needs R, which dense columns fill.

    Attributes:
        ordering: "blocks" (that of the block tree), "amd", "amf", "metis", or "auto" for the cheapest.
    """

    name: ClassVar[str] = "qr"
    ordering: str = "auto"

    def __post_init__(self) -> None:
        check_ordering(self.ordering)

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
