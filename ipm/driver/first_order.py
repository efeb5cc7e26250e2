"""The stages that run PDHG: on request, and as the turns that "auto" gives it where factors are dear.

All work is counted, never timed, so the same input takes the same path on any machine.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from ipm.driver.context import Context, Formulation, Stage
from ipm.driver.first_order_finish import TYPICAL_ITERATIONS, Finish
from ipm.methods import PDHG
from ipm.methods.pdhg.run import PDHGRun
from ipm.methods.pdhg.saddle import step_seconds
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
_SOLVE_PER_ORDERING = 25  # so a long ordering, which bodes ill, shares the time evenly with PDHG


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
        runner.advance(math.inf)
        if not context.incumbent.decided:
            context.failure = f"{PDHG.name} gave up because {runner.run.failure}"


@dataclass(frozen=True)
class FirstOrderFirst:
    """Gives PDHG a share of what the interior method is seen to cost: while the matrix is ordered, and afterwards.

    If it decides the model, the ordering is abandoned. If not, its steps leave the count of iterations again.

    Attributes:
        stage: one that may begin the ordering.
    """

    stage: Stage
    presolved: bool

    def __call__(self, context: Context) -> None:
        formulation = context.formulation(self.presolved)
        if formulation is not (context.presolved or context.original) or not _is_large_sparse_lp(formulation):
            return self.stage(context)
        turns = _Turns(formulation, context)
        with suppress(_Decided), watching_fill(turns.heed_ordering):
            self.stage(context)
            if not context.incumbent.decided:
                turns.take(_interior_work(formulation, context))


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

    def advance(self, rival: float) -> None:
        run, self._context.method = self.run, PDHG.name
        try:
            while not run.is_over and run.work < self._share(rival) * rival:
                run.advance()
                if self._finish is not None and not self._context.incumbent.decided:
                    self._finish.consider()
        finally:
            run.conclude()

    def _share(self, rival: float) -> float:
        """It grows with the digits gained, to all of the rival's work; at once if the rest seems to take less."""
        digits = -math.log10(min(max(self.run.error, 1e-300), 1)) / -math.log10(self._context.incumbent.tol)
        return 1.0 if self.run.work_left() < rival else max(_TRIAL_SHARE, min(digits, 1) ** 4)


class _Turns:
    def __init__(self, formulation: Formulation, context: Context) -> None:
        self._formulation, self._context = formulation, context
        self._runner: _Runner | None = None
        A = formulation.model.A
        self._least = max(_LEAST_TRIAL, _LEAST_TRIAL_STEPS * step_seconds(A.nnz, sum(A.shape)))

    def heed_ordering(self, flops: float, seconds: float) -> None:
        factors = TYPICAL_ITERATIONS * factor_seconds(flops, 0, 0) / _MAY_YET_SAVE
        with watching_fill(None):
            self.take(max(factors, _SOLVE_PER_ORDERING * seconds))

    def take(self, rival: float) -> None:
        context, monitor = self._context, self._context.monitor
        if _TRIAL_SHARE * rival < self._least:
            return
        method, iterations = context.method, monitor.iterations
        try:
            self._runner = self._runner or _Runner(PDHG(), self._formulation, context)
            monitor.iterations += self._runner.run.focus.steps
            self._runner.advance(rival)
        except Stop as stop:
            if stop.status is not Status.iteration_limit:
                raise
            self._least = math.inf
        except MemoryError:
            self._runner, self._least = None, math.inf
        if context.incumbent.decided:
            context.start = "cold"
            raise _Decided
        context.method, monitor.iterations = method, iterations
