"""What the check makes of a point, and the one fault of a model that needs no point to show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipm.result import Errors
from problems import Model
from problems.names import printable
from projections.base.contract import Vector


@dataclass(frozen=True)
class Solution:
    """x within its bounds, y with valid signs, z = c + Hx − Aᵀy, and how good they are."""

    x: Vector
    y: Vector
    z: Vector
    objective: float
    errors: Errors


def crossed_bounds(model: Model) -> str | None:
    """Names the first row or variable whose bounds leave it no value."""
    for kind, lower, upper, names in (
        ("variable", model.lower, model.upper, model.column_names),
        ("row", model.row_lower, model.row_upper, model.row_names),
    ):
        if (crossed := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
            k = int(crossed.argmax())
            others = f" (and {crossed.sum() - 1} more)" if crossed.sum() > 1 else ""
            name = printable(names[k]) if names else k
            return f"{kind} {name} has crossed bounds: lower {lower[k]:.17g}, upper {upper[k]:.17g}{others}"
    return None
