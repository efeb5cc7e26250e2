"""The smaller model that presolve leaves, and the postsolve of its solutions."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipm.presolve._lines import pack
from ipm.presolve._problem import Problem
from ipm.presolve._tape import CERTIFICATE_NOISE, Tape, restore_dual, restore_primal
from problems.arrays import Vector
from problems.blocks import Blocks
from problems.model import Model, unchecked_copy
from projections.base.caching import cached_property
from projections.sparse.matrix import Matrix


class Reduction:
    """A reduced model, with maps from its solutions and certificates to those of the original.

    Attributes:
        model: has the original's optimal value. It may have no rows or columns.
        rows, columns: the original numbers of its rows and columns.
        infeasibility: Farkas multipliers for the original, if presolve found any. They are not yet verified.
        unbounded_ray: likewise a ray of the original, which says nothing about feasibility.
    """

    def __init__(self, original: Model, problem: Problem | None = None) -> None:
        """Without a `problem`, nothing is reduced."""
        self._original = original
        self.infeasibility: Vector | None = None
        self.unbounded_ray: Vector | None = None
        if problem is None:
            self.rows, self.columns = (np.arange(size) for size in original.A.shape)
            self._primal_tape = self._dual_tape = Tape(0)
            self.model = unchecked_copy(original, row_names=None, column_names=None)
            return
        self.rows, self.columns = problem.rows.kept(), problem.columns.kept()
        self._primal_tape, self._dual_tape = problem.primal_tape, problem.dual_tape
        self.model = self._remainder(problem)
        if problem.farkas is not None:
            self.infeasibility = self.farkas(_dense(problem.farkas, self.rows))
        if problem.ray is not None:
            self.unbounded_ray = self.ray(_dense(problem.ray, self.columns))

    @property
    def is_refuted(self) -> bool:
        return self.infeasibility is not None or self.unbounded_ray is not None

    def solution(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The original's (x, y). It is about as near to optimal as the given one, which need not be a vertex."""
        full_x = self._primal(x, scale=1.0)
        z = np.zeros(len(full_x))
        gradient = self.model.c if self.model.hessian is None else self.model.c + self._reduced_H.transposed_times(x)
        if self._original.hessian is not None:
            z += self._H.transposed_times(full_x)
        z[self.columns] = gradient - self._A.transposed_times(y)
        return full_x, self._dual(y, z, scale=1.0)

    def farkas(self, y: Vector) -> Vector:
        z = np.zeros(len(self._original.c))
        prices, terms = self._A.transposed_times(y), self._A.column_sizes(y)
        z[self.columns] = np.where(abs(prices) < CERTIFICATE_NOISE * terms, 0.0, -prices)
        return self._dual(y, z, scale=0.0)

    def ray(self, x: Vector) -> Vector:
        return self._primal(x, scale=0.0)

    def _primal(self, x: Vector, scale: float) -> Vector:
        full = np.zeros(len(self._original.c))
        full[self.columns] = x
        restore_primal(self._primal_tape, full, scale)
        return full

    def _dual(self, y: Vector, z: Vector, scale: float) -> Vector:
        full = np.zeros(len(self._original.row_lower))
        full[self.rows] = y
        restore_dual(self._dual_tape, full, z, scale)
        return full

    @cached_property
    def _A(self) -> Matrix:
        return Matrix(self.model.A)

    @cached_property
    def _H(self) -> Matrix:
        return Matrix(self._original.hessian)

    @cached_property
    def _reduced_H(self) -> Matrix:
        return Matrix(self.model.hessian)

    def _remainder(self, problem: Problem) -> Model:
        rows, columns = self.rows, self.columns
        c, offset = np.asarray(problem.cost)[columns], problem.offset
        hessian, blocks = self._original.hessian, self._original.blocks
        if hessian is not None:
            # A quadratic column leaves only by being fixed, so its value does not depend on the others.
            fixed = self._primal(np.zeros(len(columns)), scale=1.0)
            fixed[columns] = 0.0
            gradient = self._H.transposed_times(fixed)
            c, offset = c + gradient[columns], offset + 0.5 * float(gradient @ fixed)
            hessian = self._H.part(columns, columns)
            hessian = hessian if hessian.nnz else None
        if blocks is not None:
            blocks = Blocks(blocks.parent, blocks.of_row[rows], blocks.of_column[columns])
        row_lower, row_upper = problem.row_bounds.of(rows)
        lower, upper = problem.bounds.of(columns)
        return unchecked_copy(
            self._original,
            c=c,
            A=sp.csc_array(pack(problem.rows, problem.columns), shape=(len(rows), len(columns))),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            offset=offset,
            hessian=hessian,
            blocks=blocks,
            row_names=None,
            column_names=None,
        )


def _dense(entries: dict[int, float], kept: NDArray[np.intp]) -> Vector:
    vector = np.zeros(len(kept))
    vector[np.searchsorted(kept, list(entries))] = list(entries.values())
    return vector
