"""The bounds of a model in one sequence, those of the rows and then those of the columns."""

from __future__ import annotations

import numpy as np

from problems.arrays import Mask, Vector
from problems.model import Model
from problems.names import printable


def all_bounds(model: Model) -> tuple[Vector, Vector]:
    return np.append(model.row_lower, model.lower), np.append(model.row_upper, model.upper)


def with_bounds(model: Model, lower: Vector, upper: Vector) -> Model:
    m = len(model.row_lower)
    return model.replace(row_lower=lower[:m], row_upper=upper[:m], lower=lower[m:], upper=upper[m:])


def members(has_lower: Mask, has_upper: Mask) -> list[tuple[int, str]]:
    return [(k, ("lower", "upper")[side]) for k, side in np.argwhere(np.column_stack([has_lower, has_upper])).tolist()]


def described(kind: str, name: str, side: str, bound: float) -> str:
    """Such as "row demand >= 10". A name cannot send control characters to a terminal."""
    return f"{kind} {printable(name)} {'>=' if side == 'lower' else '<='} {bound + 0.0:.15g}"
