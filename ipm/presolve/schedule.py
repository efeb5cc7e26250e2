"""The order in which the rules are applied."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial

from ipm.presolve._lines import Lines, unpack
from ipm.presolve._problem import Problem
from ipm.presolve.chain import Chain, Presolved
from ipm.presolve.folding import folding
from ipm.presolve.reduction import Reduction
from ipm.presolve.rules import (
    _absolute_values,
    _dependent_rows,
    _dominated_columns,
    _doubleton_equations,
    _fixed_columns,
    _free_columns,
    _implied_rows,
    _parallel_columns,
    _parallel_rows,
    _row_activity,
    _singleton_rows,
    _slack_columns,
    _tight_links,
    _unopposed_columns,
)
from ipm.presolve.screening import is_worth_trying
from problems.model import Model
from projections.base.checkpoints import checkpoint

# Local rules look only at the lines that have changed. Global rules read the whole model.
LOCAL_RULES = (_fixed_columns, _singleton_rows, _row_activity, _unopposed_columns, _doubleton_equations)
# Slacks go last, because an equality is of more use to the other rules than the inequality that it becomes.
GLOBAL_RULES = (
    _absolute_values,
    _parallel_rows,
    _parallel_columns,
    _dominated_columns,
    _free_columns,
    _tight_links,
    _implied_rows,
    _slack_columns,
)
MOST_SWEEPS = 10
AGAIN_IF_USEFUL = 0.97
AGAIN_IF_USELESS = 0.85
FEWEST_TO_FOLD = 2000  # entries. A smaller model is solved in the time that folding it takes.
MOST_FOLDS, FOLD_AGAIN = 2, 0.95


def presolve(model: Model) -> Presolved:
    """Reduce a minimisation whose bounds are not crossed.

    Folding comes first, since the rules treat alike lines differently, and again if they may have uncovered more.
    """
    steps: list[Presolved] = []
    for _ in range(MOST_FOLDS):
        unpacked: Callable[[], tuple[Lines, Lines]] = cache(partial(unpack, model.A))  # once, and only if needed
        if model.A.nnz >= FEWEST_TO_FOLD and (folded := folding(model, unpacked)):
            steps.append(folded)
            model, unpacked = folded.model, partial(unpack, folded.model.A)
        elif steps:
            break
        steps.append(reduction := _apply_rules(model, unpacked))
        before, model = sum(model.A.shape), reduction.model
        if reduction.is_refuted or model.A.nnz < FEWEST_TO_FOLD or sum(model.A.shape) > FOLD_AGAIN * before:
            break
    return steps[0] if len(steps) == 1 else Chain(steps)


def _apply_rules(model: Model, unpacked: Callable[[], tuple[Lines, Lines]]) -> Reduction:
    if not is_worth_trying(model):
        return Reduction(model)
    problem = Problem(model, unpacked())
    _apply_local_rules(problem)
    due_at = dict.fromkeys(GLOBAL_RULES, math.inf)  # the size at which a rule deserves another pass
    for rule in GLOBAL_RULES * MOST_SWEEPS:
        if not problem.refuted and 0 < (before := _size(problem)) <= due_at[rule]:
            rule.apply(problem)
            _apply_local_rules(problem)
            due_at[rule] = before * (AGAIN_IF_USEFUL if _size(problem) < before else AGAIN_IF_USELESS)
    if not problem.refuted:
        _dependent_rows.apply(problem)
        _apply_local_rules(problem)
    return Reduction(model, problem)


def _apply_local_rules(problem: Problem) -> None:
    """Repeat them until nothing changes."""
    checkpoint()
    while not problem.refuted and problem.next_round():
        for rule in LOCAL_RULES:
            if not problem.refuted:
                rule.apply(problem)
        checkpoint()


def _size(problem: Problem) -> int:
    return problem.rows.remaining + problem.columns.remaining
