"""The homogeneous self-dual form, whose iterates tend to an optimum or to a certificate that there is none.

The data count τ times, and one more pair joins the complementarity conditions:

    κ = bᵀy + hᵀz − cᵀx − xᵀHx/τ,        τκ = μ.

(x, y)/τ is the iterate. If τ → 0 while κ stays positive, y proves infeasibility or x is a ray.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ipm.methods.bounds import longest_step
from ipm.methods.contract import Iterates
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.newton import Conditions, Newton, Point
from ipm.transform.standard_form import StandardForm
from projections.base.contract import Vector

_TO_BOUNDARY = 0.99
_DAMPING = 1e-10  # enough to keep a dependent row in the factor, so that y can grow along its contradiction
_LEAST_MU = 1e-30


@dataclass(frozen=True)
class Homogeneous:
    """Slower than `primal-dual` where there is an optimum, and surer where there is none: its fallback."""

    name: ClassVar[str] = "homogeneous"
    patience: ClassVar[int] = 8
    solves_quadratic: ClassVar[bool] = True

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        conditions = Conditions(form, algebra)
        x = np.clip(0.0, form.lower, form.upper)
        s = np.maximum(conditions.B.times(x) - conditions.B.h, 1.0)
        point, tau, kappa, length = Point(x, np.zeros(len(form.b)), s, 1 / s), 1.0, 1.0, 0.0
        while True:
            conditions.system.damping.dual = _DAMPING * min(1.0, tau)
            newton = Newton(conditions, point, tau)
            products, mu = point.s * point.z, (newton.mu * conditions.pairs + tau * kappa) / (conditions.pairs + 1)
            yield replace(newton.iterate(length), merit=mu if mu > _LEAST_MU else None)
            system = _Embedded(newton, kappa)
            affine = system.step(1.0, -products, -tau * kappa)
            sigma = min(max((1 - min(affine.longest, 1.0)) ** 3, 1e-6), 0.9)
            step = system.step(
                1 - sigma,
                sigma * mu - products - affine.point.s * affine.point.z,
                sigma * mu - tau * kappa - affine.tau * affine.kappa,
            )
            length = min(1.0, _TO_BOUNDARY * step.longest)
            point = point.moved(step.point, length, length)
            tau, kappa = tau + length * step.tau, kappa + length * step.kappa


@dataclass(frozen=True)
class _Step:
    point: Point
    tau: float
    kappa: float
    longest: float


class _Embedded:
    """Newton's equations with τ and κ: a step at fixed τ, plus Δτ/τ times the response to doubling the data."""

    def __init__(self, newton: Newton, kappa: float) -> None:
        self.newton, self.kappa = newton, kappa
        form, point = newton.conditions.form, newton.point
        self.slope = form.c if form.hessian is None else form.c + 2 / newton.tau * form.hessian.times(point.x)
        self.gap_residual = kappa - self._gap(point) - newton.curvature / newton.tau
        # The point itself nearly solves the equations for the data, so only the difference is projected.
        self.response = point.moved(newton.step(-2 * point.s * point.z), 1.0, 1.0)
        self.gap_response = self._gap(self.response) + newton.curvature / newton.tau

    def _gap(self, point: Point) -> float:
        conditions = self.newton.conditions
        dot = conditions.reducer.dot
        return dot(conditions.form.b, point.y) + dot(conditions.B.h, point.z) - dot(self.slope, point.x)

    def step(self, share: float, r_c: Vector, r_tau: float) -> _Step:
        """Remove this share of every residual, and change sz by r_c and τκ by r_tau."""
        newton, tau, kappa = self.newton, self.newton.tau, self.kappa
        fixed = newton.step(r_c / share)
        growth = (share * (self.gap_residual - self._gap(fixed)) + r_tau / tau) / (max(self.gap_response, 0) + kappa)
        step = Point(*(share * a + growth * b for a, b in zip(fixed, self.response, strict=True)))
        d_tau, d_kappa = growth * tau, r_tau / tau - growth * kappa
        longest = min(
            longest_step(newton.point.s, step.s),
            longest_step(newton.point.z, step.z),
            longest_step(np.array([tau, kappa]), np.array([d_tau, d_kappa])),
        )
        return _Step(step, d_tau, d_kappa, newton.conditions.reducer.min(longest))
