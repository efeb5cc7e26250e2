"""The last digits of a rough answer, by the interior method on the rows and columns that matter to it."""

from __future__ import annotations

import math
from contextlib import suppress

from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.checks.solution import Solution
from ipm.driver.context import Context, Formulation
from ipm.driver.stages import iterate, reduce_by_presolve
from ipm.methods import PrimalDual
from ipm.methods.pdhg.restriction import Restriction, lines_that_matter, violated_lines
from ipm.methods.pdhg.run import PDHGRun
from ipm.methods.pdhg.saddle import Measures
from ipm.runtime.monitor import Monitor
from problems import Model
from projections.sparse.ordering import watching_fill
from projections.sparse.symbolic import factor_seconds

TYPICAL_ITERATIONS = 25

_NEAR = 1e-2  # the error from which the lines can be told apart
_CAUTION = 4.0  # and so many times more at each attempt: a line too few costs more than a line too many
_LEAST_WORK, _LEAST_STEPS = 0.03, 1000  # what even the cheapest solve takes, outright and in steps on its matrix
_WAIT = 2  # the factor by which the run's work grows between attempts
_SHARE = 0.5
_SET_UP_PER_ENTRY = 6e-7  # of presolve and analysis, for each entry and each line
_PROGRESS, _FEW_LINES = 0.5, 50  # each round must add fewer lines, since on a degenerate face they never run out


class _TooDear(Exception):
    """The solve would take more than is allowed."""


class Finish:
    """An attempt may cost a share of the run so far, or of what the run seems to have left if that is less."""

    def __init__(self, run: PDHGRun, context: Context) -> None:
        self._run, self._context, self._due = run, context, _LEAST_WORK
        self._before: Measures | None = None
        self._allowed, self._caution = 0.0, 1.0

    def consider(self) -> None:
        run = self._run
        before, self._before = self._before, run.measures
        self._allowed = allowed = _SHARE * min(run.work, math.inf if run.failure else run.work_left())
        is_due = allowed >= max(self._due, _LEAST_STEPS * run.focus.step_work) or bool(run.failure)
        if before is None or not (is_due and run.error < _NEAR):
            return
        with suppress(_TooDear, MemoryError), watching_fill(self._heed_ordering):
            self._attempt(before)
        self._due = _WAIT * allowed
        run.work_elsewhere += allowed - self._allowed

    def _attempt(self, before: Measures) -> None:
        run, saddle = self._run, self._run.saddle
        self._caution *= _CAUTION
        rows, columns = lines_that_matter(saddle, run.measures, before, self._caution)
        added = math.inf
        while True:
            restriction = Restriction(saddle.model, rows, columns, run.focus.point()[0])
            if (found := self._solved(restriction.model())) is None:
                return
            x, y = restriction.solution(found.x, found.y)
            measures = saddle.measure(*saddle.scaled(x, y))
            if measures.worst <= self._context.incumbent.tol and run.offer(x, y):
                self._context.remarks.append(
                    "the interior method finished on {} rows and {} columns".format(*map(len, (found.y, found.x)))
                )
                return
            more_rows, more_columns = violated_lines(saddle, measures)
            new = (more_rows & ~rows).sum() + (more_columns & ~columns).sum()
            if not 0 < new <= max(_PROGRESS * added, _FEW_LINES):
                return
            rows, columns, added = rows | more_rows, columns | more_columns, new

    def _solved(self, model: Model) -> Solution | None:
        """It leaves no trace in the history. Its tolerance is tighter, since that is relative to other terms."""
        if (set_up := _SET_UP_PER_ENTRY * (model.A.nnz + sum(model.A.shape))) > self._allowed:
            raise _TooDear
        self._allowed -= set_up
        solver = self._context.linear_solver.fresh()
        incumbent = Incumbent(KKTCheck(model), self._context.incumbent.tol / 10)
        side = Context(Formulation(model), incumbent, Monitor(), solver, PrimalDual.name)
        reduce_by_presolve(side)
        if incumbent.decided:
            return None
        formulation = side.presolved or side.original
        solver.analyse(formulation.standardisation.form.A)
        if TYPICAL_ITERATIONS * solver.algebra.iteration_work > self._allowed:
            raise _TooDear
        iterate(PrimalDual(), formulation, side, _WAIT * self._allowed, polishes=True)
        self._allowed -= solver.algebra.work
        return incumbent.best if incumbent.farkas is None and incumbent.ray is None else None

    def _heed_ordering(self, flops: float, seconds: float, _: bool) -> None:
        if TYPICAL_ITERATIONS * factor_seconds(flops, 0, 0) + seconds > self._allowed:
            raise _TooDear
