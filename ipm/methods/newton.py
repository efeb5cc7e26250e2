"""Newton's equations for the methods that are written in Python. They are stated and solved in _newton.pyx."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ipm.methods._newton import NewtonSystem
from ipm.methods.contract import Iterate
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.start import cold_point
from ipm.transform.standard_form import StandardForm
from projections.base.caching import cached_property
from projections.base.contract import Indices, Vector


class Point(NamedTuple):
    x: Vector
    y: Vector
    s: Vector
    z: Vector

    def moved(self, step: Point, primal: float, dual: float) -> Point:
        x, y, s, z = self
        return Point(x + primal * step.x, y + dual * step.y, s + primal * step.s, z + dual * step.z)


class FiniteBounds(NamedTuple):
    """Bx ≥ h, where row k of B is sign[k] in column[k]."""

    column: Indices
    sign: Vector
    h: Vector

    def times(self, x: Vector) -> Vector:
        return self.sign * x[self.column]


class Conditions:
    """The optimality conditions of a standard form."""

    def __init__(self, form: StandardForm, linear_solver: LinearSolver) -> None:
        linear_solver.analyse(form.A)
        self.form, self.reducer, self.system = form, form.reducer, NewtonSystem(form.arrays, linear_solver.algebra)
        self.pairs = self.system.pairs

    @cached_property
    def B(self) -> FiniteBounds:
        return FiniteBounds(*self.system.B.listed())

    @cached_property
    def free(self) -> np.ndarray:
        return np.flatnonzero(np.isinf(self.form.lower) & np.isinf(self.form.upper))

    def mehrotra_start(self) -> Point:
        return Point(*cold_point(self.system))


class Newton:
    """The directions from one point, until another is made. With τ, the data b, h and c count τ times."""

    def __init__(self, conditions: Conditions, point: Point, tau: float = 1.0) -> None:
        self.conditions, self.point, self.tau = conditions, point, tau
        conditions.system.go_to(*point, tau)
        self.mu, self.curvature = conditions.system.mu, conditions.system.curvature

    def iterate(self, step: float) -> Iterate:
        return self.conditions.system.iterate(step)

    def step(self, r_c: Vector) -> Point:
        """It removes all the residuals, and changes the products sz by r_c."""
        return Point(*self.conditions.system.step(r_c))
