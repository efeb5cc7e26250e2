"""The face that a point near the optimum suggests."""

from __future__ import annotations

import numpy as np

from ipm.checks.solution import Solution
from problems.arrays import Vector
from problems.model import Model


def on_likely_face(model: Model, near: Solution | None) -> tuple[Vector, Vector] | None:
    """x on each bound whose multiplier exceeds its slack, and y on only such rows."""
    if near is None or not near.errors.worst < 1:
        return None
    bounds = np.where(near.z > 0, model.lower, model.upper)
    sides = np.where(near.y > 0, model.row_lower, model.row_upper)
    inside = np.where((model.lower < 0) & (model.upper > 0), 0.0, near.x)  # which may have run away along a ray
    x = np.where(abs(near.z) > abs(near.x - bounds), bounds, inside)
    return x, np.where(abs(near.y) > abs(model.A @ near.x - sides), near.y, 0.0)
