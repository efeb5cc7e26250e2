"""What `dense`, `cholesky` and `augmented` run on a small matrix: a factorisation that needs no call to Python."""

from __future__ import annotations

import numpy as np

from projections.backends.condensing import ImplicitProjection, require_squarable
from projections.base.contract import Cost, Projection, Vector
from projections.small._factoriser import SmallFactoriser, analysed
from projections.sparse._maps import sparse_map
from projections.sparse.matrix import Matrix


def small_analysis(matrix: Matrix, systems: int) -> SmallAnalysis | None:
    """None unless the matrix is small, and one of these systems is quick to solve."""
    if not (systems and matrix.is_plain):
        return None
    coupling = None if matrix.coupling is None else sparse_map(matrix.coupling)
    compiled = analysed(sparse_map(matrix.by_columns), coupling, systems)
    return None if compiled is None else SmallAnalysis(matrix, compiled)


class SmallAnalysis:
    """It has room for one factor, so an earlier one is made again if it is used.

    Attributes:
        compiled: the same analysis, for compiled code.
    """

    ordering = "amd"
    dense_columns = np.empty(0, np.int32)

    def __init__(self, matrix: Matrix, compiled: SmallFactoriser) -> None:
        self.matrix, self.compiled = matrix, compiled
        self.cost = Cost(compiled.factor_seconds, compiled.project_seconds, *compiled.size)
        self.needs_damping, self.leeway = compiled.needs_damping, compiled.leeway
        self.orders = compiled.orders

    def factor(self, d: Vector, damping: float) -> SmallFactor:
        require_squarable(d, damping)
        return SmallFactor(self, np.array(d, float), damping)


class SmallFactor:
    def __init__(self, analysis: SmallAnalysis, d: Vector, damping: float) -> None:
        self._analysis, self._d, self._damping = analysis, d, damping
        self.rank, self.replaced = analysis.compiled.hold(d, damping)

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        u, complement, y = self._analysis.compiled.projected(self._d, self._damping, c, rhs)
        if complement is None:
            return ImplicitProjection(u, y, self._analysis.matrix, self._d)
        return Projection(u, complement, y)
