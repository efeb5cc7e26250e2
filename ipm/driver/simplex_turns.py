"""The turns that "auto" gives the simplex method: where few pivots may do, and after a failed run.

All work is counted, never timed, so the same input takes the same path on any machine.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ipm.driver.context import Context, Formulation
from ipm.methods import DualSimplex
from ipm.simplex.trial import SimplexTrial
from problems.model import Model, stored

_FEWEST_ENTRIES = 2000  # a smaller model is solved in the time that a turn takes to set up
_SECONDS_PER_ENTRY, _SECONDS_PER_LINE = 1e-6, 2e-6  # of an interior solve with a cheap factor, its ordering included
_TYPICAL_ITERATIONS = 20
_DEAR = 1.5  # times the work with a cheap factor
_FEW_PIVOTS = 0.2  # as a share of the rows
# The dual method scans whole rows, which in a wide model are long. So the primal one takes those that are nearly
# feasible at the start. It has no measure of progress, and gets a fixed share.
_WIDE, _NEARLY_FEASIBLE, _PRIMAL_SHARE = 4, 0.15, 0.5
# The shares of the interior method's work that a turn may take: in any case, and for as long as its end seems near.
# Those before the analysis are larger, being shares of a low estimate.
_EARLY_SHARES, _LATE_SHARES = (0.5, 1.0), (0.03, 0.3)
# With so few entries in a column the model is mostly a network. Its bases are nearly triangular, so pivots stay cheap.
_NETWORK_ENTRIES, _NETWORK_SHARES = 3, (0.03, 1.5)
_PIVOT_SECONDS = 1.6e-4  # what the interior method must cost for each likely pivot to justify a late turn
_FEW_VIOLATIONS = 0.25  # as a share of the rows
_ONE_SLICE = 1e-9  # the least work, since a run pauses only between two slices


@dataclass(frozen=True)
class SimplexFirst:
    """Risks a share of the interior method's work on pivots.

    Where very few are likely, it does so before the analysis, which may cost more than they all do. Once the analysis
    has priced the factor, a dear one earns them another turn.
    """

    presolved: bool

    def __call__(self, context: Context) -> None:
        formulation = context.formulation(self.presolved)
        if formulation is not (context.presolved or context.original) or formulation.begun is not None:
            return
        model, linear_solver = formulation.model, context.linear_solver
        if stored(model, "hessian") is not None or not sp.issparse(stored(model, "A")) or model.A.nnz < _FEWEST_ENTRIES:
            return
        (m, n), pivots = model.A.shape, _likely_pivots(model)
        cheap = _SECONDS_PER_ENTRY * model.A.nnz + _SECONDS_PER_LINE * (m + n)
        if n >= _WIDE * m and pivots <= _NEARLY_FEASIBLE * m:
            _take_turn(formulation, context, _PRIMAL_SHARE * cheap, is_primal=True)
        elif pivots * max(n / m, 1) ** 0.5 <= _FEW_PIVOTS * m:  # in a wide model a pivot is dear and a factor cheap
            _try_pivots(formulation, context, cheap, *_EARLY_SHARES)
        if context.incumbent.decided or formulation.dense is not None:
            return
        linear_solver.analyse(formulation.standardisation.form.A)
        work = _TYPICAL_ITERATIONS * linear_solver.algebra.iteration_work
        is_dear = work > _DEAR * cheap
        if formulation.trial is not None and formulation.trial.is_primal:
            _take_turn(formulation, context, _LATE_SHARES[1] * work - formulation.trial.work)
        elif is_dear and model.A.nnz <= _NETWORK_ENTRIES * n:
            _try_pivots(formulation, context, work, *_NETWORK_SHARES)
        elif formulation.trial is not None or (is_dear and work > _PIVOT_SECONDS * pivots):
            _try_pivots(formulation, context, work, *_LATE_SHARES)


def _try_pivots(formulation: Formulation, context: Context, rival: float, sure: float, most: float) -> None:
    """`rival` is the work that the interior method is expected to take."""
    trial = formulation.trial or _take_turn(formulation, context, 0.0)
    _take_turn(formulation, context, sure * rival - trial.work)
    costs = [trial.work / max(trial.pivots, 1)]  # of a pivot, in each slice. One dear slice shows little.
    while not trial.has_ended and trial.work < most * rival:
        violations, work, pivots = trial.violations, trial.work, trial.pivots
        remaining = violations * min(costs[-2:])  # at least a pivot for each
        if violations > _FEW_VIOLATIONS * formulation.model.A.shape[0] or remaining > rival:
            return
        _take_turn(formulation, context, _ONE_SLICE)
        costs.append((trial.work - work) / max(trial.pivots - pivots, 1))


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


def _likely_pivots(model: Model) -> int:
    """The rows whose slack must leave the first basis: equations, and those that its point violates."""
    activity = model.A @ np.clip(0.0, model.lower, model.upper)
    return int(
        np.sum((model.row_lower == model.row_upper) | (activity < model.row_lower) | (activity > model.row_upper))
    )


def _take_turn(formulation: Formulation, context: Context, work: float, is_primal: bool = False) -> SimplexTrial:
    if formulation.trial is None:
        model, postsolve = formulation.model, formulation.postsolve
        formulation.trial = SimplexTrial(context.incumbent, model, postsolve, context.monitor, is_primal)
    formulation.trial.advance(work)
    if context.incumbent.decided:
        context.method, context.start = DualSimplex.name, "cold"
    return formulation.trial
