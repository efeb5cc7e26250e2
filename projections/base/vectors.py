"""Vector arithmetic, and checks on the vectors that a caller passes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from projections.base._vectors import largest_size as largest
from projections.base.contract import Vector


def checked_vector(name: str, values: Any, size: int) -> Vector:
    """A finite float64 vector; the caller's own array where it is one already."""
    if np.iscomplexobj(values):
        raise ValueError(f"{name} must be real")
    vector = np.asarray(values, dtype=np.float64, order="C")
    if vector.shape != (size,):
        raise ValueError(f"{name} has shape {vector.shape}, but must be a vector of length {size}")
    if not largest(vector) < math.inf:
        finite = np.isfinite(vector)
        raise ValueError(f"{name}[{finite.argmin()}] is {vector[finite.argmin()]}")
    return vector


def checked_scaling(d: Any, size: int, name: str = "d") -> Vector:
    """A copy of d, or ones for None."""
    if d is None:
        return np.ones(size)
    scaling = checked_vector(name, d, size).copy()
    if scaling.min(initial=0) < 0:
        raise ValueError(f"{name}[{(scaling < 0).argmax()}] is negative")
    return scaling


def norm(vector: Vector) -> float:
    return math.sqrt(vector.dot(vector))
