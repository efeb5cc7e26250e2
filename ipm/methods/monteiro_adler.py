"""Primal-dual path following after Monteiro and Adler, with the target σμ chosen by its effect.

Projection is linear, so the directions towards the targets 0 and μ give the direction for every σ. A step of length α
along it leaves 1 − α(1 − σ) of the gap. The method takes the pair that leaves least, and keeps every product sᵢzᵢ
above a share of the mean.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ipm.methods.contract import Iterates
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.newton import Conditions, Newton, Point
from ipm.transform.standard_form import StandardForm
from projections.base.contract import Vector
from projections.base.options import require_between

_LEAST_REDUCTION, _GREATEST_REDUCTION = 1e-6, 0.9
_GRID, _ZOOMS = 9, 4
# Steps this short mean that the gap is too small for the residuals. Inflating s and z keeps the point as central.
_JAMMED, _INFLATION = 0.01, 10.0


@dataclass(frozen=True)
class MonteiroAdler:
    """Path following in a wide neighbourhood of the central path.

    Attributes:
        reduction: a fixed σ between 0 and 1, as in the textbooks. None takes the best σ in every step.
        neighbourhood: the share of their mean below which no complementarity product may fall.
    """

    name: ClassVar[str] = "monteiro-adler"
    patience: ClassVar[int] = 30
    solves_quadratic: ClassVar[bool] = True
    reduction: float | None = None
    neighbourhood: float = 0.01

    def __post_init__(self) -> None:
        require_between(0, 1, neighbourhood=self.neighbourhood)
        if self.reduction is not None:
            require_between(0, 1, reduction=self.reduction)

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        conditions = Conditions(form, algebra)
        point, length = _centred(conditions.mehrotra_start(), self.neighbourhood), 0.0
        while True:
            newton = Newton(conditions, point)
            yield newton.iterate(length)
            directions = _Directions(newton, self.neighbourhood)
            sigma = self.reduction or _maximiser(directions.progress)
            length = directions.longest(sigma)
            point = point.moved(directions.step(sigma), length, length)
            if length < _JAMMED:
                point = Point(point.x, point.y, _INFLATION * point.s, _INFLATION * point.z)


def _centred(point: Point, neighbourhood: float) -> Point:
    """Raise the multipliers whose products lie near the edge of the neighbourhood, or outside it."""
    mean = point.s @ point.z / max(len(point.s), 1)
    least = np.sqrt(neighbourhood) * mean / (1 - neighbourhood)
    return Point(point.x, point.y, point.s, np.maximum(point.z, least / point.s))


class _Directions:
    """Newton's directions for all σ, from two projections."""

    def __init__(self, newton: Newton, neighbourhood: float) -> None:
        self.point, self.neighbourhood = newton.point, neighbourhood
        products = self.point.s * self.point.z
        self.affine, central = (newton.step(mu - products) for mu in (0.0, newton.mu))
        self.centring = central.moved(self.affine, -1.0, -1.0)

    def step(self, sigma: float) -> Point:
        return self.affine.moved(self.centring, sigma, sigma)

    def progress(self, sigma: float) -> float:
        return self.longest(sigma) * (1 - sigma)

    def longest(self, sigma: float) -> float:
        """The α ≤ 1 at which a product first meets the edge: a root of a + bα + cα²."""
        s, z = self.point.s, self.point.z
        if len(s) == 0:
            return 1.0
        ds, dz = self.affine.s + sigma * self.centring.s, self.affine.z + sigma * self.centring.z
        a, b, c = (terms - self.neighbourhood * terms.mean() for terms in (s * z, s * dz + z * ds, ds * dz))
        return float(_first_roots(np.maximum(a, 0), b, c).min(initial=1.0))


def _first_roots(a: Vector, b: Vector, c: Vector) -> Vector:
    """Where each of the parabolas a + bα + cα², with a ≥ 0, turns negative for the first time, if it does."""
    root = np.sqrt(b * b - 4 * a * c)
    roots = np.where(b < 0, 2 * a / (root - b), (root + b) / (-2 * c))
    return roots[((b < 0) | (c < 0)) & ~np.isnan(roots)]


def _maximiser(progress: Callable[[float], float]) -> float:
    """Search ever finer grids: the function has kinks, and may have several peaks."""
    low, high = _LEAST_REDUCTION, _GREATEST_REDUCTION
    for _ in range(_ZOOMS):
        grid = np.geomspace(low, high, _GRID)
        best = int(np.argmax([progress(sigma) for sigma in grid]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return float(grid[best])
