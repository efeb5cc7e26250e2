"""LDLᵀ of the quasi-definite system [damping·I, AD; (AD)ᵀ, −I], in the order that fills least."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from projections.backends.base import BuiltIn
from projections.backends.bordered import BorderedFactor, BorderedSystem, check_ordering
from projections.contract import Indices, Vector
from projections.matrix import Matrix
from projections.sparse.ldl import LDLFactor

# A row that comes before its columns has only the damping for its pivot. Without damping it gets this share of its
# squared norm, which balances the error of the shift against the growth that a small pivot causes.
_UNDAMPED_SHIFT = 1e-9

_LEAST_SHIFT = 1e-13


@dataclass(frozen=True)
class Augmented(BuiltIn):
    """The augmented system, which takes dense columns and general Hessians without special treatment.

    Attributes:
        ordering: "amd" (minimum degree), "amf" (minimum fill), "metis", or "auto".
    """

    name: ClassVar[str] = "augmented"
    ordering: str = "auto"

    def __post_init__(self) -> None:
        check_ordering(self.ordering)

    def plan(self, matrix: Matrix) -> AugmentedSystem:
        return AugmentedSystem(matrix, matrix.shared(contested_columns), self.ordering)


def contested_columns(matrix: Matrix) -> Indices:
    """The columns that are longer than one of their rows. Minimum degree would eliminate the others first anyway."""
    columns, lengths = matrix.columns, matrix.columns.lengths()
    contested = lengths > 3
    if contested.any():
        entries = np.bincount(columns.index[np.repeat(lengths > 1, lengths)], minlength=matrix.shape[0])
        used = lengths > 0
        contested[used] &= lengths[used] > np.minimum.reduceat(entries[columns.index], columns.start[:-1][used])
    if matrix.coupling is not None:
        contested |= np.diff(matrix.coupling.indptr) > 0
    return np.flatnonzero(contested).astype(np.int32)


class AugmentedSystem:
    def __init__(self, matrix: Matrix, kept: Indices, ordering: str) -> None:
        self._system = BorderedSystem(matrix, kept)
        self._elimination = self._system.elimination(ordering, border_last=False)
        self.cost = self._system.cost(self._elimination)

    @cached_property
    def _factorise(self) -> Callable[[Vector, Vector], LDLFactor]:
        return self._system.factoriser(self._elimination)

    def factor(self, d: Vector, damping: float) -> BorderedFactor:
        system = self._system
        border = system.matrix.squared_row_norms(d * ~system.is_eliminated)
        factor = self._factorise(d, np.maximum(damping, (_LEAST_SHIFT if damping else _UNDAMPED_SHIFT) * border))
        return BorderedFactor(system, d, factor.solve, int(factor.replaced.sum()))
