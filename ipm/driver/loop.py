"""The loop that runs the stages of a plan until the model is decided."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ipm.driver.context import Context, Stage


@dataclass(frozen=True)
class Plan:
    """Everything that a solve may try.

    Attributes:
        warm_start, search: the stages that look for an optimum or a certificate, in that order.
        finishers: those that improve an optimum.
        confirmations: those that may remove the doubt about an optimum, or find that there is none.
        after_ray: those that look for a feasible point, without which a ray proves nothing.
        after_near_miss: those that look for a point which rounding errors in the data have hidden.
        rough_tol: the search may stop at this tolerance, since the finishers gain the last digits more surely.
        wants_vertex: whether an optimum should come with a basis.
    """

    search: Sequence[Stage]
    finishers: Sequence[Stage] = ()
    confirmations: Sequence[Stage] = ()
    after_ray: Sequence[Stage] = ()
    after_near_miss: Sequence[Stage] = ()
    warm_start: Sequence[Stage] = ()
    rough_tol: float = 0.0
    wants_vertex: bool = False


def run_stages(stages: Sequence[Stage], context: Context) -> None:
    for stage in stages:
        if context.incumbent.decided:
            return
        stage(context)


def follow(plan: Plan, context: Context) -> None:
    incumbent = context.incumbent
    with incumbent.tolerance_at_least(plan.rough_tol):
        run_stages([*plan.warm_start, *plan.search], context)
        has_optimum = incumbent.optimal
    if has_optimum:
        for finisher in plan.finishers:
            finisher(context)
        run_stages(plan.search, context)  # only if the finishers fell short of the caller's tolerance
    for stage in plan.confirmations:
        if incumbent.optimal and incumbent.is_doubted:
            stage(context)
    if incumbent.may_not_exist:
        incumbent.withdraw_optimum()
        context.failure = "its best point passes only because its terms are large"
    if incumbent.status is None and incumbent.has_near_miss:
        for stage in plan.after_near_miss:
            stage(context)
    if incumbent.status is None and incumbent.ray is not None:
        for stage in plan.after_ray:
            stage(context)
