"""Three positive definite systems Kx = b, each of which gives a projection.

They differ in where an inexact x leaves its error. The normal equations leave it in AD·u − damping·y = rhs. The two
on a tableau satisfy that equation, and leave it in u + (AD)ᵀy = c.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from projections.base.contract import Projection, Tolerance, Vector
from projections.iterative.conjugate_gradients import Operator, unchanged
from projections.iterative.normal_products import NormalProducts
from projections.iterative.preconditioners import Preconditioner
from projections.lu.tableau import Tableau
from projections.sparse.matrix import Matrix

_STEP_SECONDS = 2e-5
_SECONDS_PER_UNKNOWN = 4e-9


class Equations(ABC):
    """A system Kx = b, and the projection that its solution gives.

    Attributes:
        precondition: an approximation of K⁻¹.
        step_seconds: the estimated time of one iteration.
    """

    precondition: Operator
    step_seconds: float

    @abstractmethod
    def right_side(self, c: Vector, rhs: Vector | None) -> Vector: ...

    @abstractmethod
    def times(self, x: Vector) -> Vector: ...

    @abstractmethod
    def projection(self, c: Vector, rhs: Vector | None, x: Vector) -> Projection: ...

    def allowed_residual(self, tolerance: Tolerance) -> Vector | float:
        """The bound on each entry of b − Kx that keeps the errors of the projection within the tolerance."""
        return tolerance.displacement


def step_seconds(unknowns: int, products: float) -> float:
    """The estimated time of an iteration whose products with K and the preconditioner take this long."""
    return products + _STEP_SECONDS + _SECONDS_PER_UNKNOWN * unknowns


class NormalEquations(Equations):
    """((AD)(AD)ᵀ + damping·I)·y = AD·c − rhs"""

    def __init__(
        self, matrix: Matrix, d: Vector, damping: float, row_norms: Vector, preconditioner: Preconditioner
    ) -> None:
        products = matrix.shared(NormalProducts)
        self._A, self._d, self._row_norms = matrix, d, row_norms
        self._times, self.precondition = products.operator(d, damping), preconditioner.solve
        self.step_seconds = step_seconds(matrix.shape[0], products.seconds + preconditioner.solve_seconds)

    def right_side(self, c: Vector, rhs: Vector | None) -> Vector:
        excess = self._A.times(self._d * c)
        return excess if rhs is None else excess - rhs

    def times(self, x: Vector) -> Vector:
        return self._times(x)

    def projection(self, c: Vector, rhs: Vector | None, x: Vector) -> Projection:
        complement = self._d * self._A.transposed_times(x)
        return Projection(c - complement, complement, x)

    def allowed_residual(self, tolerance: Tolerance) -> Vector:
        return np.minimum(tolerance.displacement * self._row_norms, tolerance.infeasibility)


class _OnTableau(Equations):
    def __init__(self, matrix: Matrix, d: Vector, tableau: Tableau, precondition: Operator = unchanged) -> None:
        self._A, self._d, self._W, self.precondition = matrix, d, tableau, precondition
        self.step_seconds = step_seconds(sum(matrix.shape), 2 * tableau.product_seconds)

    def _split(self, c: Vector) -> tuple[Vector, Vector]:
        """c_B and c_N"""
        other = np.concatenate([c, np.zeros(self._A.shape[0])])
        basic = other[self._W.basic]
        other[self._W.basic] = 0
        return basic, other

    def _assembled(self, c: Vector, u_basic: Vector, u_other: Vector, w: Vector) -> Projection:
        """The projection whose complement has the basic entries w."""
        u_other[self._W.basic] = u_basic
        y = self._W.multipliers(w)
        u = np.where(self._d > 0, u_other[: len(c)], c)
        return Projection(u, self._d * self._A.transposed_times(y), y)


class BasisEquations(_OnTableau):
    """(I + WWᵀ)·w = c_B + W·c_N − (BD_B)⁻¹·rhs: the normal equations, preconditioned from both sides by BD_B."""

    def __init__(self, matrix: Matrix, d: Vector, tableau: Tableau) -> None:
        super().__init__(matrix, d, tableau)
        products = tableau.matrix.shared(NormalProducts)
        self._times = products.operator(tableau.weights)
        self.step_seconds = step_seconds(matrix.shape[0], products.seconds + 2 * tableau.solve_seconds)

    def right_side(self, c: Vector, rhs: Vector | None) -> Vector:
        c_basic, c_other = self._split(c)
        return c_basic * (self._W.inverse_weights > 0) - self._W.basic_part(c_other, rhs)

    def times(self, x: Vector) -> Vector:
        return x + self._W.solve(self._times(self._W.solve_transposed(x)))

    def projection(self, c: Vector, rhs: Vector | None, x: Vector) -> Projection:
        u_other = self._split(c)[1] - self._W.transposed_times(x)
        return self._assembled(c, self._W.basic_part(u_other, rhs), u_other, x)


class ReducedEquations(_OnTableau):
    """ZᵀZ·u_N = Zᵀ(c − u₀), for the fundamental basis Z = [−W; I] and the solution u₀ that is zero outside B."""

    def right_side(self, c: Vector, rhs: Vector | None) -> Vector:
        c_basic, c_other = self._split(c)
        return c_other - self._W.transposed_times(c_basic - self._W.basic_part(np.zeros_like(c_other), rhs))

    def times(self, x: Vector) -> Vector:
        return x + self._W.transposed_times(self._W.times(x))

    def projection(self, c: Vector, rhs: Vector | None, x: Vector) -> Projection:
        u_basic = self._W.basic_part(x, rhs)
        return self._assembled(c, u_basic, x.copy(), self._split(c)[0] - u_basic)
