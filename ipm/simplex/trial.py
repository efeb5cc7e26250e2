"""A run of the simplex method that the caller did not ask for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ipm.checks.incumbent import Incumbent
from ipm.result import Status
from ipm.runtime.monitor import Monitor, Progress, Stop
from ipm.simplex.options import DualSimplex
from ipm.simplex.runs import SimplexRun
from ipm.transform.postsolve import Transformation
from problems.model import Model

_SET_BY_MONITOR = ("iteration", "seconds")
_LEAST_SLICE, _SLICE_SHARE = 100, 1 / 3  # of the pivots so far, so that a turn overruns its work by little


class SimplexTrial:
    """Its pivots enter the count and the history of the solve only if they decide the model.

    So a limit on iterations that was meant for an interior method is not used up by pivots that led nowhere.
    """

    def __init__(
        self, incumbent: Incumbent, model: Model, postsolve: Sequence[Transformation], monitor: Monitor, is_primal: bool
    ) -> None:
        self._incumbent, self._monitor, self.is_primal = incumbent, monitor, is_primal
        self._last: Progress | None = None
        self._own_monitor = Monitor(listeners=[self._keep])
        self._run = SimplexRun(incumbent, model, postsolve, DualSimplex(), self._own_monitor, is_primal=is_primal)
        watch = self._run.simplex.watch
        assert watch is not None
        self._run.simplex.watch = lambda simplex: min(watch(simplex), _slice_after(simplex.pivots.iterations))

    @property
    def has_ended(self) -> bool:
        return self._run.ended

    @property
    def violations(self) -> int:
        """The basic variables that are out of their bounds."""
        simplex = self._run.simplex
        x, basic = simplex.tableau.x, simplex.tableau.basic
        excess = np.maximum(simplex.tableau.lower - x, x - simplex.tableau.upper)[basic]
        return int(np.count_nonzero(excess > simplex.tolerance))

    @property
    def work(self) -> float:
        return self._run.work

    @property
    def pivots(self) -> int:
        return self._run.simplex.pivots.iterations

    def _keep(self, line: Progress) -> None:
        self._last = line

    def advance(self, work: float) -> None:
        monitor, own = self._monitor, self._own_monitor
        own.max_iterations = None if monitor.max_iterations is None else monitor.max_iterations - monitor.iterations
        try:
            self._run.advance(work)
        except Stop as stop:
            if stop.status is not Status.iteration_limit:
                raise
        except MemoryError:
            return
        if self._incumbent.decided and (line := self._last) is not None:
            monitor.iterations += own.iterations
            fields = {name: value for name, value in vars(own.history[-1]).items() if name not in _SET_BY_MONITOR}
            monitor.record(lambda: (line.x, line.row_duals), **fields)


def _slice_after(pivots: int) -> int:
    return max(_LEAST_SLICE, int(_SLICE_SHARE * pivots))
