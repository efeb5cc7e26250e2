"""The start, after Mehrotra: the least-squares x and y, with each s and z made positive and raised by their mean."""

from __future__ import annotations

import numpy as np

from ipm.methods.newton import Conditions, Point
from ipm.team import Team
from projections.contract import Tolerance, Vector

_DAMPING = 1e-8
_ROUGHLY = Tolerance(1e-5, 1e-5)
_LEAST_SHIFT = 1e-3
_FAR = 1e3  # a bound this many times further away than x is large takes no part in the averages


def mehrotra_start(conditions: Conditions) -> Point:
    form, B, team, algebra = conditions.form, conditions.B, conditions.team, conditions.algebra
    d = 1 / np.sqrt(1 + conditions.hessian_diagonal)
    factor = algebra.factor(d, _DAMPING, lambda: _ROUGHLY)
    x = algebra.rough(factor, np.clip(0.0, form.lower, form.upper) / d, form.b).vector * d
    gradient = form.c if form.hessian is None else form.c + form.hessian @ x
    y = algebra.rough(factor, d * gradient).multipliers
    s, z = B.times(x) - B.h, B.times(gradient - form.A.transposed_times(y))
    boxed = np.bincount(B.column[_is_near(team, x, s)], minlength=len(x))[B.column] == 2
    z[boxed] = np.maximum(z[boxed], 0)
    return _made_interior(team, Point(x, y, s, z))


def _made_interior(team: Team, point: Point) -> Point:
    """Mehrotra shifts all by the worst violation. One outlier then inflates μ, as in stochastic programs."""
    s, z, near = abs(point.s), abs(point.z), _is_near(team, point.x, point.s)
    mu = 1.0
    if count := team.sum(near.sum()):
        s[near] += team.sum(s[near].sum()) / count + _LEAST_SHIFT
        z[near] += team.sum(z[near].sum()) / count + _LEAST_SHIFT
        mu = team.dot(s[near], z[near]) / count
    z[~near] = mu / s[~near]
    return Point(point.x, point.y, s, z)


def _is_near(team: Team, x: Vector, s: Vector) -> np.ndarray:
    return s < _FAR * (1 + team.largest(x))
