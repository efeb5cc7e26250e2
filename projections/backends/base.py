"""What the built-in backends have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from projections.backends.small import small_analysis
from projections.base.contract import Analysis, Cost
from projections.base.memory import BLAS_BUFFER, fits
from projections.sparse.matrix import Matrix

# What a solve takes after the analysis, beside the factor: measured on public models, for A's entries and its lines.
_BYTES_PER_ENTRY, _BYTES_PER_LINE = 40, 600


@dataclass(frozen=True)
class BuiltIn(ABC):
    """A backend whose fields are its options.

    Attributes:
        takes_coupling: whether it takes a Hessian that is not diagonal as it is.
        is_orthogonal: whether it works on AD itself, and so does not square its condition number.
        refinement_share: its time for an iteration, with refinement, over the estimate without.
    """

    name: ClassVar[str]
    takes_coupling: ClassVar[bool] = False
    is_orthogonal: ClassVar[bool] = False
    refinement_share: ClassVar[float] = 1.0
    _small_system: ClassVar[int] = 0

    @property
    def small_systems(self) -> int:
        """What it solves for a small matrix, unless an option or a subclass asks for something else."""
        return self._small_system if "_small_system" in vars(type(self)) and self == type(self)() else 0

    def analyse(self, A: Any) -> Analysis:
        matrix = Matrix.checked(A)
        return small_analysis(matrix, self.small_systems) or self.plan(matrix)

    @abstractmethod
    def plan(self, matrix: Matrix) -> Analysis:
        """An analysis with a `cost`. What is dear or large waits for the first factorisation."""


def has_room(matrix: Matrix, cost: Cost, is_dense: bool = False) -> bool:
    """Whether memory would hold this factor and a solve around it. NumPy and SciPy may each have a BLAS."""
    others = 2 * BLAS_BUFFER if is_dense else _BYTES_PER_ENTRY * matrix.csc.nnz
    return fits(8 * cost.entries + others + _BYTES_PER_LINE * sum(matrix.shape))
