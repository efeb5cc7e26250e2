"""The kernels against SciPy's products and the formulas in NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

from ipm.methods.pdhg._sweeps import LARGEST_SIZE, SIGNED_SUM, SUM_OF_SIZES, Steps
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
    row_scale, scale = (side.scale[side.lines.place] for side in (saddle.dual, saddle.primal))
    return row_scale[:, None] * saddle.model.A.toarray() * scale


@pytest.mark.parametrize("shape", [(1, 1), (8, 16), (7, 300), (200, 131)])
def test_products(shape, instruction_set):
    saddle = Saddle(ragged(*shape))
    A = scaled_matrix(saddle)
    for own, other, M in (saddle.dual, saddle.primal, A), (saddle.primal, saddle.dual, A.T):
        terms = M * (v := np.sin(np.arange(M.shape[1]) + 1))
        expected = {SIGNED_SUM: terms.sum(1), SUM_OF_SIZES: abs(terms).sum(1), LARGEST_SIZE: abs(terms).max(1)}
        for kind, products in expected.items():
            assert own.times(other.placed(v), kind)[own.lines.place] == pytest.approx(products, abs=1e-14)
    assert 1 - 1e-12 <= saddle.norm / np.linalg.norm(A, 2) <= 1.011


@pytest.mark.parametrize("has_plain_bounds", [False, True])
@pytest.mark.parametrize("parts", [1, 5])
def test_steps(has_plain_bounds, parts, instruction_set):
    saddle = Saddle(ragged(150, 203, has_plain_bounds))
    Halpern(saddle, (np.ones(203), -np.ones(150)))
    A, columns, rows = scaled_matrix(saddle), saddle.primal, saddle.dual
    c, lower, upper, x0 = (v[columns.lines.place] for v in (columns.cost, columns.lower, columns.upper, columns.anchor))
    row_lower, row_upper, y0 = (v[rows.lines.place] for v in (rows.lower, rows.upper, rows.anchor))
    x, y, tau, sigma = x0, y0, 0.4, 2.0
    for k in range(7):
        next_x = np.clip(x - tau * (c - A.T @ y), lower, upper)
        aim = A @ (2 * next_x - x) - y / sigma
        next_y = sigma * (np.clip(aim, row_lower, row_upper) - aim)
        x, y = ((k + 1) * (2 * next_x - x) + x0) / (k + 2), ((k + 1) * (2 * next_y - y) + y0) / (k + 2)
    for age, count in (0, 3), (3, 4):
        Steps(columns, rows, tau, sigma, age, count, parts).take()
    assert columns.stepped[columns.lines.place] == pytest.approx(next_x, abs=1e-12)
    assert rows.stepped[rows.lines.place] == pytest.approx(next_y, abs=1e-12)


def test_arrays_that_do_not_fit_are_refused():
    saddle, other = Saddle(ragged(9, 30)), Saddle(ragged(20, 50))
    with pytest.raises(ValueError, match="do not fit"):
        saddle.dual.times(np.ones(3))
    with pytest.raises(ValueError, match="do not fit"):
        saddle.dual.lines.scale(np.ones(3), np.ones(3))
    with pytest.raises(ValueError, match="one matrix"):
        Steps(saddle.primal, other.dual, 1, 1, 0, 1, 1)
    saddle.dual.anchor = np.ones(3)
    with pytest.raises(ValueError, match="does not fit"):
        Steps(saddle.primal, saddle.dual, 1, 1, 0, 1, 1)
