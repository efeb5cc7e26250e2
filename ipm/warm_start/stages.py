"""The stages that a warm start puts in front of a plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ipm.driver.context import Context, Stage
from ipm.driver.options import Choices
from ipm.driver.stages import iterate
from ipm.methods import DualSimplex, PrimalDual
from ipm.methods.primal_dual import Recentred
from ipm.simplex.runs import SimplexRun
from ipm.warm_start.memory import Memory
from problems.arrays import Vector


def warm_stages(memory: Memory, choices: Choices) -> list[Stage]:
    if memory.basis is not None:
        return [FromBasis(replace(choices.simplex, start=memory.basis), memory)]
    if memory.point is not None and isinstance(choices.method, PrimalDual):
        return [FromIterate(choices.method, *memory.point)]
    return []


@dataclass(frozen=True)
class FromBasis:
    """Runs the simplex method from the last basis, in the tableau that the last such run left."""

    options: DualSimplex
    memory: Memory

    def __call__(self, context: Context) -> None:
        context.method, context.start, memory = self.options.name, "basis", self.memory
        run = SimplexRun(context.incumbent, context.original.model, [], self.options, context.monitor, memory.simplex)
        memory.simplex = None
        run.advance()
        if context.incumbent.decided:
            memory.simplex = run.simplex
        else:
            context.failure = "rounding errors stopped the simplex method"


@dataclass(frozen=True)
class FromIterate:
    """Runs the method from the last optimum, re-centred."""

    method: PrimalDual
    x: Vector
    y: Vector

    def __call__(self, context: Context) -> None:
        if not context.linear_solver.takes_coupling and context.original.separated:
            return
        start = context.original.standardisation.core.scaled_point(self.x, self.y)
        context.start, context.linear_solver.may_escalate = "iterate", False  # a cold start is the cheaper cure
        try:
            iterate(Recentred(self.method.correctors, start=start), context.original, context, polishes=True)
        finally:
            context.linear_solver.may_escalate = True
