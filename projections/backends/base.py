"""What the built-in backends have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from projections.base.contract import Analysis, Cost
from projections.base.memory import BLAS_BUFFER, fits
from projections.sparse.matrix import Matrix

# What a solve takes after the analysis, beside the factor: measured on public models, for A's entries and its lines.
_BYTES_PER_ENTRY, _BYTES_PER_LINE = 40, 600


@dataclass(frozen=True)
class BuiltIn(ABC):
    """A backend whose fields are its options."""

    name: ClassVar[str]

    def analyse(self, A: Any) -> Analysis:
        return self.plan(Matrix.checked(A))

    @abstractmethod
    def plan(self, matrix: Matrix) -> Analysis:
        """An analysis with a `cost`. What is dear or large waits for the first factorisation."""


def has_room(matrix: Matrix, cost: Cost, is_dense: bool = False) -> bool:
    """Whether memory would hold this factor and a solve around it. NumPy and SciPy may each have a BLAS."""
    others = 2 * BLAS_BUFFER if is_dense else _BYTES_PER_ENTRY * matrix.csc.nnz
    return fits(8 * cost.entries + others + _BYTES_PER_LINE * sum(matrix.shape))
