"""Dense Cholesky factorisation on the smaller side of A, once its diagonal and repeated parts are eliminated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from projections.backends.base import BuiltIn
from projections.backends.condensing import CondensedFactor, CondensingAnalysis, condensation, with_block
from projections.base.caching import cached_property
from projections.base.contract import Vector
from projections.base.memory import BLAS_BUFFER, require_memory
from projections.base.options import require_one_of
from projections.dense.products import gathered
from projections.dense.rough import RoughFactors
from projections.dense.saddle import Saddle, SaddleFactor, Shape
from projections.small._factoriser import System
from projections.sparse.matrix import Matrix
from projections.structure.dense_block import FILLED, LEAST_ENTRIES
from projections.structure.dense_block_matrix import DenseBlockMatrix

_WORTH_REFINING = 8  # the least time of a factorisation, in projections, at which a rough one saves time
_STABLER_ROWS = 1.1  # the columns' side divides by Σ, so it must be clearly cheaper


@dataclass(frozen=True)
class Dense(BuiltIn):
    """For dense data and dense Hessians: a Gram matrix and its Cholesky factor, both by the BLAS.

    Attributes:
        side: "rows" factors the normal equations; "columns" first eliminates the rows that have a slack or another
            column of their own, which suits a tall matrix; "auto" takes the cheaper.
        rough: let the primal-dual method use factors in single precision, or without the rows and columns that
            have little weight, for as long as refinement restores the digits.
    """

    name: ClassVar[str] = "dense"
    takes_coupling: ClassVar[bool] = True
    _small_system: ClassVar[int] = System.DENSE
    side: str = "auto"
    rough: bool = True

    def __post_init__(self) -> None:
        require_one_of("side", self.side, ("auto", "rows", "columns"))

    def plan(self, matrix: Matrix) -> DenseAnalysis:
        core = matrix.shared(condensation)
        slack, bare, coupled, uncoupled = map(len, (core.slack_rows, core.bare_rows, core.coupled, core.uncoupled))
        rows, columns = Shape(0, slack + bare, coupled, uncoupled), Shape(slack, bare, coupled + uncoupled, 0)
        cheaper = columns if _STABLER_ROWS * columns.cost.iteration_seconds < rows.cost.iteration_seconds else rows
        return DenseAnalysis(matrix, {"auto": cheaper, "rows": rows, "columns": columns}[self.side], self.rough)


def dense_entries(matrix: Matrix) -> int:
    """Those of the dense block, and of the Hessian if that is dense."""
    if not isinstance(matrix, DenseBlockMatrix) and matrix.csc.nnz < LEAST_ENTRIES and matrix.coupling is None:
        return 0
    matrix = with_block(matrix)
    if (coupling := matrix.rest.coupling) is not None:
        is_dense = len(coupling.values) >= max(
            LEAST_ENTRIES, FILLED * np.count_nonzero(coupling.pattern.lengths()) ** 2
        )
        return matrix.block_entries + is_dense * len(coupling.values)
    return matrix.block_entries + (0 if matrix.hessian is None else matrix.hessian.block_entries)


class DenseAnalysis(CondensingAnalysis):
    """The core as dense arrays, which are made at the first factorisation.

    Attributes:
        orders: the sizes of the two Cholesky factors, on the columns and on the rows.
        may_be_rough: whether `factor` makes use of `rough`. Refinement clears it when such a factor fails.
    """

    def __init__(self, matrix: Matrix, shape: Shape, rough: bool) -> None:
        core = matrix.shared(condensation)
        super().__init__(matrix, np.r_[core.slack_rows, core.bare_rows], np.r_[core.coupled, core.uncoupled])
        self._shape, self._coupled, self.orders = shape, core.coupled, (shape.first, shape.late)
        self.cost = self._cost_with(shape.cost)
        ratio = self.cost.factor_seconds / max(self.cost.project_seconds, 1e-9)
        self.may_be_rough, self._rough = rough and ratio > _WORTH_REFINING, RoughFactors(ratio)

    @property
    def least_seconds(self) -> float:
        """The least that any backend spends on factorising the dense block and the dense Hessian."""
        sides, hessian = (self.matrix.row_copies, self.matrix.column_copies), self.matrix.hessian
        narrow, wide = sorted(min(copies.size, len(copies.lines)) for copies in sides)
        least = Shape(wide, 0, narrow, 0), Shape(0, 0, 0 if hessian is None else len(self._coupled), 0)
        return sum(shape.cost.factor_seconds for shape in least)

    @cached_property
    def _saddle(self) -> Saddle:
        shape, part = self._shape, self.matrix.dense_part
        entries = self.cost.entries + len(self.core_rows) * len(self.core_columns)
        require_memory(8 * entries + 2 * BLAS_BUFFER, "the dense factor", is_avoidable=not len(self._coupled))
        early, late = np.split(self.core_rows - self.matrix.shape[1], [shape.early])
        first, second = np.split(self.core_columns, [shape.first])
        return Saddle(part(early, first), part(late, first), part(late, second, transposed=True), *self._hessian())

    def _hessian(self) -> tuple[np.ndarray, Vector, Vector]:
        """On the coupled columns, and its two scales."""
        if (hessian := self.matrix.hessian) is not None:
            block, lines = hessian.block, hessian.column_copies.sources
            block = block if len(lines) == len(block) else gathered(block, lines, lines)
            return block, hessian.row_copies.factors, hessian.column_copies.factors
        block = np.zeros((len(self._coupled),) * 2, order="F")
        if (coupling := self.matrix.rest.coupling) is not None:
            entries = coupling.selected(self._coupled, self._coupled)
            block[entries.pattern.index, entries.pattern.owners()] = entries.values
        return block, np.ones(len(block)), np.ones(len(block))

    def factor(self, d: Vector, damping: float, rough: bool = False) -> CondensedFactor:
        """A `rough` factor may give up digits for speed. Its projections are for refinement."""

        def factor_core(p: Vector, sigma: Vector) -> SaddleFactor:
            factor = partial(SaddleFactor, self._saddle, p, sigma, damping > 0)
            return self._rough.factor(factor) if rough and self.may_be_rough else factor(np.float64)

        return self._factor_with(d, damping, factor_core)
