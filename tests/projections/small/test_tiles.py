"""The sparse factor of a small matrix, against NumPy's dense solve."""

import numpy as np
import pytest
import scipy.sparse as sp

from projections.backends.small import small_analysis
from projections.small._factoriser import System
from projections.sparse.matrix import Matrix


def banded(rng, m, lengths):
    """Columns of these lengths, each within a band of rows, and then the slacks."""
    A = np.zeros((m, len(lengths)))
    for j, length in enumerate(np.minimum(lengths, m)):
        rows = (rng.integers(m) + rng.permutation(min(m, 2 * length))[:length]) % m
        A[rows, j] = rng.standard_normal(length)
    return np.hstack([A, np.eye(m)])


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("m", [1, 7, 8, 9, 16, 63, 64, 150])
@pytest.mark.parametrize("lengths", [[0, 1, 2, 3], [2, 8, 9, 12], [2] * 30 + [1000]], ids=["listed", "tiled", "kept"])
@pytest.mark.parametrize("columns_per_row", [0.4, 2])
def test_each_kind_of_column_at_each_end_of_a_panel(m, lengths, columns_per_row):
    rng = np.random.default_rng(m)
    A = banded(rng, m, rng.choice(lengths, int(columns_per_row * m) + 1))
    analysis = small_analysis(Matrix(sp.csc_array(A)), System.NORMAL | System.AUGMENTED, is_damped=True)
    for _ in range(2):  # the second factor finds what the first has left behind
        d, c, rhs = rng.uniform(0.1, 10, A.shape[1]), rng.standard_normal(A.shape[1]), rng.standard_normal(m)
        y = np.linalg.solve((A * d) @ (A * d).T + 1e-3 * np.eye(m), (A * d) @ c - rhs)
        found = analysis.factor(d, 1e-3).project(c, rhs)
        assert found.multipliers == pytest.approx(y, abs=1e-8)
        assert found.vector == pytest.approx(c - (A * d).T @ y, abs=1e-8)
