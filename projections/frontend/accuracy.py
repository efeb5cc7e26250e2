"""The ε-criterion: how far a computed pair (c_p, c_i) is from being a projection, whatever method made it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from projections.backends.givens import Givens
from projections.base.contract import BareFactor, Projection, Vector
from projections.base.vectors import checked_scaling, checked_vector, norm
from projections.sparse.matrix import Matrix

_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Terms:
    """The three terms of the criterion. `float()` gives the largest.

    Attributes:
        null_space: ‖AD·u − rhs − damping·y‖
        row_space: the distance of c_i from the row space of AD
        decomposition: ‖u + c_i − c‖
    """

    null_space: float
    row_space: float
    decomposition: float

    @property
    def maximum(self) -> float:
        return float(np.max([self.null_space, self.row_space, self.decomposition]))

    def __float__(self) -> float:
        return self.maximum


@dataclass(frozen=True)
class Epsilon:
    """The accuracy of a projection. `float()` gives the scale-free ε.

    Attributes:
        absolute: the terms as they are.
        scale_free: the last two terms divided by s = max(‖c‖, ‖u‖), and row i of the first by
            s·‖row i of AD‖ + |rhsᵢ|.
        multiplier_error: ‖c_i − (AD)ᵀy‖ for the backend's own y, with entry j divided by s + (|AD|ᵀ|y|)ⱼ.
            It is not part of ε.
    """

    absolute: Terms
    scale_free: Terms
    multiplier_error: float = math.nan

    def __float__(self) -> float:
        return self.scale_free.maximum


def epsilon(A: Any, c: Any, p: Projection, d: Any = None, *, least_squares: bool = True) -> Epsilon:
    """The ε-criterion for the projection p of c.

    The distance from the row space is found by rotations in double-double arithmetic, without forming y. That takes
    one factorisation. With `least_squares=False` it is bounded from above by ‖c_i − (AD)ᵀy‖ for the backend's own y,
    which is cheap, but far too large when D is stiff.
    """
    matrix = Matrix.checked(A)
    n = matrix.shape[1]
    c, d = checked_vector("c", c, n), checked_scaling(d, n)
    if np.shape(p.vector) != (n,) or np.shape(p.complement) != (n,):
        raise ValueError(f"p must be the projection of a vector of length {n}")
    outside = matrix.shared(_RowSpace).outside(d, p.complement) if least_squares else row_space_residual(matrix, d, p)
    residual, size = null_space_residual(matrix, d, p), size_of(c, p)
    row_space, decomposition = norm(outside), norm(p.vector + p.complement - c)
    null_space = norm(residual / row_scales(size, np.sqrt(matrix.squared_row_norms(d)), p.rhs))
    return Epsilon(
        Terms(norm(residual), row_space, decomposition),
        Terms(null_space, row_space / size, decomposition / size),
        multiplier_error(matrix, d, c, p),
    )


class _RowSpace:
    """Keeps its last factor, since a replay measures several projections for each D."""

    def __init__(self, matrix: Matrix) -> None:
        self._analysis = Givens(precision="double-double").plan(matrix)
        self._last: tuple[Vector, BareFactor] | None = None

    def outside(self, d: Vector, vector: Vector) -> Vector:
        """The part of the vector that is orthogonal to the rows of AD."""
        if self._last is None or not np.array_equal(self._last[0], d):
            self._last = (d := d.copy()), self._analysis.factor(d, 0.0)
        return self._last[1].project(np.ascontiguousarray(vector, float), None).vector


def multiplier_error(matrix: Matrix, d: Vector, c: Vector, p: Projection) -> float:
    """Each entry is held against its terms, since even the exact y, once rounded, leaves an error of their ulps."""
    return norm(row_space_residual(matrix, d, p) / (size_of(c, p) + d * matrix.column_sizes(p.multipliers)))


def size_of(c: Vector, p: Projection, norm: Callable[[Vector], float] = norm) -> float:
    return max(norm(c), norm(p.vector), _TINY)


def null_space_residual(matrix: Matrix, d: Vector, p: Projection) -> Vector:
    """rhs − (AD·u − damping·y)"""
    residual = matrix.times(d * p.vector)
    if p.damping:
        residual -= p.damping * p.multipliers
    return -residual if p.rhs is None else p.rhs - residual


def row_space_residual(matrix: Matrix, d: Vector, p: Projection) -> Vector:
    return p.complement - d * matrix.transposed_times(p.multipliers)


def row_scales(size: float, row_norms: Vector, rhs: Vector | None) -> Vector:
    """What the scale-free criterion divides each row of the first term by."""
    scales = size * row_norms + _TINY**0.45  # for a zero row; the squares of the quotients must not overflow
    return scales if rhs is None else scales + abs(rhs)
