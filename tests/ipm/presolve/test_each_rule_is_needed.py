"""For each rule, a model that the whole of presolve reduces, and that the other rules together do not."""

import pkgutil
from importlib import import_module

import numpy as np
import pytest

from ipm.presolve import presolve, rules
from problems import Model

INF = np.inf
CORE = Model([1, -2, 3, -1, 2], [[1, 2, 3, 1, -2], [2, -1, 1, 3, 1], [1, 1, -2, 2, 3]], 1, [1, 1, 2], -1, 1)
A = CORE.A.toarray()


def with_row(model, entries, lower, upper):
    bounds = {"row_lower": np.append(model.row_lower, lower), "row_upper": np.append(model.row_upper, upper)}
    return model.replace(A=np.vstack([model.A.toarray(), entries]), **bounds)


def with_column(model, cost, entries, lower, upper):
    bounds = {"lower": np.append(model.lower, lower), "upper": np.append(model.upper, upper)}
    return model.replace(c=np.append(model.c, cost), A=np.column_stack([model.A.toarray(), entries]), **bounds)


TWO_MORE_ROWS = with_row(with_row(CORE, [3, 1, -1, 2, 5], 1, INF), [-1, 4, 2, 1, 3], 1, INF)
NON_NEGATIVE = Model([1, 1, 1], [[1, 2, 3], [3, 1, 2], [2, 3, 1]], 1, 2)
TWO_MORE_COLUMNS = with_column(with_column(CORE, 1, [2, 3, -5], 0, 1), 1, [-1, -2, 4], 0, 1)
OPPOSED_ROWS = with_row(with_row(CORE, [3, 1, -1, 2, 5], 1, INF), [-3, -1, 1, -2, -5], -1, INF)
EXAMPLES = {  # the model, and the shape that is left
    "absolute_values": (with_column(OPPOSED_ROWS, 1, [0, 0, 0, 1, 1], -INF, INF), (4, 6)),
    "fixed_columns": (with_column(CORE, 1, [2, 3, -5], 0.1, 0.1), (3, 5)),
    "singleton_rows": (with_row(CORE, [2, 0, 0, 0, 0], -INF, 1), (3, 5)),
    "row_activity": (with_row(TWO_MORE_COLUMNS, [0, 0, 0, 0, 0, 1, 1], 2, 3), (3, 5)),
    "unopposed_columns": (with_column(TWO_MORE_ROWS, 0, [0, 0, 0, 2, 3], 0, INF), (3, 5)),
    "doubleton_equations": (with_row(CORE, [1, 1, 0, 0, 0], 0.5, 0.5), (3, 4)),
    "parallel_rows": (with_row(CORE, -2 * A[2], -3, 0), (3, 5)),
    "parallel_columns": (with_column(CORE, 2, 2 * A[:, 0], -1, 1), (3, 5)),
    "dominated_columns": (with_column(NON_NEGATIVE.replace(row_upper=INF), 50, [2, -1, 3], 0, INF), (3, 3)),
    "free_columns": (with_column(CORE, 1, [2, 3, 0], -INF, INF), (2, 5)),
    "implied_rows": (with_row(NON_NEGATIVE, [1, 1, 2], -INF, 4), (3, 3)),
    "slack_columns": (with_column(CORE, 0, [2, 0, 0], 0, 1), (3, 5)),
    "tight_links": (with_row(with_column(CORE, 1, [0, 0, 0], -0.5, 0.25), [1, 0, 0, 0, 0, -2], -INF, 0), (3, 5)),
    "dependent_rows": (with_row(CORE, A[0] + A[1], 2, 2), (3, 5)),
}


def test_the_core_cannot_be_reduced():
    assert presolve(CORE).model.A.shape == CORE.A.shape


@pytest.mark.parametrize("rule", [module.name.lstrip("_") for module in pkgutil.iter_modules(rules.__path__)])
def test_no_other_rule_does_its_work(rule, monkeypatch):
    model, shape = EXAMPLES[rule]
    assert presolve(model).model.A.shape == shape
    monkeypatch.setattr(import_module(f"{rules.__name__}._{rule}"), "apply", lambda problem: None)
    assert sum(presolve(model).model.A.shape) > sum(shape)
