"""The order in which the rules are applied."""

from __future__ import annotations

from ipm.presolve._problem import Problem
from ipm.presolve.reduction import Reduction
from ipm.presolve.rules import (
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
    _unopposed_columns,
)
from ipm.presolve.screening import is_worth_trying
from problems.model import Model
from projections.checkpoints import checkpoint

# Local rules look only at the lines that have changed. Global rules read the whole model.
LOCAL_RULES = (_fixed_columns, _singleton_rows, _row_activity, _unopposed_columns, _doubleton_equations)
# Slacks go last, because an equality is of more use to the other rules than the inequality that it becomes.
GLOBAL_RULES = (_parallel_rows, _parallel_columns, _dominated_columns, _free_columns, _implied_rows, _slack_columns)
MOST_SWEEPS = 10
LEAST_GAIN = 0.01


def presolve(model: Model) -> Reduction:
    """Reduce a minimisation whose bounds are not crossed."""
    if not is_worth_trying(model):
        return Reduction(model)
    problem = Problem(model)
    _settle(problem)
    for _ in range(MOST_SWEEPS):
        before = _size(problem)
        for rule in GLOBAL_RULES:
            if not problem.refuted:
                rule.apply(problem)
                _settle(problem)
        if _size(problem) >= (1 - LEAST_GAIN) * before:
            break
    if not problem.refuted:
        _dependent_rows.apply(problem)
        _settle(problem)
    return Reduction(model, problem)


def _settle(problem: Problem) -> None:
    """Apply the local rules until nothing changes."""
    checkpoint()
    while not problem.refuted and problem.next_round():
        for rule in LOCAL_RULES:
            if not problem.refuted:
                rule.apply(problem)
        checkpoint()


def _size(problem: Problem) -> int:
    return problem.rows.remaining + problem.columns.remaining
