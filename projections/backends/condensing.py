"""What `dense` and `condensed` share: the pivots that cause no fill, around a factor of the core that they leave."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from projections.base.caching import cached_property
from projections.base.contract import Cost, Projection, Vector
from projections.base.vectors import largest
from projections.sparse.matrix import Matrix
from projections.structure.condensation import Condensation
from projections.structure.dense_block import find_dense_block
from projections.structure.dense_block_matrix import DenseBlockMatrix

_LEAST_D, _LEAST_LARGEST_D, _LARGEST_D = 1e-45, 1e-25, 1e45  # a pivot multiplies three of their squares
_SECONDS_PER_VERTEX = 4e-9


class CoreFactor(Protocol):
    replaced: int
    lost: int
    is_rough: bool

    def solve(self, q: Vector, r: Vector) -> tuple[Vector, Vector]: ...


def with_block(matrix: Matrix) -> DenseBlockMatrix:
    """The matrix as a sparse part and a dense block, which may be empty."""
    if isinstance(matrix, DenseBlockMatrix):
        return matrix
    return matrix.shared(find_dense_block) or DenseBlockMatrix.without_block(matrix)


def condensation(matrix: Matrix) -> Condensation:
    return Condensation(with_block(matrix))


def require_squarable(d: Vector, damping: float) -> None:
    if (most := largest(d)) > _LARGEST_D or (not damping and 0 < most < _LEAST_LARGEST_D):
        raise ArithmeticError(f"the squares of d = {most:g} are out of range; rescale it, or use givens")


class CondensingAnalysis:
    """The core has these rows and columns of A, in this order."""

    leeway = 1e3

    def __init__(self, matrix: Matrix, rows: np.ndarray, columns: np.ndarray) -> None:
        self.matrix, self.pivots = with_block(matrix), matrix.shared(condensation).pivots
        self.core_columns, self.core_rows = columns, matrix.shape[1] + rows

    def _cost_with(self, core: Cost) -> Cost:
        seconds = _SECONDS_PER_VERTEX * sum(self.matrix.shape)
        return replace(
            core, factor_seconds=core.factor_seconds + seconds, project_seconds=core.project_seconds + seconds
        )

    def _factor_with(
        self, d: Vector, damping: float, factor_core: Callable[[Vector, Vector], CoreFactor]
    ) -> CondensedFactor:
        """`factor_core` takes the diagonals P and Σ of the core."""
        require_squarable(d, damping)
        d = np.maximum(d, _LEAST_D)
        diagonal = np.concatenate([1 / (d * d), np.full(self.matrix.shape[0], -damping), [1.0]])
        numbers = [pivots.factor(diagonal) for pivots in self.pivots]
        core = factor_core(diagonal[self.core_columns], -diagonal[self.core_rows])
        return CondensedFactor(self, d, numbers, core)


class CondensedFactor:
    """Projects by the pivots, the core, and the pivots in reverse.

    Attributes:
        replaced: the pivots of the core that were replaced, having cancelled away.
        rank: the rows that were not left out for that reason.
    """

    def __init__(self, analysis: CondensingAnalysis, d: Vector, numbers: list[np.ndarray], core: CoreFactor) -> None:
        self._analysis, self._d, self._inverse_d, self.core = analysis, d, 1 / d, core
        self._steps = list(zip(analysis.pivots, numbers, strict=True))
        self.replaced, self.rank = core.replaced, analysis.matrix.shape[0] - core.lost

    @property
    def is_rough(self) -> bool:
        return self.core.is_rough

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        z, q, r = self.condense(c, rhs)
        return self.expand(z, *self.core.solve(q, r))

    def condense(self, c: Vector, rhs: Vector | None) -> tuple[Vector, Vector, Vector]:
        """What the pivots make of all the right sides, and of those of the core's columns and rows."""
        analysis, n = self._analysis, len(c)
        z = np.empty(sum(analysis.matrix.shape) + 1)
        np.multiply(c, self._inverse_d, out=z[:n])
        z[n:-1], z[-1] = 0 if rhs is None else rhs, 0
        for pivots, numbers in self._steps:
            pivots.forward(numbers, z)
        return z, z.take(analysis.core_columns), z.take(analysis.core_rows)

    def expand(self, z: Vector, x: Vector, y: Vector) -> Projection:
        """From the solution of the core. It overwrites z."""
        analysis, n = self._analysis, len(self._d)
        z[analysis.core_columns], z[analysis.core_rows] = x, y
        for pivots, numbers in reversed(self._steps):
            pivots.backward(numbers, z)
        z[:n] *= self._inverse_d
        return _ImplicitProjection(z[:n], z[n:-1], analysis.matrix, self._d)


class _ImplicitProjection(Projection):
    """Its complement takes a product with A and one with H, so it waits until it is needed."""

    def __init__(self, vector: Vector, multipliers: Vector, matrix: Matrix, d: Vector) -> None:
        self.vector, self._multipliers, self._matrix, self._d = vector, multipliers, matrix, d
        self.rhs, self.damping, self.epsilon = None, 0.0, None

    @cached_property
    def complement(self) -> Vector:  # type: ignore[override]
        total = self._matrix.transposed_times(self.multipliers)
        if self._matrix.is_coupled:
            total += self._matrix.coupling_times(self._d * self.vector)
        return self._d * total

    def __reduce__(self) -> tuple[object, ...]:
        """A copy or a pickle holds the vectors, and not the matrix."""
        asked = {"rhs": self.rhs, "damping": self.damping, "epsilon": self.epsilon}
        return Projection, (self.vector, self.complement, self.multipliers), asked
