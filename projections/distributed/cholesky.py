"""Each rank factorises the normal equations of its blocks, and rank 0 the sum of their Schur complements.

The system is that of `backends.bordered`, with the linking columns kept. Once the blocks are eliminated, the linking
rows and columns are left with the dense quasi-definite matrix [G + damping·I, B; Bᵀ, −(I + H)].
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy.linalg

from projections.backends.augmented import contested_columns
from projections.backends.base import BuiltIn
from projections.backends.bordered import BorderedFactor
from projections.backends.symmetric import SymmetricAnalysis
from projections.base.caching import cached_property
from projections.base.contract import Cost, Indices, Projection, Vector
from projections.base.memory import require_memory
from projections.distributed.matrix import SplitMatrix
from projections.distributed.partial_ldl import PartialFactor, PartialLDL
from projections.sparse.matrix import Matrix
from projections.sparse.symbolic import factor_seconds

_PIVOT_FLOOR = 1e-13  # as in `augmented`: bounds what a nearly singular block adds to H
_SHIFTS = (1e-15, 1e-13, 1e-10, 1e-6)  # shares of the terms of a diagonal, tried until it is positive definite
_BAND_COPIES = 4
_SECONDS_PER_BAND_ENTRY = 1e-9


@dataclass(frozen=True)
class SchurCholesky(BuiltIn):
    name: ClassVar[str] = "cholesky"

    def plan(self, matrix: Matrix) -> SchurAnalysis:
        assert isinstance(matrix, SplitMatrix)
        return SchurAnalysis(matrix)


def band_cost(width: int) -> Cost:
    flops, entries = width**3 / 3, width**2
    return Cost(factor_seconds(flops, entries, width), _SECONDS_PER_BAND_ENTRY * entries, entries, flops)


class _Blocks(SymmetricAnalysis):
    """One rank's system, ordered block by block with the band last. `inner` are further columns to keep."""

    def __init__(self, matrix: SplitMatrix, inner: Indices) -> None:
        kept = np.concatenate([inner, matrix.band_columns.places])
        columns = matrix.shape[0] + np.arange(len(inner), len(kept))
        self.band = np.concatenate([matrix.band_rows.places, columns]).astype(np.int32)
        super().__init__(matrix.local, kept, "blocks")
        del self._graph
        self.system = self._system

    @cached_property
    def _block_of_vertex(self) -> Indices:
        block = super()._block_of_vertex
        block[self.band] = -1
        return block

    @property
    def cost(self) -> Cost:
        cost = self.system.cost(self._elimination)
        second_solve = self._elimination.solve_seconds if len(self.band) else 0
        return Cost(cost.factor_seconds, cost.project_seconds + second_solve, cost.entries, cost.flops)

    @cached_property
    def ldl(self) -> PartialLDL:
        return PartialLDL(self._elimination, self.system.sources(), self.system.border, self.band)


class SchurAnalysis:
    def __init__(self, matrix: SplitMatrix) -> None:
        self.matrix = matrix
        require_memory(8 * _BAND_COPIES * matrix.band_width**2, "the Schur complement of the linking rows and columns")
        contested = contested_columns(matrix.local)
        contested = contested[matrix.blocks.of_column[contested] > 0]
        self.blocks = _Blocks(matrix, contested)
        if len(contested):
            self.blocks = min(self.blocks, _Blocks(matrix, contested[:0]), key=lambda own: own.cost.iteration_seconds)
        self.cost = matrix.whole_cost(self.blocks.cost, band_cost(matrix.band_width))

    def factor(self, d: Vector, damping: float) -> SchurFactor:
        matrix, system = self.matrix, self.blocks.system
        m, linking = system.rows, np.arange(len(matrix.band_rows))
        d = matrix.band_columns.spread(d)
        signs = np.repeat([1.0, -1.0], [m, len(system.kept)])
        diagonal, scale = np.where(signs > 0, damping, -1.0), np.concatenate([np.ones(m), d[system.kept]])
        own, complement, sizes = self.blocks.ldl.eliminate(
            diagonal, scale, d[system.is_eliminated] ** 2, signs, _PIVOT_FLOOR
        )
        squares = matrix.local.squared_row_norms(d * system.is_eliminated)[matrix.band_rows.places]
        complement[linking, linking] += squares
        sizes[linking] += squares
        total = matrix.ranks.total(np.vstack([complement, sizes]))
        band = _BandFactor(total[:-1], total[-1], len(linking), damping) if matrix.ranks.leads else None
        return SchurFactor(self, d, own, band)


class SchurFactor:
    def __init__(self, analysis: SchurAnalysis, d: Vector, own: PartialFactor, band: _BandFactor | None) -> None:
        self._matrix, self._system, self._d = analysis.matrix, analysis.blocks.system, d
        self._own, self._band = own, band
        m, linking = self._system.rows, len(self._matrix.band_rows)
        self.rank = linking + int(self._matrix.ranks.sum(m - linking - own.dropped))

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        rows, columns = self._matrix.band_rows, self._matrix.band_columns
        p = BorderedFactor(self._system, self._d, self._solve, 0, 0).project(c, rhs)
        return Projection(columns.count_once(p.vector), columns.collect(p.complement), rows.count_once(p.multipliers))

    def _solve(self, rhs: Vector) -> Vector:
        ranks = self._matrix.ranks
        reduced = ranks.total(self._own.reduced(rhs))
        return self._own.completed(rhs, ranks.broadcast(self._band.solve(reduced) if self._band else reduced))


class _BandFactor:
    """Cholesky factors of N = I + H, and then of G + damping·I + B·N⁻¹·Bᵀ."""

    def __init__(self, complement: Vector, sizes: Vector, rows: int, damping: float) -> None:
        if not np.isfinite(complement).all():
            raise ArithmeticError("the Schur complement overflowed")
        self._rows = rows
        self._of_columns = _cholesky(-complement[rows:, rows:], 1.0, sizes[rows:])
        self._coupling = W = _solved(self._of_columns, complement[rows:, :rows])
        self._of_rows = _cholesky(complement[:rows, :rows] + W.T @ W, damping, sizes[:rows] + (W * W).sum(axis=0))

    def solve(self, rhs: Vector) -> Vector:
        forward = _solved(self._of_columns, rhs[self._rows :])
        y = _solved(self._of_rows, _solved(self._of_rows, rhs[: self._rows] + forward @ self._coupling), "T")
        return np.concatenate([y, _solved(self._of_columns, self._coupling @ y - forward, "T")])


def _cholesky(matrix: Vector, diagonal: float, sizes: Vector) -> Vector:
    for shift in _SHIFTS:
        shifted = matrix + np.diag(diagonal + np.where(sizes + diagonal > 0, shift * sizes, 1))
        with suppress(np.linalg.LinAlgError):
            return scipy.linalg.cholesky(shifted, lower=True, check_finite=False) if len(matrix) else matrix
    raise ArithmeticError("the Schur complement was lost to rounding")


def _solved(lower: Vector, rhs: Vector, trans: str = "N") -> Vector:
    return scipy.linalg.solve_triangular(lower, rhs, trans, lower=True, check_finite=False) if rhs.size else rhs
