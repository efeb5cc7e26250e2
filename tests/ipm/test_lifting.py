"""Hessians of low rank or with repeated lines, against the same models without presolve."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import ipm
from ipm.driver.context import Formulation
from problems import Model
from projections.dense.low_rank import low_rank_root

rng = np.random.default_rng(0)
F, c, ONES = rng.standard_normal((420, 30)), rng.standard_normal(420), np.ones((1, 420))
LOW, G = F @ F.T, np.cov(rng.standard_normal((210, 400)))
SPLIT, SIGNS = np.block([[G, -G], [-G, G]]), np.repeat([[1.0, -1.0]], 210, axis=1)
UNITS = 10 ** rng.uniform(-3, 3, 420)

MODELS = {  # and the new variables
    "low rank": (Model(c, ONES, 1, 1, 0, 0.1, hessian=LOW), 30),
    "maximised": (Model(c, ONES, 1, 1, 0, 0.1, offset=3, maximize=True, hessian=-LOW), 30),
    "other units": (Model(c * UNITS, ONES * UNITS, 1, 1, 0, 0.1 / UNITS, hessian=np.outer(UNITS, UNITS) * LOW), 30),
    "other variables": (Model(np.r_[1, -2, c], np.ones((1, 422)), 1, 2, 0, 1, hessian=block_diag(0, 3, LOW)), 30),
    "fixed variables": (Model(c, ONES, 1, 1, np.where(c > 2, 0.1, 0), 0.1, hessian=LOW), 30),
    "lasso": (Model(np.r_[c[:210], -c[:210]] + 0.5, hessian=SPLIT), 210),
    "regression by vectors": (Model(np.r_[c[:210], -c[:210]] + 0.1, SIGNS, 0, 0, 0, 1, hessian=SPLIT), 210),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_lifted_model_gives_the_same_answer(name):
    model, added = MODELS[name]
    widths = []
    result = ipm.solve(model, "primal-dual", callback=lambda step: widths.append(len(step.x)))
    whole = ipm.solve(model, "primal-dual", presolve=False)
    assert (result.status, set(widths)) == ("optimal", {len(model.c)})
    assert [line.iteration for line in result.history] == list(range(result.iterations + 1))  # one run sufficed
    assert result.history[-1].rank == len(model.row_lower) + added
    assert result.objective == pytest.approx(whole.objective, rel=1e-9)
    np.testing.assert_allclose(result.row_duals, whole.row_duals, atol=1e-6)


def test_certificates_hold_for_the_callers_model():
    result = ipm.solve(Model(c, ONES, 50, 50, 0, 0.1, hessian=LOW), method="primal-dual")
    assert (result.status, np.sign(result.certificate).tolist()) == ("infeasible", [1])
    result = ipm.solve(Model(c, ONES, 1, 1, None, hessian=LOW), method="primal-dual")
    assert result.status == "unbounded"
    assert c @ result.certificate < -1e-9 < -abs(result.certificate @ F).max()


@pytest.mark.parametrize(
    "hessian", [LOW - np.outer(c, c), np.kron([[1, -1], [-1, 1]], G - 0.3 * np.eye(210)), block_diag(LOW, -1)]
)
def test_neither_form_hides_negative_curvature(hessian):
    with pytest.raises(ValueError, match="not convex"):
        ipm.solve(Model(np.ones(len(hessian)), hessian=hessian))


def test_copies_that_the_rows_tell_apart_are_left_alone():
    assert Formulation(Model(c, ONES, 1, 1, hessian=SPLIT)).lifting is None


def test_a_root_is_found_only_where_it_gives_the_whole_matrix():
    root = low_rank_root(LOW, 100)
    assert root.shape == (420, 30)
    np.testing.assert_allclose(root @ root.T, LOW, atol=1e-11)
    assert low_rank_root(LOW, 29) is None
    assert low_rank_root(LOW + 1e-8 * np.eye(420), 100) is None
    assert all(low_rank_root(LOW + np.diag(np.arange(420) == k), 30) is None for k in (0, 200, 419))
