"""The ordering of benchmarks/fill_below.py, on matrices whose best order is known."""

import numpy as np
import scipy.sparse as sp

from benchmarks.fill_below import least_fill_below


def test_a_path_is_eliminated_from_its_ends():
    labels = np.random.default_rng(0).permutation(12)
    A = sp.csc_array((np.eye(12, 11) - np.eye(12, 11, -1))[labels])
    left = list(range(12))
    for node in labels[least_fill_below(A)]:
        assert node in (left[0], left[-1])
        left.remove(node)
    assert not left


def test_the_number_of_columns_counts_although_it_leaves_r_unchanged():
    """The rows form a triangle, so every order gives a full R. Only one row is clear of the ten parallel columns."""
    A = np.array([[1.0, 1, 0]] * 10 + [[0, 1, 1], [1, 0, 1]]).T
    for shift in range(3):
        assert least_fill_below(sp.csc_array(np.roll(A, shift, axis=0)))[0] == (2 + shift) % 3
