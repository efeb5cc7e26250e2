"""The scaled model that the methods solve, as Python sees it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipm.runtime._model import ModelArrays
from ipm.runtime.reducer import Reducer
from ipm.transform._standard_form import Standardiser
from problems import Blocks, Model
from projections.base.caching import cached_property
from projections.base.contract import Vector
from projections.sparse import Compressed, Pattern
from projections.sparse.matrix import Matrix, SeldomUsedMatrix, off_diagonal


@dataclass
class StandardForm:
    """min ½xᵀHx + cᵀx with Ax = b and lower ≤ x ≤ upper, where lower < upper and either may be infinite.

    The model's objective is objective_unit·(this one + offset), and its x is about primal_unit times this one.

    Attributes:
        arrays: the same for compiled code, with the offset and the units.
    """

    A: Matrix
    hessian: Matrix | None
    b: Vector
    c: Vector
    lower: Vector
    upper: Vector
    arrays: ModelArrays
    reducer: Reducer


class Standardisation:
    """A model's standard form. A subclass brings matrices that are not plain sparse ones, or scales of its own.

    Attributes:
        core: what makes the form, and carries points between it and the model.
    """

    def __init__(self, model: Model, core: Standardiser | None = None) -> None:
        """A `core` has been made for this model already."""
        self._blocks, self._reducer = model.blocks, Reducer()
        if core is not None:
            self.core = core
            return
        A, H = SeldomUsedMatrix(model.A), None if model.hessian is None else SeldomUsedMatrix(model.hessian)
        self._select(model, A, H, A, H)
        self.core.scale(self._scales(), None)

    def _select(self, model: Model, A: Matrix, H: Matrix | None, sparse_A: Matrix, sparse_H: Matrix | None) -> None:
        self.core = Standardiser(ModelArrays.of(model, A, H, self._reducer))
        self.core.select(sparse_A.by_columns, sparse_H.by_columns if sparse_H else None, A.is_plain)

    def _scales(self) -> tuple[Vector, Vector] | None:
        return None

    def _entries(self, of_hessian: bool = False) -> Compressed:
        values, index, start = self.core.entries(of_hessian)
        return Compressed(Pattern(start, index, len(start) - 1 if of_hessian else self._rows), values)

    @property
    def _rows(self) -> int:
        return len(self.core.lines()[0])

    @property
    def row_scale(self) -> Vector:
        """That of each of the model's rows; 0 for a free one."""
        x, y = np.zeros(len(self.form.c)), np.full(self._rows, 1 / self.core.scaled.objective_unit)
        return self.core.solution(x, y)[1]

    @cached_property
    def form(self) -> StandardForm:
        A, hessian = self._matrices()
        return StandardForm(A, hessian, *self.core.scaled.vectors(), self.core.scaled, self._reducer)

    def _matrices(self) -> tuple[Matrix, Matrix | None]:
        A, blocks = self._entries(), self._blocks
        H = Matrix(self._entries(of_hessian=True)) if self.core.model.is_quadratic else None
        if blocks is not None:
            rows, columns = self.core.lines()[:2]
            of_row, slack_rows = blocks.of_row[rows], A.pattern.index[A.pattern.start[len(columns)] :]
            blocks = Blocks(blocks.parent, of_row, np.concatenate([blocks.of_column[columns], of_row[slack_rows]]))
        return Matrix(A, blocks, None if H is None else off_diagonal(H)), H
