"""Projection through a basis Z of the null space: u = u₀ + Z(ZᵀZ)⁻¹Zᵀ(c − u₀), for a solution u₀ of AD·u₀ = rhs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy.linalg

from projections.backends.base import BuiltIn
from projections.backends.givens import Givens
from projections.base.caching import cached_property
from projections.base.contract import Cost, Projection, Vector
from projections.base.options import require_one_of
from projections.iterative.conjugate_gradients import Operator, unchanged
from projections.iterative.equations import ReducedEquations, step_seconds
from projections.iterative.factor import IterativeFactor, Stopping
from projections.lu.options import with_unit_columns
from projections.lu.tableau import BasisSearch, Tableau
from projections.orthogonal.factors import OrthogonalFactor
from projections.sparse.matrix import Matrix
from projections.sparse.symbolic import factor_seconds

BASES = ("fundamental", "orthogonal")

_TYPICAL_ITERATIONS = 100  # of one projection without a factor of ZᵀZ
_TYPICAL_SEARCH_STEPS = 100


@dataclass(frozen=True, kw_only=True)
class NullSpace(Stopping, BuiltIn):
    """The null-space method, for few degrees of freedom.

    Attributes:
        basis: "fundamental", [−B⁻¹N; I] from a sparse LU, or "orthogonal", from Givens rotations.
        tolerance, max_iterations: as for `CG`. A fundamental ZᵀZ is solved by conjugate gradients, which take a step
            or two when it is small enough to factorise.
    """

    name: ClassVar[str] = "nullspace"
    basis: str = "fundamental"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_of("basis", self.basis, BASES)

    def plan(self, matrix: Matrix) -> FundamentalAnalysis | RotatedAnalysis:
        return FundamentalAnalysis(matrix, self) if self.basis == "fundamental" else RotatedAnalysis(matrix)


class FundamentalAnalysis:
    def __init__(self, matrix: Matrix, stopping: Stopping) -> None:
        self._matrix, self._stopping = matrix, stopping
        m, n = matrix.shape
        freedom, step = max(n - m, 0), step_seconds(m + n, 5 * matrix.product_seconds)
        search, entries = _TYPICAL_SEARCH_STEPS * step, matrix.csc.nnz + m
        flops, dense_entries = m * freedom**2 + freedom**3 / 3, freedom * (m + freedom)
        iterative = Cost(search, _TYPICAL_ITERATIONS * step, entries, 20.0 * entries)
        direct = Cost(search + factor_seconds(flops, dense_entries, freedom), 4 * step, entries + dense_entries, flops)
        self._is_direct = direct.iteration_seconds < iterative.iteration_seconds
        self.cost = direct if self._is_direct else iterative

    @cached_property
    def _search(self) -> BasisSearch:
        return BasisSearch(self._matrix)

    def factor(self, d: Vector, damping: float) -> IterativeFactor:
        factor = IterativeFactor(self._matrix, d, damping, self._stopping)
        tableau = self._search.tableau(d, damping)
        precondition = _dense_inverse(tableau, len(d)) if self._is_direct else unchanged
        factor.equations, factor.rank = ReducedEquations(self._matrix, d, tableau, precondition), tableau.rank
        return factor


def _dense_inverse(tableau: Tableau, n: int) -> Operator:
    """(ZᵀZ)⁻¹ on the columns of A. Those of the damping are light, and are left to the iteration."""
    free = np.flatnonzero(tableau.weights[:n]).astype(np.int32)
    if len(free) == 0:
        return unchanged
    W = tableau.columns(free).toarray()
    cholesky = scipy.linalg.cho_factor(np.eye(len(free)) + W.T @ W, overwrite_a=True, check_finite=False)

    def solve(residual: Vector) -> Vector:
        x = residual.copy()
        x[free] = scipy.linalg.cho_solve(cholesky, residual[free], check_finite=False)
        return x

    return solve


class RotatedAnalysis:
    """Z is orthonormal, so ZᵀZ = I. It spans the null space of [AD, √damping·I]."""

    def __init__(self, matrix: Matrix) -> None:
        self._rows = matrix.shape[0]
        self._givens = Givens().plan(Matrix.checked(with_unit_columns(matrix.csc)))
        self.cost = self._givens.cost

    def factor(self, d: Vector, damping: float) -> RotatedFactor:
        return RotatedFactor(self._givens.factor(np.append(d, np.full(self._rows, np.sqrt(damping)))))


class RotatedFactor:
    def __init__(self, rotations: OrthogonalFactor) -> None:
        self._rotations, self.rank = rotations, rotations.rank

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        rotations = self._rotations
        extended = np.append(c, np.zeros(len(rotations.kept)))
        u = rotations.null_space_times(rotations.null_space_transposed_times(extended))
        if rhs is not None:
            u += rotations.project(np.zeros_like(extended), rhs).vector
        complement = extended - u
        return Projection(u[: len(c)], complement[: len(c)], lambda: rotations.project(complement, None).multipliers)
