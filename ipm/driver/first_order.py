"""The stages that run PDHG: on request, and as the turns that "auto" gives it where factors are dear.

All work is counted, never timed, so the same input takes the same path on any machine.
"""

from __future__ import annotations

import gc
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from ipm.driver.context import Context, Formulation, Stage
from ipm.driver.first_order_finish import TYPICAL_ITERATIONS, Finish
from ipm.driver.loop import run_stages
from ipm.driver.stages import Interior, iterate
from ipm.methods import PDHG
from ipm.methods.pdhg.run import PDHGRun
from ipm.methods.pdhg.saddle import step_seconds
from ipm.methods.primal_dual import Recentred
from ipm.result import Status
from ipm.runtime.monitor import Stop
from problems.model import stored
from projections.base.contract import Vector
from projections.sparse.ordering import watching_fill
from projections.sparse.symbolic import factor_seconds

_FEWEST_ENTRIES = 20_000  # a smaller matrix has no factor that takes seconds
_TRIAL_SHARE = 0.04  # of the work that the interior method is expected to take; more has to be earned by progress
_LEAST_TRIAL_STEPS, _LEAST_TRIAL = 500, 0.1  # a shorter turn, in steps or in work, would show nothing
_MAY_YET_SAVE = 4  # the factor by which another ordering, or cg, may beat an estimate
_POOR_START = 0.25  # what is left of a trial while not even the first digit is right
_START_SHARE, _NEAR_GAP = 0.16, 1e-2  # a start with such a gap saves about half of the interior method's steps
_EARLY_STEPS = 1500  # enough to show quick progress


@dataclass(frozen=True)
class FirstOrder:
    """Runs PDHG on the original model, or on the presolved one if there is one."""

    method: PDHG
    presolved: bool = False

    def __call__(self, context: Context) -> None:
        if (formulation := context.formulation(self.presolved)) is None:
            return
        guess, best = None, context.incumbent.best
        if self.method.is_warm:
            x, y = self.method.guess(formulation.model)
            guess, context.start = (x, context.monitor.sense * y), "iterate"
        elif best is not None and not self.presolved and math.isfinite(best.errors.worst):
            guess = best.x, best.y
        runner = _Runner(self.method, formulation, context, guess)
        runner.advance()
        if not context.incumbent.decided:
            context.failure = f"{PDHG.name} gave up because {runner.run.failure}"


@dataclass(frozen=True)
class FirstOrderFirst:
    """Gives PDHG a share of what the interior method is seen to cost: while the matrix is ordered, and afterwards.

    If it decides the model, the ordering is abandoned. If not, its steps leave the count of iterations again, and the
    interior method starts from its point if that is near.

    Attributes:
        stage: one that may begin the ordering.
        interior: the stage that follows.
    """

    stage: Stage
    interior: Interior

    def __call__(self, context: Context) -> None:
        formulation = context.formulation(self.interior.presolved)
        if formulation is not (context.presolved or context.original) or not _is_large_sparse_lp(formulation):
            return self.stage(context)
        turns = _Turns(formulation, context)
        with suppress(_Decided), watching_fill(turns.heed_ordering):
            self.stage(context)
            if not context.incumbent.decided:
                turns.take(_interior_work(formulation, context), is_last=True)
        if not context.incumbent.decided and (point := turns.release()) is not None:
            self._start_from(point, formulation, context)

    def _start_from(self, point: tuple[Vector, Vector], formulation: Formulation, context: Context) -> None:
        """A run that pauses near the optimum takes the place of the cold one. Any other is forgotten."""
        method, failure = Recentred(start=formulation.standardisation.core.scaled_point(*point)), context.failure
        context.start = "cold"
        iterate(method, formulation, context, may_pause=True, polishes=self.interior.polishes)
        if (run := formulation.interior) is not None and run.is_paused:
            run.method, formulation.begun = self.interior.method, run
        context.failure = failure


@dataclass(frozen=True)
class FirstOrderIfNoRoom:
    """Runs the stages. If memory runs out on a large LP, it frees what they hold and leaves the model to PDHG."""

    stages: Sequence[Stage]

    def __call__(self, context: Context) -> None:
        try:
            return run_stages(self.stages, context)
        except MemoryError:
            if not _is_large_sparse_lp(context.original):
                raise
        for formulation in filter(None, (context.original, context.presolved)):
            formulation.interior = formulation.trial = formulation.crossover = None
            vars(formulation).pop("standardisation", None)
        context.linear_solver = context.linear_solver.fresh()
        gc.collect()  # a simplex run holds cycles
        context.remarks.append("the other methods ran out of memory")
        run_stages([FirstOrder(PDHG(), presolved=context.presolved is not None)], context)


def _is_large_sparse_lp(formulation: Formulation) -> bool:
    model = formulation.model
    return formulation.dense is None and stored(model, "hessian") is None and model.A.nnz >= _FEWEST_ENTRIES


def _interior_work(formulation: Formulation, context: Context) -> float:
    """Infinite if no factor fits in memory. The estimate of cg counts little, as it holds only where cg works well."""
    projector = context.linear_solver.analyse(formulation.standardisation.form.A)
    return TYPICAL_ITERATIONS * max(
        context.linear_solver.algebra.iteration_work, projector.rival_seconds / _MAY_YET_SAVE
    )


class _Decided(Exception):
    """Ends an ordering that is no longer needed."""


class _Runner:
    def __init__(
        self, method: PDHG, formulation: Formulation, context: Context, guess: tuple[Vector, Vector] | None = None
    ) -> None:
        self._context, context.method = context, PDHG.name
        self.run = PDHGRun(formulation.model, formulation.postsolve, context.incumbent, context.monitor, guess)
        self._finish = Finish(self.run, context) if method.finish else None

    def advance(self, rival: float = math.inf, trial: float = math.inf, start: float = 0.0) -> None:
        """For the work of a trial, and beyond that for the share of the rival's work that its progress earns.

        It may take the work of a `start` for the rival if the gap has begun to close.
        """
        run, self._context.method = self.run, PDHG.name
        try:
            while not run.is_over and run.work < max(self._allowed(rival, trial), start * (run.recent_gap < 1)):
                run.advance()
                if self._finish is not None and not self._context.incumbent.decided:
                    self._finish.consider()
        finally:
            run.conclude()

    def _allowed(self, rival: float, trial: float) -> float:
        """The share grows with the digits gained; it is all of the rival's work if the rest seems to take less."""
        run = self.run
        if not run.error < 1:
            return min(trial, max(_POOR_START * trial, _LEAST_TRIAL_STEPS * run.saddle.step_work))
        digits = math.log(max(run.error, tol := self._context.incumbent.tol)) / math.log(tol)
        return rival if run.work_left() < rival else max(trial, digits**4 * rival)


class _Turns:
    def __init__(self, formulation: Formulation, context: Context) -> None:
        self._formulation, self._context, self._is_over = formulation, context, False
        self._runner: _Runner | None = None
        A = formulation.model.A
        self._step, self._cheapest = step_seconds(A.nnz, sum(A.shape)), math.inf
        self._least = max(_LEAST_TRIAL, _LEAST_TRIAL_STEPS * self._step)

    def heed_ordering(self, flops: float, seconds: float, is_done: bool) -> None:
        """A long ordering bodes ill, and shares its time evenly. A trial does not hold up a short one for long."""
        factors = TYPICAL_ITERATIONS * factor_seconds(flops, 0, 0) / _MAY_YET_SAVE
        self._cheapest = min(self._cheapest, factors) if is_done else self._cheapest
        rival = max(min(factors, self._cheapest), seconds / _TRIAL_SHARE)
        with watching_fill(None):
            self.take(rival, max(seconds, _EARLY_STEPS * self._step))

    def release(self) -> tuple[Vector, Vector] | None:
        """End the run. Returns its point, if that is a better start for the interior method than a cold one."""
        runner, self._runner = self._runner, None
        is_near = runner is not None and runner.run.error < math.inf and runner.run.measures.gap < _NEAR_GAP
        return runner.run.focus.point() if runner and is_near else None

    def take(self, rival: float, longest_trial: float = math.inf, is_last: bool = False) -> None:
        context, monitor = self._context, self._context.monitor
        if (trial := min(_TRIAL_SHARE * rival, longest_trial)) < self._least or self._is_over:
            return
        method, iterations = context.method, monitor.iterations
        try:
            self._runner = self._runner or _Runner(PDHG(), self._formulation, context)
            monitor.iterations += self._runner.run.focus.steps
            self._runner.advance(rival, trial, _START_SHARE * rival if is_last else 0.0)
        except Stop as stop:
            if stop.status is not Status.iteration_limit:
                raise
            self._is_over = True
        except MemoryError:
            self._runner, self._is_over = None, True
        if context.incumbent.decided:
            context.start = "cold"
            raise _Decided
        context.method, monitor.iterations = method, iterations
