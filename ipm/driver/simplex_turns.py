"""The turns that "auto" gives the dual simplex method: before dear factorisations, and after a failed run.

All work is counted, never timed, so the same input takes the same path on any machine.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipm.driver.context import Context, Formulation
from ipm.methods import DualSimplex
from ipm.simplex.trial import SimplexTrial
from problems.model import Model, stored

_TYPICAL_ITERATIONS = 25
_TRIAL_SHARE = 0.12  # of the work that the interior method is expected to take
_PROBE = 1 / 3  # of a trial, after which its own pivots tell their price
_LEAST_TRIAL = 0.03  # seconds of work; a shorter turn would go on setting up
_FEWEST_ENTRIES = 5000  # a smaller matrix has no dear factor
_DEAR = 1e-7  # seconds for an iteration, for each entry of A
_CHEAPEST_PIVOT = 2e-5  # seconds
_LONG_LINE, _MANY_LINES = 30, 500
_FEW_PIVOTS = 0.05  # as a share of the rows
_EARLY_SHARE = 0.3  # of the least work that dear factors take; the ordering would add as much again


@dataclass(frozen=True)
class SimplexFirst:
    """Where the factor is dear and few pivots may do, risks a small share of the interior method's work on them."""

    presolved: bool

    def __call__(self, context: Context) -> None:
        formulation = context.formulation(self.presolved)
        if formulation is not (context.presolved or context.original) or not _is_sparse_lp(formulation):
            return
        model, linear_solver = formulation.model, context.linear_solver
        if model.A.nnz < _FEWEST_ENTRIES:
            return
        if _is_dear_to_order(model) and _likely_pivots(model) < _FEW_PIVOTS * model.A.shape[0]:
            _take_turn(formulation, context, _EARLY_SHARE * _TYPICAL_ITERATIONS * _DEAR * model.A.nnz)
            if context.incumbent.decided:
                return
        cost = linear_solver.analyse(formulation.standardisation.form.A).cost
        work = _TRIAL_SHARE * _TYPICAL_ITERATIONS * linear_solver.algebra.iteration_work
        is_dear = cost is not None and cost.iteration_seconds > _DEAR * model.A.nnz
        if not (is_dear and work > _LEAST_TRIAL and work > _CHEAPEST_PIVOT * (pivots := _likely_pivots(model))):
            return
        trial = _take_turn(formulation, context, _PROBE * work - (formulation.trial.work if formulation.trial else 0.0))
        if not context.incumbent.decided and work * max(trial.pivots, 1) > trial.work * pivots:
            _take_turn(formulation, context, work - trial.work)


@dataclass(frozen=True)
class SimplexNext:
    """Begins or goes on, for as much work as the interior methods have spent in vain."""

    presolved: bool

    def __call__(self, context: Context) -> None:
        formulation = context.formulation(self.presolved)
        if formulation is (context.presolved or context.original) and _is_sparse_lp(formulation):
            _take_turn(formulation, context, context.work_spent)


def _is_sparse_lp(formulation: Formulation) -> bool:
    return formulation.dense is None and stored(formulation.model, "hessian") is None


def _is_dear_to_order(model: Model) -> bool:
    """Most entries lie in many long columns, and most in many long rows, so no order keeps the factor sparse."""

    def are_long(lengths: np.ndarray) -> bool:
        long = lengths[lengths >= _LONG_LINE]
        return len(long) >= _MANY_LINES and 2 * long.sum() > model.A.nnz

    return are_long(np.diff(model.A.indptr)) and are_long(np.bincount(model.A.indices))


def _likely_pivots(model: Model) -> int:
    """The rows whose slack must leave the first basis: equations, and those that its point violates."""
    activity = model.A @ np.clip(0.0, model.lower, model.upper)
    return int(
        np.sum((model.row_lower == model.row_upper) | (activity < model.row_lower) | (activity > model.row_upper))
    )


def _take_turn(formulation: Formulation, context: Context, work: float) -> SimplexTrial:
    if formulation.trial is None:
        formulation.trial = SimplexTrial(context.incumbent, formulation.model, formulation.postsolve, context.monitor)
    formulation.trial.advance(work)
    if context.incumbent.decided:
        context.method, context.start = DualSimplex.name, "cold"
    return formulation.trial
