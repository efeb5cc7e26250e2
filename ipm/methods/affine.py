"""Dikin's affine scaling, with long steps and from an infeasible start.

Scaled by the distances to the bounds, x is a point at distance 1 from them all. One projection gives the steepest
descent there, and the estimate of the duals. Another gives the shortest way to Ax = b.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ipm.methods.bounds import longest_step
from ipm.methods.contract import Iterates
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.newton import Conditions
from ipm.methods.primal import DAMPING, inner_start, measured
from ipm.transform.standard_form import StandardForm
from projections.base.options import require_between

_FREE_ROOM = 10.0  # a free column is scaled as if its bound were this many times its size away
_LONGEST = 1e30


@dataclass(frozen=True)
class Affine:
    """The simplest interior-point method. Nothing keeps it central, so it may stall at the boundary.

    Attributes:
        step: the share of the way to the boundary. Up to 2/3, the dual estimates converge on degenerate models too.
    """

    name: ClassVar[str] = "affine"
    patience: ClassVar[int] = 40
    solves_quadratic: ClassVar[bool] = False
    step: float = 2 / 3

    def __post_init__(self) -> None:
        require_between(0, 1, step=self.step)

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        conditions = Conditions(form, algebra)
        B, free, start = conditions.B, conditions.free, inner_start(conditions)
        project = algebra.algebra.projection
        x, y, s, length = start.x, start.y, start.s, 0.0
        mu = s @ start.z / conditions.pairs or 1.0
        while True:
            curvature = np.zeros(len(x))
            curvature[free] = mu / (_FREE_ROOM * (1 + abs(x[free]))) ** 2
            d = conditions.system.B.scaling_for(s, mu / s, curvature)
            algebra.algebra.factorise(d, DAMPING)
            costs = project(d * (form.c - form.A.transposed_times(y)))
            restoring = d * project(np.zeros(len(x)), form.b - form.A.times(x)).vector
            y = y + costs.multipliers
            yield measured(conditions, x, y, length)

            # Descent waits for feasibility: it is held back as much as the restoring step is.
            descent = -d * costs.vector
            share = min(1.0, self.step * longest_step(s, B.times(restoring)))
            dx = share * (restoring + self.step * min(longest_step(s, B.times(descent)), _LONGEST) * descent)
            length = min(1.0, self.step * longest_step(s, B.times(dx)))
            x, s = x + length * dx, s + length * B.times(dx)
            mu = np.sqrt(mu) * abs(costs.vector).mean() or mu
