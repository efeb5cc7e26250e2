import numpy as np
import pytest
import scipy.sparse as sp

from problems import Blocks, Model

DENSE = np.array([[1, 0, 2], [0, 3, 4]])


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csc", "csr", "coo", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format(layout, kind):
    model = Model([1, 2, 3], getattr(sp, f"{layout}_{kind}")(DENSE))
    assert model.A.dtype == np.float64 and model.A.indices.dtype == np.int32
    assert np.array_equal(model.A.toarray(), DENSE)


def test_defaults_scalars_and_infinities():
    model = Model([1, 2, 3], DENSE.tolist(), row_upper=[1e20, 5], upper=[None, 1e30, 2])
    assert model.row_lower.tolist() == [-np.inf, -np.inf] and model.row_upper.tolist() == [np.inf, 5]
    assert model.lower.tolist() == [0, 0, 0] and model.upper.tolist() == [np.inf, np.inf, 2]


def test_repeated_integer_entries_are_summed_as_floats():
    A = sp.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])), shape=(1, 1))
    assert Model([1], A).A[0, 0] == 200


def test_the_callers_arrays_are_neither_changed_nor_shared():
    A = sp.csc_array((np.array([1.0, 0.0, 2.0]), [1, 0, 1], [0, 3]), shape=(2, 1))
    c, upper = np.ones(1), np.array([1e30])
    model = Model(c, A, upper=upper)
    model.c[0] = model.A.data[0] = 7
    assert (A.data.tolist(), A.indices.tolist(), c[0], upper[0]) == ([1, 0, 2], [1, 0, 1], 1, 1e30)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"c": [1, np.nan, 3]}, r"c\[1\] is NaN"),
        ({"c": [1, 2, np.inf]}, r"c\[2\] is inf"),
        ({"c": [1, 2]}, r"A has shape \(2, 3\), but must have 2 columns"),
        ({"A": [[1, 2, 3], [4, 5, np.nan]]}, r"A\[1, 2\] is NaN"),
        ({"A": [[1, 2, 3], [4]]}, "A must be a regular array"),
        ({"A": DENSE * 1j}, "complex"),
        ({"row_lower": [1, 2, 3]}, "row_lower has shape"),
        ({"upper": [1, np.nan, 1]}, r"upper\[1\] is NaN"),
        ({"offset": np.inf}, "offset"),
        ({"maximize": "no"}, "maximize"),
        ({"hessian": np.triu(np.ones((3, 3)))}, "not symmetric"),
        ({"hessian": [[1e13, 1, 0], [0, 1, 0], [0, 0, 1]]}, "not symmetric"),
        ({"row_names": ["a"]}, "row_names must be a list of 2"),
        ({"blocks": Blocks([-1], [0], [0])}, "blocks is for a matrix of shape"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        Model(**{"c": [1, 2, 3], "A": DENSE} | changes)


def test_a_block_tree_must_be_in_order():
    with pytest.raises(ValueError, match="earlier block"):
        Blocks([-1, 2, 0], [0], [0])
    with pytest.raises(ValueError, match=r"of_row\[0\] is 3"):
        Blocks([-1, 0], [3], [0])


def test_a_misspelt_argument_and_blocks_of_the_wrong_type_are_named():
    with pytest.raises(TypeError, match="'uper'; choose from c, A, row_lower"):
        Model([1]).replace(uper=2)
    with pytest.raises(TypeError, match=r"problems\.Blocks, not list"):
        Model([1], blocks=[0])
