"""Stages that ask a question of their own, and so solve a related model with an incumbent of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ipm.checks.incumbent import Evidence, Incumbent
from ipm.checks.kkt import ROUNDING, KKTCheck
from ipm.driver.context import Context, Formulation, Stage
from ipm.driver.loop import Plan, follow, run_stages
from ipm.runtime.monitor import Monitor
from problems.model import Model, unchecked_copy

_MOST_WIDENING = 0.95
_FORBIDDING = 1e6  # times the next lower cost


@dataclass(frozen=True)
class Diagnosis:
    """The methods for study assume an optimum. After one has given up, this finds out whether there is none."""

    search: Sequence[Stage]

    def __call__(self, context: Context) -> None:
        run_stages(self.search, side := _side_context(context, context.original.model, unrecorded=True))
        _pass_on_certificates(side.incumbent, context.incumbent)


@dataclass(frozen=True)
class FeasiblePoint:
    """Solves the model without its objective. A ray makes a model unbounded only if it has a point.

    Attributes:
        unrecorded: whether to leave no trace in the history of a method that the caller is studying.
    """

    plan: Plan
    unrecorded: bool = False

    def __call__(self, context: Context) -> None:
        if context.incumbent.optimal and not context.incumbent.may_not_exist:
            return
        model = context.original.model
        model = unchecked_copy(model, c=np.zeros(len(model.c)), hessian=None, offset=0.0)
        follow(self.plan, side := _side_context(context, model, self.unrecorded))
        context.failure, context.rescued = side.failure, side.rescued
        _pass_on_certificates(side.incumbent, context.incumbent)
        if side.incumbent.optimal and side.incumbent.best is not None:
            context.incumbent.offer_point(side.incumbent.best.x, is_confirmed=True)


@dataclass(frozen=True)
class PricedOut:
    """Beside a cost that stands for "forbidden", doubles lose the others. So this holds its variable at its bound."""

    plan: Plan

    def __call__(self, context: Context) -> None:
        model = context.original.model
        sizes = np.unique(abs(model.c[model.c != 0]))
        if len(sizes) < 2 or (gaps := sizes[1:] / sizes[:-1]).max() < _FORBIDDING:
            return
        bounds = np.where(model.c > 0, model.lower, model.upper)
        if not (held := (abs(model.c) > sizes[gaps.argmax()]) & np.isfinite(bounds)).any():
            return
        lower, upper = np.where(held, bounds, model.lower), np.where(held, bounds, model.upper)
        rest = unchecked_copy(model, c=np.where(held, 0.0, model.c), lower=lower, upper=upper)
        follow(self.plan, side := _side_context(context, rest, unrecorded=False))
        best = side.incumbent.best
        if not side.incumbent.optimal or best is None or ((model.c + best.z) * model.c)[held].min() >= 0:
            _adopt(context, side)


@dataclass(frozen=True)
class Relaxation:
    """After a conflict that lies within the allowances, this widens the rows by a share of those."""

    plan: Plan

    def __call__(self, context: Context) -> None:
        incumbent, model, share = context.incumbent, context.original.model, 0.0
        check = incumbent.check
        sizes = np.maximum(
            *(np.where(np.isfinite(side), abs(side), 0.0) for side in (model.row_lower, model.row_upper))
        )
        nearest = np.clip(0.0, model.lower, model.upper)
        allowed = check.allowances.for_rows() + ROUNDING * (sizes + check.A.row_sizes(nearest)) / 2
        proof = None
        while (y := incumbent.take_near_miss()) is not None and share < _MOST_WIDENING:
            proof = check.infeasibility_proof(y)
            share = min(max(2 * check.conflict, 4 * share), _MOST_WIDENING)
            wider = {"row_lower": model.row_lower - share * allowed, "row_upper": model.row_upper + share * allowed}
            side = _side_context(context, unchecked_copy(model, **wider), unrecorded=False, forgives=False)
            follow(self.plan, side)
            _adopt(context, side)
        if proof is not None and not incumbent.decided and incumbent.feasible_point is None:
            incumbent.settle_for_near_miss(proof)


def _pass_on_certificates(found: Incumbent, incumbent: Incumbent) -> None:
    if (y := found.farkas if found.farkas is not None else found.take_near_miss()) is not None:
        incumbent.offer_farkas(y)
    if found.ray is not None:
        incumbent.offer_ray(found.ray)


def _adopt(context: Context, side: Context) -> None:
    """Have the incumbent check what was found for a related model."""
    incumbent, found = context.incumbent, side.incumbent
    context.failure, context.rescued, context.method = side.failure, side.rescued, side.method
    _pass_on_certificates(found, incumbent)
    if found.feasible_point is not None:
        incumbent.offer_point(found.feasible_point, is_confirmed=True)
    elif found.best is not None:
        evidence = Evidence.DOUBTED if found.is_doubted else found.optimal
        if incumbent.offer_solution(found.best.x, found.best.y, evidence):
            incumbent.basis = found.basis


def _side_context(context: Context, model: Model, unrecorded: bool, forgives: bool = True) -> Context:
    check = context.incumbent.check
    side = replace(
        context,
        original=Formulation(model, standardise=context.original.standardise),
        incumbent=Incumbent(KKTCheck(model, check.A, check.reducer), context.incumbent.tol, forgives),
        presolved=None,
    )
    return replace(side, monitor=Monitor(), linear_solver=context.linear_solver.fresh()) if unrecorded else side
