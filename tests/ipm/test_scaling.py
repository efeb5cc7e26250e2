import numpy as np
import scipy.sparse as sp

from ipm.transform._scaling import scales_of
from projections.sparse.matrix import Matrix

SIGNS = np.random.default_rng(0).choice([-1.0, 1.0], (6, 9))


def equilibrated(dense):
    A = sp.csc_array(dense)
    return abs(np.outer(*scales_of(Matrix(A).by_columns)) * dense)


def test_a_choice_of_units_is_undone():
    sizes = equilibrated(np.logspace(-3, 3, 6)[:, None] * SIGNS * np.logspace(2, -2, 9))
    assert sizes.min() >= 0.25 and sizes.max() <= 4


def test_how_small_a_negligible_entry_is_does_not_matter():
    dense = SIGNS * np.triu(np.ones((6, 9)))
    dust = np.zeros((6, 9))
    dust[5, 0] = 1
    small, tiny = (equilibrated(dense + size * dust)[dense != 0] for size in (1e-30, 1e-200))
    assert np.array_equal(small, tiny)
