"""Mehrotra's starting point: the least-squares x and y, with s and z shifted well inside their bounds."""

from __future__ import annotations

import numpy as np

from ipm.methods.newton import Conditions, Point
from projections.contract import Tolerance

_DAMPING = 1e-8
_ROUGHLY = Tolerance(1e-5, 1e-5)
_LEAST_SHIFT = 1e-3
_FAR = 1e3  # a bound this many times further away than x is large takes no part in the averages


def mehrotra_start(conditions: Conditions) -> Point:
    form, B, team, algebra = conditions.form, conditions.B, conditions.team, conditions.algebra
    d = 1 / np.sqrt(1 + conditions.hessian_diagonal)
    factor = algebra.factor(d, _DAMPING, _ROUGHLY)
    x = algebra.rough(factor, np.clip(0.0, form.lower, form.upper) / d, form.b).vector * d
    gradient = form.c if form.hessian is None else form.c + form.hessian @ x
    y = algebra.rough(factor, d * gradient).multipliers
    s, z = B.times(x) - B.h, B.times(gradient - form.A.transposed_times(y))
    near = s < _FAR * (1 + team.largest(x))
    boxed = np.bincount(B.column[near], minlength=len(x))[B.column] == 2
    z[boxed] = np.maximum(z[boxed], 0)
    count = team.sum(near.sum())
    mu = 1.0
    if count:
        s[near] += max(-1.5 * team.min(s[near].min(initial=0)), 0) + _LEAST_SHIFT
        z[near] += max(-1.5 * team.min(z[near].min(initial=0)), 0) + _LEAST_SHIFT
        product, s_sum, z_sum = team.dot(s[near], z[near]), team.sum(s[near].sum()), team.sum(z[near].sum())
        s[near] += 0.5 * product / z_sum
        z[near] += 0.5 * product / s_sum
        mu = team.dot(s[near], z[near]) / count
    z[~near] = mu / s[~near]
    return Point(x, y, s, z)
