"""The normal equations (AD)(AD)ᵀy = ADc − rhs, with dense columns restored by Sherman-Morrison-Woodbury."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from projections.backends.base import BuiltIn
from projections.backends.bordered import BorderedFactor, BorderedSystem, check_ordering
from projections.backends.woodbury import Factorised, dense_columns, factor_with_boosts
from projections.contract import Indices, Vector
from projections.matrix import Matrix
from projections.sparse.symbolic import factor_seconds

NO_COLUMNS = np.empty(0, np.int32)


@dataclass(frozen=True)
class Cholesky(BuiltIn):
    """Sparse Cholesky factorisation of the normal equations: usually the fastest, but it squares the condition number.

    Attributes:
        dense_columns: leave dense columns out of the factor, where that is cheaper.
        ordering: "amd" (minimum degree), "amf" (minimum fill), "metis", or "auto".
    """

    name: ClassVar[str] = "cholesky"
    dense_columns: bool = True
    ordering: str = "auto"

    def __post_init__(self) -> None:
        check_ordering(self.ordering)

    def plan(self, matrix: Matrix) -> NormalEquations:
        dense = dense_columns(matrix) if self.dense_columns else NO_COLUMNS
        analysis = self._analysis(matrix, dense)
        if len(dense) and least_normal_seconds(matrix) < analysis.cost.factor_seconds:
            return min(self._analysis(matrix, NO_COLUMNS), analysis, key=lambda a: a.cost.iteration_seconds)
        return analysis

    def _analysis(self, matrix: Matrix, dense: Indices) -> NormalEquations:
        return NormalEquations(matrix, dense, self.ordering)


def least_normal_seconds(matrix: Matrix) -> float:
    """A lower bound on the time to factorise the whole normal equations: the longest column is a dense block."""
    longest = float(matrix.columns.lengths().max(initial=0))
    return factor_seconds(longest**3 / 3, longest**2 / 2, matrix.shape[0])


class NormalEquations:
    def __init__(self, matrix: Matrix, dense: Indices, ordering: str) -> None:
        self.dense_columns, self._ordering = dense, ordering
        self._system = BorderedSystem(matrix, dense)
        self._elimination = self._system.elimination(ordering, border_last=True)
        self.cost = self._system.cost(self._elimination, solves_per_factor=len(dense))  # one for each boost

    @cached_property
    def _factorise(self) -> Callable[[Vector, Vector], Factorised]:
        return self._system.factoriser(self._elimination)

    def factor(self, d: Vector, damping: float) -> BorderedFactor:
        return factor_with_boosts(self._system, self._factorise, d, damping)
