"""What `dense`, `cholesky` and `augmented` run on a small matrix: a factorisation that needs no call to Python."""

from __future__ import annotations

import numpy as np

from projections.backends.condensing import require_squarable
from projections.base.contract import Cost, Projection, Vector
from projections.small._factoriser import SmallFactoriser, analysed
from projections.sparse._maps import sparse_map
from projections.sparse.matrix import Matrix


def small_analysis(matrix: Matrix, systems: int, is_damped: bool = False) -> SmallAnalysis | None:
    """None unless the matrix is small, and one of these systems is quick to solve.

    A system that divides by the damping is only for a caller that `is_damped`, as the methods are.
    """
    if not (systems and matrix.is_plain):
        return None
    coupling = None if matrix.coupling is None else sparse_map(matrix.coupling)
    compiled = analysed(sparse_map(matrix.by_columns), coupling, systems)
    return SmallAnalysis(compiled, matrix.shape[0]) if compiled and (is_damped or not compiled.needs_damping) else None


class SmallAnalysis:
    """It has room for one factor, so an earlier one is made again if it is used.

    Attributes:
        compiled: the same analysis, for compiled code.
    """

    ordering = "amd"
    dense_columns = np.empty(0, np.int32)

    def __init__(self, compiled: SmallFactoriser, rows: int) -> None:
        self.compiled, self.orders = compiled, (0, rows)
        self.cost = Cost(compiled.factor_seconds, compiled.project_seconds, *compiled.size)

    def factor(self, d: Vector, damping: float) -> SmallFactor:
        require_squarable(d, damping)
        return SmallFactor(self, np.array(d, float), damping)


class SmallFactor:
    def __init__(self, analysis: SmallAnalysis, d: Vector, damping: float) -> None:
        self._analysis, self._d, self._damping = analysis, d, damping
        self.rank, self.replaced = analysis.compiled.hold(d, damping)

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        return Projection(*self._analysis.compiled.projected(self._d, self._damping, c, rhs))
