"""What is tried, and in which order."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from ipm.driver.context import Stage
from ipm.driver.first_order import FirstOrder, FirstOrderFirst
from ipm.driver.loop import Plan
from ipm.driver.options import Choices
from ipm.driver.side_solves import Diagnosis, FeasiblePoint, Relaxation, WithoutFarBounds
from ipm.driver.sifting import Sifting
from ipm.driver.simplex_turns import SimplexFirst, SimplexNext
from ipm.driver.stages import Crossover, Interior, Refine, Rescue, Resume, Simplex, polish_optimum, reduce_by_presolve
from ipm.methods import PDHG, DualSimplex, Homogeneous, PrimalDual

_WORTH_CROSSOVER, _NEARLY_OPTIMAL = 1e-2, 1e-5  # from here crossover, and refinement, beat a fresh start
_ENOUGH_FOR_CROSSOVER = 1e-8


def plan_for(choices: Choices) -> Plan:
    """Making one takes as long as a small solve, so those of the default method are kept."""
    return _kept_plan(choices) if type(choices.method) is PrimalDual else _plan(choices)


def _plan(choices: Choices) -> Plan:
    search = _search(choices)
    is_studied = not isinstance(choices.method, PrimalDual | DualSimplex | PDHG)
    plan = Plan(
        search=search,
        finishers=[Crossover(choices.simplex)] if choices.wants_vertex else [polish_optimum] * choices.polish,
        after_ray=[FeasiblePoint(_search(choices.by_default()) if is_studied else search, unrecorded=is_studied)],
        rough_tol=_ENOUGH_FOR_CROSSOVER if choices.wants_vertex else 0.0,
        wants_vertex=choices.wants_vertex,
    )
    if not choices.forgives_rounding:
        return plan
    feasibility = Plan(_search(choices.without_factor() if isinstance(choices.method, PDHG) else choices.by_default()))
    feasibility = replace(feasibility, after_farkas=[Relaxation(feasibility)])
    second_opinions = [] if is_studied else [WithoutFarBounds(feasibility)]
    return replace(plan, after_farkas=[Relaxation(plan)], second_opinions=second_opinions)


_kept_plan = lru_cache(_plan)


def _search(choices: Choices) -> list[Stage]:
    """The presolved model comes first. If that decides nothing, presolve may be to blame, so the original follows."""
    method = choices.method
    stages: list[Stage] = []
    if choices.presolve and choices.any_method:
        stages.append(Sifting(method, choices.polish and not choices.wants_vertex))
    original, presolved = _attempt(choices, presolved=False), []
    if choices.presolve and not (isinstance(method, DualSimplex | PDHG) and method.is_warm):
        presolved = [reduce_by_presolve, *_attempt(choices, presolved=True)]
    stages += original + presolved if choices.presolves_last else presolved + original
    if not isinstance(method, PrimalDual | Homogeneous | DualSimplex | PDHG):
        stages.append(Diagnosis(_search(choices.by_default())))
    if choices.may_rescue:
        stages += [Rescue(choices.simplex), Refine()]
    return stages


def _attempt(choices: Choices, presolved: bool) -> list[Stage]:
    if isinstance(method := choices.method, DualSimplex):
        return [Simplex(method, presolved)]
    if isinstance(method, PDHG):
        return [FirstOrder(method, presolved)]
    rescue, refine = Rescue(choices.simplex, _WORTH_CROSSOVER, presolved), Refine(_NEARLY_OPTIMAL, presolved)
    first = Interior(
        method, presolved, polishes_early=choices.polishes_early and choices.polish and not choices.wants_vertex
    )
    if choices.any_method:
        return [
            FirstOrderFirst(SimplexFirst(presolved), presolved),
            replace(first, may_pause=True, is_budgeted=True),
            rescue,
            Resume(presolved),
            rescue,
            refine,
            Interior(Homogeneous(), presolved, is_budgeted=presolved),
            SimplexNext(presolved),
        ]
    stages: list[Stage] = [first]
    if choices.may_rescue:
        stages += [rescue, refine]
    if isinstance(method, PrimalDual):
        stages.append(Interior(Homogeneous(), presolved))
    return stages
