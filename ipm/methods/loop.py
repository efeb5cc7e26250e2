"""What becomes of a run that halts: it gives up, pauses, or goes on with a more stable backend."""

from __future__ import annotations

import math

from ipm.methods._loop import Halt, Loop
from ipm.methods.contract import Method
from ipm.methods.linear_solver import LinearSolver
from ipm.runtime.monitor import Monitor
from ipm.transform.standard_form import StandardForm

_NEARLY_OPTIMAL = 1e-5
_REASONS = {
    Halt.DECIDED: None,
    Halt.ENDED: "it could go no further",
    Halt.OVERFLOWED: "its iterates overflowed",
    Halt.OUT_OF_WORK: "it had used up its share of the work",
    Halt.LOST: "its progress stalled",
}


class _Breakdown(ArithmeticError):
    """One that the method or the backend raised, and not the caller's own code."""


class InteriorRun:
    """One run of a method on one form, which can pause and go on.

    Attributes:
        is_paused: whether it stopped where a more stable backend might still help.
    """

    def __init__(
        self,
        method: Method,
        form: StandardForm,
        loop: Loop,
        solver: LinearSolver,
        monitor: Monitor,
        halt: Halt | None = None,
    ) -> None:
        """`halt` is where the loop has got to, if it has begun."""
        self.method, self.termination, self.is_paused = method, loop.termination, False
        self._form, self._loop, self._linear_solver, self._monitor, self._halt = form, loop, solver, monitor, halt
        loop.termination.allow_polish_of_certificates(form)

    def advance(self, work: float = math.inf, may_pause: bool = False) -> str | None:
        """Iterate until the model is decided; or else say why the method stopped.

        It gives up after this much more work. With `may_pause`, it also stops near the optimum instead of escalating.
        """
        self._linear_solver.analyse(self._form.A)
        self._loop.work_limit, self.is_paused = self._linear_solver.algebra.work + work, False
        try:
            with self._form.reducer.together():
                return self._reason_to_stop(may_pause)
        except _Breakdown as error:
            return str(error)
        finally:
            self.termination.conclude()

    def _reason_to_stop(self, may_pause: bool) -> str | None:
        linear_solver = self._linear_solver
        while True:
            halt, self._halt = self._next_halt() if self._halt is None else self._halt, None
            if halt == Halt.AT_LIMIT:
                self._monitor.check_limits()
            if halt in _REASONS:
                return _REASONS[halt]
            inexact = None if halt == Halt.STALLED else f"ε was {linear_solver.algebra.epsilon:.0e}"
            if may_pause and not linear_solver.is_iterative and self.termination.distance < _NEARLY_OPTIMAL:
                self.is_paused, self._halt = True, halt
                return inexact or _REASONS[Halt.LOST]
            if linear_solver.escalate(inexact or "progress had stalled"):
                self._loop.be_patient()
            elif not inexact:
                return _REASONS[Halt.LOST]

    def _next_halt(self) -> Halt:
        try:
            return self._loop.advance()
        except ArithmeticError as error:
            if not self._loop.is_stepping:
                raise
            raise _Breakdown(str(error)) from error
