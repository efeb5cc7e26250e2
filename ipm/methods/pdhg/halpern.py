"""The iteration z ← ((k + 1)(2T(z) − z) + z₀)/(k + 2), where T is one primal-dual step, and its restarts.

The steps work on z − z₀, in single precision. Each restart measures z₀ in doubles, so rounding shrinks with the moves.
"""

from __future__ import annotations

import math

import numpy as np

from ipm.methods.pdhg._sweeps import Steps
from ipm.methods.pdhg.saddle import Measures, Saddle, threads_for
from projections.base.checkpoints import checkpoint
from projections.base.contract import Vector
from projections.base.threads import in_parallel

_STEP_SHARE = 0.998  # of 1/‖A‖₂, beyond which T may expand
_SUFFICIENT, _NECESSARY, _LONGEST_SHARE = 0.2, 0.5, 0.2
_SMOOTHING = 0.75
_LOPSIDED, _CORRECTION = 100, 1.5
_LEAST_UNIT = 1e-150  # at an exact optimum nothing moves
_WORK_BETWEEN_CHECKPOINTS = 100_000_000


class Halpern:
    """The primal step has the size η/ω, and the dual one ηω.

    Attributes:
        weight: ω.
        steps, age: all the steps, and those since the last restart.
    """

    _measures: Measures | None

    def __init__(self, saddle: Saddle, guess: tuple[Vector, Vector] | None = None, weight: float = 0.0) -> None:
        self.saddle, self.primal, self.dual = saddle, saddle.primal.player, saddle.dual.player
        self.eta, self.weight = _STEP_SHARE / saddle.norm, weight or saddle.cost_size / saddle.bound_size
        self.steps = 0
        self._first = self._last = math.inf
        self._anchor_at(saddle.measure(*saddle.scaled(*guess or map(np.zeros, saddle.model.A.shape[::-1]))))

    def point(self) -> tuple[Vector, Vector]:
        """T(z), scaled."""
        x, y = self._anchor
        return self.primal.reached(x, self._unit, False), self.dual.reached(y, self._unit * self.weight, True)

    def measure(self) -> Measures:
        """That of T(z)."""
        self._measures = self._measures or self.saddle.measure(*self.point())
        return self._measures

    def _anchor_at(self, point: Measures) -> None:
        """The unit of y is ω times that of x, in which both steps have the size η."""
        self._measures, self._anchor, self.age = point, (point.x, point.y), 0
        sides = (self.primal, point.x, point.z), (self.dual, point.activity, point.y)
        self._unit = max(_LEAST_UNIT, *(player.first_move(v, w, self.weight) for player, v, w in sides))
        for player, v, w in sides:
            player.anchor(v, w, self._unit, self._unit * self.weight)

    def advance(self, count: int) -> bool:
        """Take so many steps. Returns whether a restart is due."""
        if self.age == 0:
            self._take(1)
            self._first = self._last = self._residual()
            count -= 1
        self._take(count)
        before, self._last = self._last, self._residual()
        if self._last <= _SUFFICIENT * self._first or before < self._last <= _NECESSARY * self._first:
            return True
        return self.age >= _LONGEST_SHARE * self.steps

    def restart(self, primal_error: float, dual_error: float) -> None:
        """From T(z), with a weight that is nearer to the ratio of the distances that y and x have gone.

        A larger weight lowers the primal error, and raises the dual one. Where one is far ahead, the distances mislead.
        """
        dx, dy = (float(np.linalg.norm(side.stepped)) for side in (self.primal, self.dual))
        change = (dy / dx) ** _SMOOTHING if 0 < dx < math.inf and 0 < dy < math.inf else 1.0
        if primal_error > _LOPSIDED * dual_error:
            change = max(change, _CORRECTION)
        elif dual_error > _LOPSIDED * primal_error:
            change = min(change, 1 / _CORRECTION)
        point = self.measure()
        self.weight *= change
        self._anchor_at(point)

    def _take(self, count: int) -> None:
        work = self.primal.lines.work + self.dual.lines.work
        threads, most = threads_for(work // 2), max(1, _WORK_BETWEEN_CHECKPOINTS // work)
        for done in range(0, count, most):
            checkpoint()
            some, self._measures = min(most, count - done), None
            in_parallel(Steps(self.primal, self.dual, self.eta, self.age, some, threads).take, range(threads))
            self.steps, self.age = self.steps + some, self.age + some

    def _residual(self) -> float:
        """‖T(z) − z‖, in the norm in which T does not expand."""
        dx, dy = (side.reflected - side.stepped for side in (self.primal, self.dual))
        square = float(dx @ dx) + float(dy @ dy) + 2 * self.eta * float(dy @ self.saddle.dual.times(dx))
        if square < 0:  # so ‖A‖₂ is above its estimate, but it is at most 1
            self.eta = _STEP_SHARE
        return math.sqrt(abs(square))
