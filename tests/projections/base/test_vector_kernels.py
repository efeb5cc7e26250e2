import numpy as np
import pytest

from projections.backends._bordered import right_side, split
from projections.base.vectors import largest

TWO, THREE = np.array([1.0, -2]), np.array([3.0, 5, -7])


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("size", range(1, 20))
@pytest.mark.parametrize("entry", [-9, np.inf, -np.inf, np.nan])
def test_the_largest_size_is_found_in_any_place(size, entry):
    for place in range(size):
        vector = np.linspace(-1, 2, size)
        vector[place] = entry
        np.testing.assert_equal(largest(vector), abs(entry))


def test_the_two_ends_of_a_bordered_solve():
    kept, complement = np.array([2], np.intp), np.ones(3)
    assert list(right_side(TWO, np.ones(2), THREE, kept)) == [0, -3, -7]
    assert list(right_side(TWO, None, THREE, kept)) == [1, -2, -7]
    assert list(split(THREE, np.full(3, 2.0), complement, np.array([0.0, 0, 4]), kept)) == [1, 3, -4]
    assert list(complement) == [2, 2, 2]


@pytest.mark.parametrize(
    "kernel, arguments",
    [
        (right_side, (THREE, TWO, THREE, np.array([0], np.intp))),
        (right_side, (TWO, TWO, THREE, np.array([3], np.intp))),
        (split, (THREE, TWO, np.ones(3), THREE, np.array([0], np.intp))),
        (split, (THREE, THREE, np.ones(3), THREE, np.array([-1], np.intp))),
    ],
)
def test_arrays_that_do_not_fit_are_refused(kernel, arguments):
    with pytest.raises(ValueError):
        kernel(*arguments)
