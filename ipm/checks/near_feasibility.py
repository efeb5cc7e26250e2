"""Bounds that rounding errors have crossed."""

from __future__ import annotations

import numpy as np

from ipm.checks.kkt import ROUNDING
from ipm.runtime.reducer import Reducer
from problems.model import Model, unchecked_copy
from projections.base.contract import Vector


def uncrossed(model: Model, tol: float, reducer: Reducer) -> Model:
    """The model in which bounds meet in the middle if they cross by no more than a row may be missed."""
    changes: dict[str, Vector] = {}
    for low, high in (("lower", "upper"), ("row_lower", "row_upper")):
        lower, upper = getattr(model, low), getattr(model, high)
        if not reducer.all(~(crossed := lower > upper)):
            size = reducer.largest(_sizes(np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper])))
            allowance = max(tol * min(size, 1.0), ROUNDING) + ROUNDING * _sizes(lower)
            with np.errstate(invalid="ignore"):
                meet, middle = crossed & (lower - upper <= allowance), (lower + upper) / 2
            changes |= {low: np.where(meet, middle, lower), high: np.where(meet, middle, upper)}
    return unchecked_copy(model, **changes) if changes else model


def _sizes(bounds: Vector) -> Vector:
    return np.where(np.isfinite(bounds), abs(bounds), 0.0)
