"""Conjugate gradients on the side of the columns, for a tall matrix whose rows have slacks.

The core  Px + Gᵀy = q,  Gx − Σy = r  is the projection of (−Σ^−½·r, 0) with the matrix [Gᵀ, I], the scaling
(Σ^−½, P^½) and the right side q. Its vectors, and its bases, have one place for each column of G.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from projections.backends.condensed import LEAST_SIGMA, transposed_core
from projections.backends.condensing import CondensedFactor, CondensingAnalysis, condensation
from projections.base.contract import Projection, Tolerance, Vector
from projections.lu.options import with_unit_columns
from projections.sparse.matrix import Matrix


class CondensedCGAnalysis(CondensingAnalysis):
    """`analyse` makes the analysis of [Gᵀ, I], whose attributes are passed on."""

    leeway = 1.0

    def __init__(self, matrix: Matrix, analyse: Callable[[Matrix], Any]) -> None:
        core = matrix.shared(condensation)
        super().__init__(matrix, np.r_[core.slack_rows, core.bare_rows], core.uncoupled)
        self._core = analyse(Matrix.checked(with_unit_columns(matrix.shared(transposed_core)[0].csc)))
        self.cost, self.rival_seconds = self._cost_with(self._core.cost), self._core.rival_seconds

    @property
    def iterations(self) -> int:
        return int(self._core.iterations)

    def factor(self, d: Vector, damping: float) -> CondensedCGFactor:
        factor = self._factor_with(d, damping, lambda p, sigma: _Core(self._core, p, sigma))
        return CondensedCGFactor(factor)


class _Core:
    """An inexact projection gives two answers. The multipliers satisfy the rows, and the vector the columns.

    Attributes:
        dual: the second of those, from the last solve.
    """

    replaced = lost = 0
    is_rough = False

    def __init__(self, analysis: Any, p: Vector, sigma: Vector) -> None:
        self._scale, self._roots = 1 / np.sqrt(np.maximum(sigma, LEAST_SIGMA)), np.sqrt(p)
        self._factor = analysis.factor(np.concatenate([self._scale, self._roots]), 0.0)

    def tolerate(self, displacement: float) -> None:
        """A miss of the columns' equations displaces u by so much over P^½."""
        self._factor.tolerate(Tolerance(displacement, displacement * self._roots))

    def solve(self, q: Vector, r: Vector) -> tuple[Vector, Vector]:
        rows, c = len(r), np.zeros(len(r) + len(q))
        np.multiply(self._scale, -r, out=c[:rows])
        found = self._factor.project(c, q)
        self.dual = found.vector[rows:] / self._roots, self._scale * found.vector[:rows]
        return -found.multipliers, self._scale * (c[:rows] - found.complement[:rows])


class CondensedCGFactor:
    """It keeps AD·u − damping·y = rhs, and leaves its error in u + (AD)ᵀy = c."""

    def __init__(self, factor: CondensedFactor) -> None:
        self._factor, self.rank = factor, factor.rank
        self._core: Any = factor.core

    def tolerate(self, tolerance: Tolerance) -> None:
        self._core.tolerate(tolerance.displacement)

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        z, q, r = self._factor.condense(c, rhs)
        primal = self._factor.expand(z.copy(), *self._core.solve(q, r))
        dual = self._factor.expand(z, *self._core.dual)
        return Projection(primal.vector, dual.complement, dual.multipliers)
