"""What is tried, and in which order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ipm.driver.context import Stage
from ipm.driver.first_order import FirstOrder, FirstOrderFirst, FirstOrderIfNoRoom
from ipm.driver.loop import Plan
from ipm.driver.options import Choices
from ipm.driver.side_solves import Diagnosis, FeasiblePoint, PricedOut, Relaxation
from ipm.driver.sifting import Sifting
from ipm.driver.simplex_turns import SimplexFirst, SimplexNext
from ipm.driver.stages import (
    ActiveSetRun,
    Crossover,
    Interior,
    Orthogonal,
    Refine,
    Rescue,
    Resume,
    Simplex,
    finish_in_long_numbers,
    reduce_by_presolve,
)
from ipm.methods import PDHG, ActiveSet, DualSimplex, Homogeneous, PrimalDual

_WORTH_CROSSOVER, _NEARLY_OPTIMAL = 1e-2, 1e-5  # from here crossover, and refinement, beat a fresh start
_ENOUGH_FOR_CROSSOVER = 1e-8


def plan_for(choices: Choices) -> Plan:
    """Making one takes as long as a small solve, so those of the default method are kept."""
    return _kept_plan(choices) if type(choices.method) is PrimalDual else _plan(choices)


def _plan(choices: Choices, prices_out: bool = True) -> Plan:
    is_studied = not isinstance(choices.method, PrimalDual | DualSimplex | PDHG)
    default = choices.without_factor() if isinstance(choices.method, PDHG) else choices.by_default()
    feasibility = Plan(_search(default), confirmations=_confirmations(default))
    feasibility = replace(feasibility, after_near_miss=[Relaxation(feasibility)])
    priced_out = [PricedOut(_plan(choices, prices_out=False))] if prices_out and choices.may_rescue else []
    plan = Plan(
        search=_search(choices, priced_out),
        finishers=[Crossover(choices.simplex)] * choices.wants_vertex,
        confirmations=[*priced_out, *_confirmations(choices), FeasiblePoint(feasibility, unrecorded=is_studied)],
        after_ray=[FeasiblePoint(feasibility, unrecorded=is_studied)],
        rough_tol=_ENOUGH_FOR_CROSSOVER if choices.wants_vertex else 0.0,
        wants_vertex=choices.wants_vertex,
    )
    return replace(plan, after_near_miss=[Relaxation(plan)])


def _confirmations(choices: Choices) -> list[Stage]:
    """Pivots solve their faces without damping, and rotations see what the normal equations cannot."""
    if not choices.may_rescue:
        return []
    by_rotations = [Orthogonal(choices.method)] * (not choices.wants_vertex)
    return [finish_in_long_numbers, Crossover(choices.simplex), Refine(), *by_rotations]


_kept_plan = lru_cache(_plan)


def _search(choices: Choices, priced_out: Sequence[Stage] = ()) -> list[Stage]:
    """The presolved model comes first. If that decides nothing, presolve may be to blame, so the original follows."""
    method = choices.method
    stages: list[Stage] = []
    if isinstance(method, ActiveSet):
        return [ActiveSetRun(), Diagnosis(_search(choices.by_default()))]
    if choices.presolve and choices.any_method:
        stages.append(Sifting(method, choices.polishes))
    original, presolved = _attempt(choices, presolved=False), []
    if choices.presolve and not (isinstance(method, DualSimplex | PDHG) and method.is_warm):
        presolved = [reduce_by_presolve, *_attempt(choices, presolved=True)]
    stages += original + presolved if choices.presolves_last else presolved + original
    if not isinstance(method, PrimalDual | Homogeneous | DualSimplex | PDHG):
        stages.append(Diagnosis(_search(choices.by_default())))
    if choices.may_rescue:
        stages += [*priced_out, finish_in_long_numbers, Rescue(choices.simplex), Refine()]
    return [FirstOrderIfNoRoom(stages)] if choices.any_method else stages


def _attempt(choices: Choices, presolved: bool) -> list[Stage]:
    if isinstance(method := choices.method, DualSimplex):
        return [Simplex(method, presolved)]
    if isinstance(method, PDHG):
        return [FirstOrder(method, presolved)]
    rescue, refine = Rescue(choices.simplex, _WORTH_CROSSOVER, presolved), Refine(_NEARLY_OPTIMAL, presolved)
    first = Interior(method, presolved, polishes=choices.polishes, polishes_early=choices.polishes_early)
    if choices.any_method:
        return [
            FirstOrderFirst(SimplexFirst(presolved), first),
            replace(first, may_pause=True, is_budgeted=True),
            rescue,
            Resume(presolved),
            rescue,
            refine,
            Interior(Homogeneous(), presolved, is_budgeted=presolved, polishes=choices.polishes),
            SimplexNext(presolved),
        ]
    stages: list[Stage] = [first]
    if choices.may_rescue:
        stages += [rescue, refine]
    if isinstance(method, PrimalDual):
        stages.append(Interior(Homogeneous(), presolved, polishes=choices.polishes))
    return stages
