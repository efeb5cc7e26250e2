"""Solves a very tall or very wide model on a working set, which grows until the answer holds for the whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ipm.checks.incumbent import Evidence, Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.driver.context import Context, Formulation
from ipm.driver.stages import iterate
from ipm.methods.contract import Method
from ipm.runtime.monitor import Monitor, Progress, Stop
from ipm.transform.standard_form import Standardisation
from ipm.transform.working_set import WorkingSet, working_set
from problems.model import Model, shape_of

_MOST_ROUNDS = 12
_ROUGH_ROUNDS, _ROUGH_TOL = 2, 1e-2  # the first sets are hardly ever the last, and two digits rank the other lines
_MOST_WORK = 0.6  # the sizes of all the sets together, as a share of the whole


@dataclass(frozen=True)
class Sifting:
    """It leaves to the next stage a model that is not lopsided, or whose working set keeps growing."""

    method: Method
    polish: bool

    def __call__(self, context: Context) -> None:
        incumbent, work, has_grown = context.incumbent, 0.0, True
        if context.original.standardise is not Standardisation:
            return
        if (lines := working_set(context.original.model, incumbent.check.A)) is None:
            return
        for turn in range(_MOST_ROUNDS):
            if (work := work + lines.chosen.mean()) > _MOST_WORK:
                return
            is_rough = has_grown and turn < _ROUGH_ROUNDS
            side = _side_context(context, lines.model(), max(incumbent.tol, _ROUGH_TOL * is_rough))
            found = side.incumbent
            try:
                with _showing_whole(context.monitor, lines):
                    iterate(self.method, side.original, side, polishes=self.polish and not is_rough)
            except (Stop, KeyboardInterrupt):
                if found.best is not None:
                    incumbent.offer_solution(lines.whole(found.best.x), found.best.y, converged=False)
                raise
            if found.optimal and found.best is not None:
                has_grown = lines.grow(found.best.x, found.best.y, is_certificate=False)
                if not (has_grown or is_rough):
                    return self._adopt(side, incumbent, lines)
            elif not lines.grow(found.ray, found.farkas, is_certificate=True):
                if found.farkas is not None:
                    incumbent.offer_farkas(found.farkas)
                elif found.ray is not None:
                    incumbent.offer_ray(lines.whole(found.ray, is_ray=True))
                return

    def _adopt(self, side: Context, incumbent: Incumbent, lines: WorkingSet) -> None:
        """The incumbent checks the answer on the whole model."""
        assert side.incumbent.best is not None
        evidence = Evidence.DOUBTED if side.incumbent.is_doubted else Evidence.CONVERGED
        incumbent.offer_solution(lines.whole(side.incumbent.best.x), side.incumbent.best.y, evidence)


def _side_context(context: Context, model: Model, tol: float) -> Context:
    formulation, dense = Formulation(model), context.original.dense
    formulation.dense = dense
    A = context.incumbent.check.A if shape_of(model) == shape_of(context.original.model) else None
    check = KKTCheck(model, A, hessian=dense and dense.hessian)
    return replace(context, original=formulation, incumbent=Incumbent(check, tol))


@contextmanager
def _showing_whole(monitor: Monitor, lines: WorkingSet) -> Iterator[None]:
    """Listeners see points of the caller's model."""

    def shown(listener: Callable[[Progress], Any], line: Progress) -> Any:
        return listener(replace(line, _point=lambda: (lines.whole(line.x), line.row_duals)))

    listeners, monitor.listeners = monitor.listeners, [partial(shown, each) for each in monitor.listeners]
    try:
        yield
    finally:
        monitor.listeners = listeners
