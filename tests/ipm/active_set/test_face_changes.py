"""The polish on models that are built around their answer, with slacks and multipliers too small for its guess."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import ipm
import projections
from problems import Model


def close_calls(seed, m, n, curved, smallest=-7):
    """A model and its only optimum. So many of the free columns have a square, and the rest are as many as the rows."""
    rng = np.random.default_rng(seed)
    A = sp.random(m, n, 3 / m, random_state=rng, data_rvs=rng.standard_normal) + 4 * sp.eye(m, n)
    sizes, is_free = 10 ** rng.uniform(smallest, 0, n), np.arange(n) < m + curved
    x, z, curvature = sizes * is_free, sizes * ~is_free, 1.0 * (is_free & (np.arange(n) >= m))
    c = A.T @ rng.standard_normal(m) + z - curvature * x
    return Model(c, A, A @ x, A @ x, hessian=sp.diags(curvature)), x


@pytest.mark.parametrize("backend", ["auto", "givens"])
@pytest.mark.parametrize(("m", "n", "curved"), [(20, 50, 0), (20, 50, 10), (150, 400, 5), (150, 400, 100)])
@pytest.mark.parametrize("seed", range(3))
def test_the_face_is_found_however_many_guesses_are_wrong(seed, m, n, curved, backend):
    model, x = close_calls(seed, m, n, curved)
    rough, result = (ipm.solve(model, "primal-dual", backend, polish=polish) for polish in (False, True))
    assert abs(rough.x - x).max() > 1e-8
    assert result.x == pytest.approx(x, abs=1e-12)
    assert result.crossover_iterations == 0 and "sensitive" not in result.message


def test_most_changes_of_the_face_are_updates_of_its_factor():
    model, _ = close_calls(0, 150, 400, 5)
    rough, polished = (count_calls(model, polish) for polish in (False, True))
    assert 0 < polished["factor"] - rough["factor"] < (polished["project"] - rough["project"]) / 8


def count_calls(model, polish):
    calls = Counter()

    def analyse(A):
        projector = projections.analyse(A, "cholesky")

        def factor(d, damping=0.0):
            calls["factor"] += 1
            inner = projector.factor(d, damping)
            return SimpleNamespace(project=lambda c, rhs=None: calls.update(["project"]) or inner.project(c, rhs))

        return SimpleNamespace(factor=factor)

    ipm.solve(model, "primal-dual", SimpleNamespace(name="counting", analyse=analyse), polish=polish)
    return calls


@pytest.mark.parametrize("seed", range(3))
def test_a_sign_that_is_missed_by_rounding_changes_no_face(seed):
    """Half of the bounds are reached, and have no price."""
    model, x = close_calls(seed, 150, 400, 0, smallest=-1)
    model = model.replace(c=model.A.T @ np.ones(150) - x, hessian=sp.eye(400))
    rough, polished = (count_calls(model, polish) for polish in (False, True))
    assert polished["factor"] == rough["factor"] + 1


def one_close_call(seed):
    model, x = close_calls(seed, 150, 400, 0, smallest=-1)
    x[0] = 1e-7
    return model.replace(row_lower=model.A @ x, row_upper=model.A @ x), x


@pytest.mark.parametrize("seed", range(3))
def test_a_few_changes_are_worth_their_work_even_without_a_doubt(seed):
    model, x = one_close_call(seed)
    late, early = (ipm.solve(model, method, "cholesky", presolve=False) for method in ("primal-dual", "auto"))
    assert late.x == pytest.approx(x, abs=1e-12) and early.x == pytest.approx(x, abs=1e-12)
    assert early.iterations < late.iterations


@pytest.mark.parametrize("seed", range(3))
def test_a_curvature_below_the_damping_is_followed_to_its_end(seed):
    rng = np.random.default_rng(seed)
    x, H = rng.standard_normal(400), sp.block_diag([[[1, 1], [1, 1 + 2.0**-26]], sp.eye(398)])
    result = ipm.solve(Model(-(H @ x), lower=-9, upper=9, hessian=H), "primal-dual", presolve=False)
    assert result.x == pytest.approx(x, abs=1e-6) and result.crossover_iterations == 0
