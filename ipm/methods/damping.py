"""The proximal terms of a step: as small as the backend's accuracy allows, and smaller where they hold the step back."""

from __future__ import annotations

import numpy as np

from projections.contract import Vector
import os
T = lambda k, v: float(os.environ.get(k, v))


class Damping:
    """The terms ½ρⱼ·Δxⱼ² and ½δ‖Δy‖².

    Attributes:
        floor: the part of ρ that all columns share. It caps D, and is raised when a projection fails.
        dual: δ, the damping of the projection.
    """

    def __init__(self) -> None:
        self.floor = T("RHO", 1e-30)
        self.dual = T("DELTA", 1e-18)
        self.retries = 0

    def primal(self, x: Vector, terms: Vector, mu: float, tau: float) -> Vector:
        """ρ: the barrier's curvature if there were a bound some times further away than x is large."""
        inverse = 1 / (abs(x) + tau * T("UNIT", 1))
        return (min(T("FREE", 1e-3) * mu, T("CAP", 1e-8)) * inverse + T("NOISE", 1e-13) * terms) * inverse + self.floor
