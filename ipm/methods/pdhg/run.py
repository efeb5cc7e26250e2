"""A run of PDHG: when it measures its point, what it offers to the incumbent, and when it gives up."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ipm.checks.incumbent import Incumbent
from ipm.methods.pdhg.certificates import Drift, farkas_search, ray_search
from ipm.methods.pdhg.focus import Focus
from ipm.methods.pdhg.options import PDHG
from ipm.methods.pdhg.saddle import Saddle
from ipm.runtime.monitor import Monitor
from ipm.transform.postsolve import Transformation, original_farkas, original_ray, original_solution
from problems import Model
from projections.base.contract import Vector

_FEWEST_STEPS, _MOST_STEPS = 32, 256  # between two looks at the residual, each of which costs about two steps
_MEASURE_SHARE = 1 / 12  # of the steps so far, after which the point is measured again
_PROGRESS = 0.5
_FEWEST_IDLE_STEPS = 200  # without progress, before a drift may be more than the way to the optimum
_PATIENT_STEPS, _PATIENCE = 2_000_000, 10  # a stall lasts so many steps, and so many times those before it
_PATIENT_WORK = 200.0  # or, for a large model, so much work
_DOUBTING = 3  # times the steps to a doubted optimum
_ROUNDING = 1e-15


class PDHGRun:
    """It can pause and go on.

    Attributes:
        measures: those of the last point that was measured.
        errors: the steps and the least error so far, at each measurement.
        failure: why it has given up, or "".
        work_elsewhere: what others have spent on its behalf.
    """

    def __init__(
        self,
        model: Model,
        postsolve: Sequence[Transformation],
        incumbent: Incumbent,
        monitor: Monitor,
        guess: tuple[Vector, Vector] | None = None,
    ) -> None:
        self._postsolve, self._incumbent, self._monitor = postsolve, incumbent, monitor
        self.saddle = Saddle(model)
        self.focus = Focus(self.saddle, guess)
        self._searches: tuple[Drift, Drift] | None = None
        self.work_elsewhere, self._concluded, self._passed_at = 0.0, math.inf, 0
        self.errors: list[tuple[int, float]] = []
        self._gaps: list[tuple[int, float]] = []
        self.failure, self._progress, self._worth_offering = "", (0, math.inf), incumbent.tol

    @property
    def work(self) -> float:
        return self.focus.work + self.work_elsewhere

    @property
    def error(self) -> float:
        return self.errors[-1][1] if self.errors else math.inf

    @property
    def recent_gap(self) -> float:
        """The least over the later half of the steps, since it swings, and may start at 0 by chance."""
        return min((gap for steps, gap in self._gaps if 2 * steps > self.focus.steps), default=math.inf)

    @property
    def is_over(self) -> bool:
        """An optimum that passes only by its large terms would be withdrawn, so the run goes on for a while."""
        is_doubted = self._incumbent.may_not_exist and self.focus.steps <= _DOUBTING * self._passed_at
        return (self._incumbent.decided and not is_doubted) or bool(self.failure)

    def advance(self) -> None:
        """Go on to the next measurement."""
        focus, monitor = self.focus, self._monitor
        if self.errors:
            monitor.check_limits()
            if focus.reconsider(self.measures):
                self._searches = None
            end = focus.steps + max(_FEWEST_STEPS, _MEASURE_SHARE * focus.steps)
            while focus.steps < end and (left := monitor.iterations_allowed - monitor.iterations) > 0:
                focus.advance(count := int(min(max(_FEWEST_STEPS, focus.halpern.age // 8), _MOST_STEPS, left)))
                monitor.iterations += count
                if focus.is_restart_due and focus.halpern.age > 2 * _FEWEST_STEPS:
                    break
        self._measure()

    def work_left(self) -> float:
        """A forecast: the error goes on falling by the same power of the steps as over the last three quarters."""
        steps = self.focus.steps
        then, error_then = max((line for line in self.errors if 0 < 4 * line[0] <= steps), default=(0, 0.0))
        if not 0 < self.error < error_then < math.inf:
            return math.inf
        power = math.log(error_then / self.error) / math.log(steps / then)
        growth = math.log(max(self.error / self._incumbent.tol, 2)) / power
        return steps * math.expm1(min(growth, 100)) * self.focus.step_work

    def offer(self, x: Vector, y: Vector, converged: bool = True) -> bool:
        if passes := self._incumbent.offer_solution(*original_solution(x, y, self._postsolve), converged):
            self._passed_at = self._passed_at or self.focus.steps + _MOST_STEPS
        return passes

    def conclude(self) -> None:
        """Hand in the best point of a run that has decided nothing."""
        if self.error < self._concluded and not self._incumbent.decided:
            self._concluded = self.error
            self.offer(*self.saddle.unscaled(*self._best), converged=False)

    def _measure(self) -> None:
        steps = self.focus.steps
        self.measures = measures = self.focus.measure()
        point, error = (measures.x, measures.y), measures.worst
        if error < self.error or not self.errors:
            self._best = point
        self.errors.append((steps, min(self.error, error)))
        self._gaps.append((steps, measures.gap))
        if error < _PROGRESS * self._progress[1]:
            self._progress = steps, error
        if error <= self._worth_offering:
            self.offer(*self.saddle.unscaled(*point))
            self._worth_offering = _PROGRESS * error
        elif steps > 2 * self._progress[0] + _FEWEST_IDLE_STEPS:
            self._seek_certificate()
        patience = max(min(_PATIENT_STEPS, _PATIENT_WORK / self.focus.step_work), _PATIENCE * self._progress[0])
        if not math.isfinite(error):
            self.failure = "its iterates overflowed"
        elif error <= _ROUNDING or steps - self._progress[0] > patience:
            self.failure = "its progress stalled"
        self._monitor.record(
            lambda: original_solution(*self.saddle.unscaled(*point), self._postsolve),
            measures.primal_objective,
            measures.dual_objective,
            primal_residual=measures.primal,
            dual_residual=measures.dual,
            mu=0.0,
            primal_step=1.0 if steps else 0.0,
            dual_step=1.0 if steps else 0.0,
            epsilon=math.nan,
            rank=len(point[1]),
            backend="none",
            method=PDHG.name,
        )

    def _seek_certificate(self) -> None:
        focus, incumbent = self.focus, self._incumbent
        postsolve = [focus.restriction, *self._postsolve] if focus.restriction else self._postsolve
        self._searches = self._searches or (farkas_search(focus.halpern.saddle), ray_search(focus.halpern.saddle))
        farkas, rays = (search.candidates(focus.steps) for search in self._searches)
        if not any(incumbent.offer_farkas(original_farkas(y, postsolve)) for y in farkas):
            any(incumbent.offer_ray(original_ray(x, postsolve)) for x in rays)
