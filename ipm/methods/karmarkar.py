"""Karmarkar's projective method, in the single-phase form of de Ghellinck and Vial.

With ζ a lower bound on the optimum, it seeks a v > 0 in a cone with Hv = 0 and gap = cᵀv − ζ·v_last = 0. The potential

    N·ln‖(Hv, gap)‖ − Σ ln vⱼ

does not depend on the scale of v, and on a bounded set it falls to −∞ only if both residuals vanish. Scaled by V, the
iterate is the vector of ones. Its projection q onto the null space of both equations is a direction that leaves them
unchanged, so a line search on Σ ln(1 + αqⱼ) minimises the potential. Dividing by v_last then shrinks the residuals.
The same projections give the dual solutions that raise ζ, after Todd and Burrell.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ipm.methods.bounds import longest_step
from ipm.methods.contract import Iterates
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.newton import Conditions
from ipm.methods.primal import DAMPING, inner_start, measured
from ipm.methods.projective_form import ProjectiveForm
from ipm.transform.standard_form import StandardForm
from projections.base.contract import Vector

_REACH = 100.0  # the limit on v begins at this many times the start, and grows by this factor when it is in the way
_IN_THE_WAY = 100.0  # it is so when its multiplier is this many times the complementarity
_GREATEST_RISE = 1e3  # of the bound in one step, relative to the complementarity
_IMPLIED = 1e-7  # with a projection this small, the equation of the gap follows from the others
_NEGLIGIBLE = 1e-12
_LONGEST = 1e12
_SEARCH_STEPS = 50


@dataclass(frozen=True)
class Karmarkar:
    """The projective method. It needs neither a feasible start nor the optimal value."""

    name: ClassVar[str] = "karmarkar"
    patience: ClassVar[int] = 40
    solves_quadratic: ClassVar[bool] = False

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        conditions = Conditions(form, algebra)
        cone = ProjectiveForm(conditions, inner_start(conditions))
        reach, v, length, rise = _REACH, np.r_[cone.start, 1 - 1 / _REACH, 1.0], 0.0, 0.0
        H, project = cone.matrix(reach), algebra.algebra.projection
        last = np.eye(1, len(v), len(v) - 1)[0]

        def products_at(v: Vector, y: Vector, bound: float) -> Vector:
            return v * (cone.c - bound * last - H.transposed_times(y))

        # The multiplier of the limit alone is a dual solution, and gives the first bound.
        y = np.zeros(H.shape[0])
        y[-1] = bound = reach * ((cone.c[:-2] / cone.weights).min(initial=0) - 1)
        while True:
            yield measured(conditions, cone.x(v), y[: len(form.b)], length)
            if rise > 0 and -y[-1] > _IN_THE_WAY * abs(products_at(v, y, bound)).sum():
                reach, v[-2], bound = _REACH * reach, 1 - (1 - v[-2]) / _REACH, bound + (_REACH - 1) * y[-1]
                H, y[-1] = cone.matrix(reach), _REACH * y[-1]
            algebra.analyse(H)

            # Projected here: the vector of ones (as 1 − residual), v_last, and the reduced costs times v.
            products = products_at(v, y, bound)
            root_mu = np.sqrt(abs(products).mean())
            algebra.algebra.factorise(v / root_mu, DAMPING)
            residual = project(np.zeros(len(v)), H.times(v) / root_mu)
            unit, costs = project(last), project(products)

            rise, weight = _best_bound(costs.vector, unit.vector, residual.vector, _GREATEST_RISE * abs(products).sum())
            if rise > 0:
                bound += rise
                y = y + (costs.multipliers - rise * unit.multipliers + weight * residual.multipliers) / root_mu

            # The gap is one more equation, and is projected out by a term of rank one.
            direction, gap = 1 - residual.vector, costs.vector - rise * unit.vector
            if gap @ gap > _IMPLIED**2 * (products @ products):
                direction -= gap * (gap @ direction) / (gap @ gap)
            length = _line_search(direction)
            v = v * (1 + length * direction) / (1 + length * direction[-1])


def _best_bound(costs: Vector, unit: Vector, residual: Vector, limit: float) -> tuple[float, float]:
    """The greatest rise with costs − rise·unit + weight·residual ≥ 0, and its weight; zeros if there is none.

    That vector is V times the reduced costs of some y. Each entry bounds the weight from one side. The excess of the
    lower bounds over the upper is convex and piecewise linear in the rise, so Newton's method finds its last root.
    Neither the rise nor the weight's term may exceed `limit`.
    """
    size = abs(residual).max() or 1.0
    residual = np.r_[np.copysign(np.maximum(abs(residual) / size, _NEGLIGIBLE), residual), 1, -1]
    offsets, slopes, rise = -np.r_[costs, limit, limit] / residual, np.r_[unit, 0, 0] / residual, limit
    for _ in range(_SEARCH_STEPS):
        edges = offsets + rise * slopes
        low, high = np.where(residual > 0, edges, -np.inf).argmax(), np.where(residual > 0, np.inf, edges).argmin()
        root = (offsets[high] - offsets[low]) / (slopes[low] - slopes[high])
        if edges[low] <= edges[high]:
            return rise, float(np.clip(0, edges[low], edges[high])) / size
        if slopes[low] <= slopes[high] or not root > 0:
            break
        rise = min(root, rise) * (1 - _NEGLIGIBLE)
    return 0.0, 0.0


def _line_search(direction: Vector) -> float:
    """The α that maximises Σ ln(1 + αqⱼ), by bisection on its derivative."""
    low, high = 0.0, min(longest_step(np.ones(len(direction)), direction), _LONGEST)
    for _ in range(_SEARCH_STEPS):
        middle = (low + high) / 2
        low, high = (middle, high) if (direction / (1 + middle * direction)).sum() > 0 else (low, middle)
    return low
