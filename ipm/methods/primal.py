"""What the primal methods share: they keep x strictly inside its bounds, and only estimate the duals."""

from __future__ import annotations

import numpy as np

from ipm.methods.contract import Iterate
from ipm.methods.newton import Conditions, Newton, Point
from projections.base.contract import Vector

# A common factor changes no projection, so D is divided by √μ: the damping then means what it does in primal-dual.
DAMPING = 1e-10
_DEPTH = 10.0  # typical slacks by which the start is moved inwards


def inner_start(conditions: Conditions) -> Point:
    """Mehrotra's point, with x moved far inside its bounds: a primal method is slow to leave one."""
    B, point = conditions.B, conditions.mehrotra_start()
    if not len(B.h):
        return point
    s = point.s + _DEPTH * np.median(point.s)
    # Two slacks of one column share its width.
    width = (conditions.form.upper - conditions.form.lower)[B.column]
    s = np.where(np.isfinite(width), s * width / np.bincount(B.column, s)[B.column], s)
    return Point(_x_at(conditions, s, point.x), point.y, s, point.z)


def _x_at(conditions: Conditions, s: Vector, free: Vector) -> Vector:
    """The x with Bx − h = s, each entry measured from its nearer bound. Columns without one are taken from `free`."""
    B = conditions.B
    nearest = np.full(len(free), np.inf)
    np.minimum.at(nearest, B.column, s)
    x, chosen = free.copy(), s == nearest[B.column]
    x[B.column[chosen]] = (B.sign * (B.h + s))[chosen]
    return x


def measured(conditions: Conditions, x: Vector, y: Vector, step: float) -> Iterate:
    """Reduced costs of the right sign count as multipliers of the bounds, and the others as the dual residual."""
    form, B = conditions.form, conditions.B
    z = np.maximum(B.times(form.c - form.A.transposed_times(y)), 0)
    return Newton(conditions, Point(x, y, np.maximum(B.times(x) - B.h, 0), z)).iterate(step)
