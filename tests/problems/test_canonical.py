import numpy as np
import pytest
import scipy.sparse as sp

from problems._canonical import is_canonical, is_symmetric


def arrays(start, index, values):
    return np.array(start, np.int32), np.array(index, np.int32), np.array(values, float)


def test_a_sound_matrix_is_canonical():
    assert is_canonical(*arrays([0, 2, 2, 3], [0, 1, 1], [1, -2, 3]), 2)


@pytest.mark.parametrize(
    "start, index, values",
    [
        ([0, 2], [1, 0], [1, 1]),
        ([0, 2], [1, 1], [1, 1]),
        ([0, 2], [0, 2], [1, 1]),
        ([0, 2], [-1, 0], [1, 1]),
        ([0, 2], [0, 1], [1, np.nan]),
        ([0, 2], [0, 1], [np.inf, 1]),
        ([0, 2], [0, 1], [1]),
        ([0, 9, 2], [0, 1], [1, 1]),
        ([1, 2], [0, 1], [1, 1]),
        ([], [], []),
    ],
)
def test_each_flaw_is_seen(start, index, values):
    assert not is_canonical(*arrays(start, index, values), 2)


def test_symmetry_on_every_pattern_of_order_three():
    for bits in range(2**9):
        dense = (bits >> np.arange(9) & 1).reshape(3, 3)
        A = sp.csc_array(dense)
        assert is_symmetric(*arrays(A.indptr, A.indices, A.data)) == (dense == dense.T).all()
    assert not is_symmetric(*arrays([0, 1, 2], [1, 0], [1, 2]))
