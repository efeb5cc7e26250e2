"""The kernels against SciPy's products and the formulas in NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

from ipm.methods.pdhg._sweeps import Steps
from ipm.methods.pdhg.halpern import Halpern
from ipm.methods.pdhg.saddle import Saddle
from problems import Model


def ragged(m, n, has_plain_bounds=False):
    """With empty, short and long lines."""
    rng = np.random.default_rng(m)
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < rng.choice([0, 0.02, 0.1], (m, 1)))
    A[m // 2], A[:, n // 3] = rng.standard_normal(n), rng.standard_normal(m)
    rows, columns = ((rng.choice([-np.inf, -1, 0], k), rng.choice([np.inf, 1, 0], k)) for k in (m, n))
    if has_plain_bounds:
        rows, columns = (-np.inf, rng.random(m)), (0, np.inf)
    return Model(rng.standard_normal(n), sp.csc_array(A), *rows, *columns)


def scaled_matrix(saddle):
    return saddle.dual.scale[:, None] * saddle.model.A.toarray() * saddle.primal.scale


@pytest.mark.parametrize("shape", [(1, 1), (16, 32), (7, 300), (200, 131)])
def test_products(shape, instruction_set):
    saddle = Saddle(ragged(*shape))
    A = scaled_matrix(saddle)
    for own, other, M in (saddle.dual, saddle.primal, A), (saddle.primal, saddle.dual, A.T):
        v = np.sin(np.arange(M.shape[1]) + 1)
        assert own.unplaced(own.times(other.placed(v))) == pytest.approx(M @ v, abs=1e-6)
    assert 1 - 1e-6 <= saddle.norm / np.linalg.norm(A, 2) <= 1.011


def test_measures():
    saddle = Saddle(ragged(40, 70))
    A, columns, rows = scaled_matrix(saddle), saddle.primal, saddle.dual
    x, y = saddle.scaled(np.sin(np.arange(70)), np.cos(np.arange(40)))
    found, z = saddle.measure(x, y), columns.cost - A.T @ y
    assert found.activity == pytest.approx(A @ x, abs=1e-13) and found.z == pytest.approx(z, abs=1e-13)
    bounds = np.r_[np.where(z > 0, columns.lower, columns.upper), np.where(y > 0, rows.lower, rows.upper)]
    assert found.dual_objective == pytest.approx(np.r_[z, y] @ np.where(np.isinf(bounds), 0, bounds))
    excess = abs(A @ x - np.clip(A @ x, rows.lower, rows.upper))
    assert found.primal == pytest.approx(max(excess / (np.minimum(rows.scale, saddle.bound_size) + abs(A) @ abs(x))))


@pytest.mark.parametrize("has_plain_bounds", [False, True])
@pytest.mark.parametrize("parts", [1, 5])
def test_steps(has_plain_bounds, parts, instruction_set):
    saddle = Saddle(ragged(150, 203, has_plain_bounds))
    halpern = Halpern(saddle, (np.ones(203), -np.ones(150)), weight=2.0)
    A, columns, rows = scaled_matrix(saddle), saddle.primal, saddle.dual
    x, y = x0, y0 = halpern.point()
    tau, sigma = 0.4, 1.6
    for k in range(7):
        next_x = np.clip(x - tau * (columns.cost - A.T @ y), columns.lower, columns.upper)
        aim = A @ (2 * next_x - x) - y / sigma
        next_y = sigma * (np.clip(aim, rows.lower, rows.upper) - aim)
        x, y = ((k + 1) * (2 * next_x - x) + x0) / (k + 2), ((k + 1) * (2 * next_y - y) + y0) / (k + 2)
    for age, count in (0, 3), (3, 4):
        Steps(columns.player, rows.player, 0.8, age, count, parts).take()
    x, y = halpern.point()
    assert x == pytest.approx(next_x, abs=2e-5) and y == pytest.approx(next_y, abs=2e-5)
    assert np.array_equal(x == columns.lower, next_x == columns.lower) and np.array_equal(y == 0, next_y == 0)


def test_arrays_that_do_not_fit_are_refused():
    saddle, other = Saddle(ragged(9, 30)), Saddle(ragged(20, 50))
    with pytest.raises(ValueError, match="do not fit"):
        saddle.dual.times(np.ones(3, np.float32))
    with pytest.raises(ValueError, match="do not fit"):
        saddle.measure(np.ones(30), np.ones(1))
    with pytest.raises(ValueError, match="one matrix"):
        Steps(saddle.primal.player, other.dual.player, 1, 0, 1, 1)
    with pytest.raises(ValueError, match="does not fit"):
        saddle.dual.player.anchor(np.ones(3), np.ones(3), 1, 1)
