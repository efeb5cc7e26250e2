import numpy as np
import pytest
import scipy.sparse as sp

from projections.high_precision import HighPrecision

mpmath = pytest.importorskip("mpmath")


@pytest.mark.parametrize("damping", [0.0, 1e-20])
@pytest.mark.parametrize("decades", [0, 8, 40])
def test_every_digit_is_right_however_stiff_the_scaling(decades, damping):
    rng = np.random.default_rng(decades)
    A = rng.standard_normal((6, 12)) * (rng.random((6, 12)) < 0.6)
    d = 10.0 ** np.where(np.arange(12) < 4, decades, -decades)
    c, rhs = rng.standard_normal(12), A @ (d * rng.standard_normal(12))
    found = HighPrecision().analyse(sp.csc_array(A)).factor(d, damping).project(c, rhs)
    with mpmath.workdps(500):
        AD, exact_c = mpmath.matrix(A.tolist()) * mpmath.diag(d.tolist()), mpmath.matrix(c.tolist())
        y = mpmath.lu_solve(AD * AD.T + damping * mpmath.eye(6), AD * exact_c - mpmath.matrix(rhs.tolist()))
        assert found.vector.tolist() == [float(entry) for entry in exact_c - AD.T * y]
        assert found.multipliers.tolist() == [float(entry) for entry in y]


def test_rows_that_are_dependent_to_rounding_are_dropped():
    first, second = np.array([[1, 0.3, 0, 0], [0.7, 0, 0, 0]])
    factor = HighPrecision().analyse(sp.csc_array([first, second, 0.1 * first + second / 3])).factor(np.ones(4))
    assert factor.rank == 2
    assert factor.project(np.array([1.0, 2, 3, 4])).vector == pytest.approx([0, 0, 3, 4], abs=1e-30)
