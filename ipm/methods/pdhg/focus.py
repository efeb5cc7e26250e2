"""Steps on the rows and columns that still matter. They are cheaper than those on the whole, and longer."""

from __future__ import annotations

import numpy as np

from ipm.methods.pdhg.halpern import Halpern
from ipm.methods.pdhg.restriction import Restriction, lines_that_matter, violated_lines
from ipm.methods.pdhg.saddle import Measures, Saddle, step_seconds
from projections.base.contract import Vector

_CAUTION, _MORE_CAUTION = 2.0, 1.3
_SET_UP_STEPS, _MEASURE_STEPS = 120, 10  # what a new saddle costs, and a measurement
_SMALLER = 0.7  # a restriction must leave at most this share of the work of a step
_NEAR = 1e-2  # the error from which the lines can be told apart
_LEAST_WORK = 1e-5  # a shorter step is not worth shortening


class Focus:
    """The iteration, on the whole model or on a restriction of it.

    Attributes:
        steps, work: so far.
        step_work: that of a step as it is now.
    """

    def __init__(self, whole: Saddle, guess: tuple[Vector, Vector] | None) -> None:
        self.whole, self.halpern = whole, Halpern(whole, guess)
        self.restriction: Restriction | None = None
        self.steps, self.step_work, self._caution = 0, whole.step_work, _CAUTION
        self.work, self._changed_at, self.is_restart_due = _SET_UP_STEPS * self.step_work, 0, False
        self._before: Measures | None = None
        self._blame = 1.0, 1.0

    def advance(self, count: int) -> None:
        if self.is_restart_due:
            self.halpern.restart(*self._blame)
        self.is_restart_due = self.halpern.advance(count)
        self.steps, self.work = self.steps + count, self.work + count * self.step_work

    def point(self) -> tuple[Vector, Vector]:
        """In the whole model."""
        point = self.halpern.saddle.unscaled(*self.halpern.point())
        return point if self.restriction is None else self.restriction.solution(*point)

    def measure(self) -> Measures:
        measures = self.whole.measure(*self.whole.scaled(*self.point())) if self.restriction else self.halpern.measure()
        self._blame, self.work = measures.blame, self.work + _MEASURE_STEPS * self.whole.step_work
        return measures

    def reconsider(self, now: Measures) -> bool:
        """Take lines back if they have become the main error, or leave out more if many have settled. True if so."""
        before, old = self._before, self.restriction
        if before is None or self.whole.step_work < _LEAST_WORK:
            self._before = now
            return False
        is_misled = old is not None and self._is_misled(old, now)
        is_due = self.is_restart_due and self.steps - self._changed_at > _SET_UP_STEPS and now.worst < _NEAR
        if not (is_misled or is_due):
            return False
        self._before, self._caution = now, self._caution * (_MORE_CAUTION if is_misled else 1)
        rows, columns = lines_that_matter(self.whole, now, before, self._caution)
        if is_misled and old is not None:
            rows, columns = rows | old.rows, columns | old.columns
        work = self.work_of(rows, columns)
        if is_misled or work < _SMALLER * self.step_work:
            is_worthwhile = work < _SMALLER * self.whole.step_work and rows.any() and columns.any()
            self._turn_to(Restriction(self.whole.model, rows, columns, self.point()[0]) if is_worthwhile else None)
        return self.restriction is not old

    def work_of(self, rows: np.ndarray, columns: np.ndarray) -> float:
        """That of a step on these lines."""
        return step_seconds(self.whole.entries_in(rows, columns), int(rows.sum() + columns.sum()))

    def _is_misled(self, restriction: Restriction, now: Measures) -> bool:
        rows, columns = violated_lines(self.whole, now)
        if not ((rows & ~restriction.rows).any() or (columns & ~restriction.columns).any()):
            return False
        return self.is_restart_due or now.worst > 2 * self.halpern.measure().worst

    def _turn_to(self, restriction: Restriction | None) -> None:
        point, old, balance = self.point(), self.halpern, self._balance(self.halpern.saddle)
        self.restriction = restriction
        saddle = self.whole if restriction is None else Saddle(restriction.model())
        change = [np.nanmean(new - before) for new, before in zip(self._balance(saddle), balance, strict=True)]
        weight = old.weight * float(np.exp(np.nan_to_num(change[0] - change[1])))
        self.halpern = Halpern(saddle, point if restriction is None else restriction.restricted(*point), weight)
        self.halpern.steps = old.steps
        self.step_work, self._changed_at, self.is_restart_due = saddle.step_work, self.steps, False
        self.work += _SET_UP_STEPS * self.step_work

    def _balance(self, saddle: Saddle) -> list[Vector]:
        """The logarithms of the scales of x and y, or NaN where they are left out. The weight must follow them."""
        x, y, part = saddle.primal.scale, saddle.dual.scale, self.restriction
        return [np.log(np.where(v > 0, v, np.nan)) for v in ((part.ray(x), part.farkas(y)) if part else (x, y))]
