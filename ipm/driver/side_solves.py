"""Stages that ask a question of their own, and so solve a related model with an incumbent of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import FAR_BOUND, KKTCheck
from ipm.checks.near_feasibility import RowSizes
from ipm.driver.context import Context, Formulation, Stage
from ipm.driver.loop import Plan, follow, run_stages
from ipm.runtime.monitor import Monitor
from ipm.transform.scaling import NOISE
from problems.model import Model, unchecked_copy

_LEAST_WIDENING = 2e-16
_MOST_WIDENING, _LARGEST_GAP = 0.9, 100  # times tol
_ATTEMPTS, _NARROW_ATTEMPTS = 8, 2  # the narrow ones widen only the rows of the certificate


@dataclass(frozen=True)
class Diagnosis:
    """The methods for study assume an optimum. After one has given up, this finds out whether there is none."""

    search: Sequence[Stage]

    def __call__(self, context: Context) -> None:
        run_stages(self.search, side := _side_context(context, context.original.model, unrecorded=True))
        _pass_on_certificates(side.incumbent, context.incumbent)


@dataclass(frozen=True)
class FeasiblePoint:
    """A ray makes the model unbounded only if it has a point, so this solves it again without an objective.

    Attributes:
        unrecorded: whether to leave no trace in the history of a method that the caller is studying.
    """

    search: Sequence[Stage]
    unrecorded: bool = False

    def __call__(self, context: Context) -> None:
        model = context.original.model
        model = unchecked_copy(model, c=np.zeros(len(model.c)), hessian=None, offset=0.0)
        run_stages(self.search, side := _side_context(context, model, self.unrecorded))
        context.failure, context.rescued = side.failure, side.rescued
        _pass_on_certificates(side.incumbent, context.incumbent)
        if side.incumbent.optimal and side.incumbent.best is not None:
            context.incumbent.offer_point(side.incumbent.best.x)


@dataclass(frozen=True)
class WithoutFarBounds:
    """Far out, at bounds that stand for infinity, rows that contradict each other can all pass a relative test.

    So if the best point misses a row visibly, this asks whether the rows are infeasible without those bounds.
    """

    plan: Plan

    def __call__(self, context: Context) -> None:
        incumbent, model = context.incumbent, context.original.model
        if incumbent.optimal and not incumbent.misses_visibly:
            return
        low, high = (np.isfinite(bounds) & (bounds >= FAR_BOUND) for bounds in (-model.lower, model.upper))
        if incumbent.best is None or incumbent.check.reducer.all(~(low | high)):
            return
        bounds = {"lower": np.where(low, -np.inf, model.lower), "upper": np.where(high, np.inf, model.upper)}
        model = unchecked_copy(model, c=np.zeros(len(model.c)), hessian=None, offset=0.0, **bounds)
        follow(self.plan, side := _side_context(context, model, unrecorded=False))
        _pass_on_certificates(side.incumbent, incumbent)


@dataclass(frozen=True)
class Relaxation:
    """A certificate may prove no more than a rounding error. Then this widens the rows a little and follows the plan.

    The model stays infeasible unless that gives a point which passes the test of feasibility on the rows as they were.
    """

    plan: Plan

    def __call__(self, context: Context) -> None:
        incumbent, tol = context.incumbent, context.incumbent.tol
        assert incumbent.farkas is not None
        first = y = incumbent.farkas
        sizes, most = RowSizes(incumbent.check, tol), _MOST_WIDENING * tol
        shares = np.zeros(len(y))
        for attempt in range(_ATTEMPTS):
            if (needed := sizes.least_error(y)) > most or sizes.is_in_tiny_units(
                y, context.original.standardisation.row_scale
            ):
                break
            rows = (y != 0) | (sizes.inexact_rows() if attempt >= _NARROW_ATTEMPTS else False)
            shares[rows] = np.maximum(shares[rows], min(max(needed, _LEAST_WIDENING) * 2 * 4**attempt, most))
            incumbent.doubt_farkas()
            follow(self.plan, side := _side_context(context, sizes.widened(shares, most), unrecorded=False))
            if side.incumbent.farkas is None:
                if _adopted(context, side, needed <= NOISE):
                    return
                break
            y = side.incumbent.farkas  # what refutes the wider rows refutes the model too
        if not incumbent.offer_farkas(y):
            incumbent.offer_farkas(first)


def _pass_on_certificates(found: Incumbent, incumbent: Incumbent) -> None:
    if found.farkas is not None:
        incumbent.offer_farkas(found.farkas)
    if found.ray is not None:
        incumbent.offer_ray(found.ray)


def _adopted(context: Context, side: Context, is_rounding: bool) -> bool:
    """Take over what was found for the wider rows, if its point is feasible for the model itself.

    A large gap there means huge multipliers on the missed rows: the conflict, if it is above rounding, is then real.
    """
    incumbent, found = context.incumbent, side.incumbent
    context.failure, context.rescued, context.method = side.failure, side.rescued, side.method
    if found.feasible_point is not None:
        _pass_on_certificates(found, incumbent)
        return incumbent.offer_point(found.feasible_point)
    if found.best is None:
        return False
    incumbent.offer_solution(found.best.x, found.best.y, found.optimal)
    incumbent.basis = found.basis if incumbent.optimal else None
    context.failure = context.failure or "the rows can be met only to within the tolerance"
    errors = incumbent.offered_errors
    return errors.primal <= incumbent.tol and (is_rounding or errors.worst <= _LARGEST_GAP * incumbent.tol)


def _side_context(context: Context, model: Model, unrecorded: bool) -> Context:
    check = context.incumbent.check
    side = replace(
        context,
        original=Formulation(model, standardise=context.original.standardise),
        incumbent=Incumbent(KKTCheck(model, check.A, check.reducer), context.incumbent.tol),
        presolved=None,
    )
    return replace(side, monitor=Monitor(), linear_solver=context.linear_solver.fresh()) if unrecorded else side
