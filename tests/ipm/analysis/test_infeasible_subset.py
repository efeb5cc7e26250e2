import numpy as np
import pytest
import scipy.sparse as sp
from shared_data import DATA, needs_data
from small_lps import random_lp

import ipm
import problems
from problems import Model


def with_only(model, members):
    absent = {"lower": -np.inf, "upper": np.inf, "row_lower": -np.inf, "row_upper": np.inf}
    bounds = {field: np.full(len(getattr(model, field)), value) for field, value in absent.items()}
    for field, k in members:
        bounds[field][k] = getattr(model, field)[k]
    return model.replace(c=0 * model.c, **bounds)


def assert_irreducible(model, subset):
    members = [(f"row_{side}", i) for i, side in subset.rows] + [(side, j) for j, side in subset.columns]
    assert ipm.solve(with_only(model, members), "dual-simplex").status == "infeasible"
    for k in range(len(members)):
        assert ipm.solve(with_only(model, members[:k] + members[k + 1 :]), "dual-simplex").status == "optimal"


def test_removing_any_member_makes_the_subset_feasible():
    models = [random_lp(seed, feasible=False) for seed in range(40)]
    infeasible = [model for model in models if ipm.solve(model, "dual-simplex").status == "infeasible"]
    assert len(infeasible) > 15
    for model in infeasible:
        assert_irreducible(model, ipm.infeasible_subset(model))


@needs_data
@pytest.mark.parametrize("name", ["itest6", "bgprtr", "forest6"])
def test_real_models(name):
    model = problems.read(DATA / "infeasible" / f"{name}.mps.gz")
    assert_irreducible(model, ipm.infeasible_subset(model))


def test_members_are_printed_by_name():
    names = {"row_names": ["demand", "spare"], "column_names": ["own", "bought", "idle"]}
    model = Model([1, 1, 1], [[1, 1, 0], [1, 0, 1]], [10, 0], None, 0, [4, 5, 9], **names)
    subset = ipm.infeasible_subset(model)
    assert str(subset) == "row demand >= 10\ncolumn own <= 4\ncolumn bought <= 5"
    assert (len(subset), subset.model.A.shape) == (3, (1, 2))


def test_crossed_bounds_are_a_subset_by_themselves():
    assert str(ipm.infeasible_subset(Model([1, 1], lower=[0, 3], upper=2))) == "column x1 >= 3\ncolumn x1 <= 2"
    assert ipm.infeasible_subset(Model([1], lower=0, upper=-np.inf)).columns == [(0, "upper")]


def test_a_feasible_model_has_none_even_if_unbounded():
    with pytest.raises(ValueError, match="is feasible"):
        ipm.infeasible_subset(Model([-1], [[1]], 1, None))


def test_names_send_no_escapes_to_the_terminal():
    model = Model([1], lower=3, upper=2, column_names=["\x1b[2Jx"])
    assert str(ipm.infeasible_subset(model)).startswith("column '\\x1b[2Jx' >= 3")
    assert "\x1b" not in str(ipm.least_violation(model))


@pytest.mark.parametrize("kind", ["chain", "ring", "ring with slacks"])
def test_a_long_chain_takes_no_pivot_for_each_link(kind, monkeypatch):
    n, results = 3000, []

    def solve(*arguments, **options):
        results.append(ipm.solve(*arguments, **options))
        return results[-1]

    monkeypatch.setattr("ipm.analysis.solves.solve", solve)
    ring, limits = sp.eye(n) - sp.eye(n, k=1) - sp.eye(n, k=1 - n), np.append(np.zeros(n - 1), -1)
    model, size = {
        "chain": (Model(np.ones(n), ring.tocsr()[:-1], None, -1, 0, n - 2), n + 1),
        "ring": (Model(np.ones(n), ring, None, limits), n),
        "ring with slacks": (Model(np.ones(2 * n), sp.hstack([ring, sp.eye(n)]), limits, limits), 2 * n),
    }[kind]
    assert len(ipm.infeasible_subset(model)) == size
    assert sum(result.iterations for result in results) < 50
