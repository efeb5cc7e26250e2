"""Solves a very tall or very wide model on a working set, which grows until the answer holds for the whole."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ipm.checks.incumbent import Evidence, Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.driver.context import Context, Formulation
from ipm.driver.stages import iterate
from ipm.methods.contract import Method
from ipm.runtime.monitor import Stop
from ipm.transform.standard_form import Standardisation
from ipm.transform.working_set import working_set
from problems import Model

_MOST_ROUNDS = 12
_MOST_WORK = 0.6  # the sizes of all the sets together, as a share of the whole


@dataclass(frozen=True)
class Sifting:
    """It leaves to the next stage a model that is not lopsided, or whose working set keeps growing."""

    method: Method
    polish: bool

    def __call__(self, context: Context) -> None:
        incumbent, work = context.incumbent, 0.0
        if context.original.standardise is not Standardisation:
            return
        if (lines := working_set(context.original.model, incumbent.check.A)) is None:
            return
        for _ in range(_MOST_ROUNDS):
            if (work := work + lines.chosen.mean()) > _MOST_WORK:
                return
            side = _side_context(context, lines.model())
            found = side.incumbent
            try:
                iterate(self.method, side.original, side, polishes=self.polish)
            except (Stop, KeyboardInterrupt):
                if found.best is not None:
                    incumbent.offer_solution(found.best.x, found.best.y, converged=False)
                raise
            if found.optimal and found.best is not None:
                if not lines.grow(found.best.x, found.best.y, is_certificate=False):
                    return self._adopt(side, incumbent)
            elif not lines.grow(found.ray, found.farkas, is_certificate=True):
                if found.farkas is not None:
                    incumbent.offer_farkas(found.farkas)
                elif found.ray is not None:
                    incumbent.offer_ray(found.ray)
                return

    def _adopt(self, side: Context, incumbent: Incumbent) -> None:
        """The incumbent checks the answer on the whole model."""
        assert side.incumbent.best is not None
        evidence = Evidence.DOUBTED if side.incumbent.is_doubted else Evidence.CONVERGED
        incumbent.offer_solution(side.incumbent.best.x, side.incumbent.best.y, evidence)


def _side_context(context: Context, model: Model) -> Context:
    formulation, dense = Formulation(model), context.original.dense
    formulation.dense = dense
    check = KKTCheck(model, context.incumbent.check.A, hessian=dense and dense.hessian)
    return replace(context, original=formulation, incumbent=Incumbent(check, context.incumbent.tol))
