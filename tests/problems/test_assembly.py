import numpy as np
import pytest
import scipy.sparse as sp

import problems
from problems import Assembly, Model


@pytest.fixture
def nested():
    assembly = Assembly(Model([1], [[1]], row_upper=9, offset=1, column_names=["build"]))
    block = Model([2, 4], [[1, 2]], row_lower=1, upper=5, offset=2, hessian=np.eye(2))
    first = assembly.add(block, weight=0.5, linking_columns=[[3]], linking_rows=sp.dok_array([[0.0, 4.0]]))
    assembly.add(Model([8], [[5]]))
    assembly.add(Model([8], [[6]]), first, weight=0.25, linking_columns={0: [[7]], first: [[8, 0]]})
    return assembly.model()


def test_blocks_and_links_land_in_their_places(nested):
    assert nested.A.toarray().tolist() == [[1, 0, 4, 0, 0], [3, 1, 2, 0, 0], [0, 0, 0, 5, 0], [7, 8, 0, 0, 6]]
    assert (nested.c.tolist(), nested.offset) == ([1, 1, 2, 8, 2], 2)
    assert nested.hessian.diagonal().tolist() == [0, 0.5, 0.5, 0, 0]
    assert nested.upper.tolist() == [np.inf, 5, 5, np.inf, np.inf]
    assert nested.blocks.parent.tolist() == [-1, 0, 0, 1]
    assert (nested.column_names, nested.row_names) == (["build", "x0@1", "x1@1", "x0@2", "x0@3"], None)


def test_values_by_block_and_by_scenario(nested):
    assert [part.tolist() for part in problems.by_block(nested, range(5))] == [[0], [1, 2], [3], [4]]
    paths = problems.by_scenario(nested, list("abcd"), of="rows")
    assert {leaf: "".join(values) for leaf, values in paths.items()} == {2: "ac", 3: "abd"}
    with pytest.raises(ValueError, match="5 columns"):
        problems.by_block(nested, range(4))
    with pytest.raises(ValueError, match="no blocks"):
        problems.by_block(Model([1]), [1])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"parent": 2}, "only blocks 0 to 1"),
        ({"weight": -1}, "weight"),
        ({"linking_columns": [[1], [1]]}, r"linking_columns has shape \(2, 1\), but must have shape \(1, 1\)"),
        ({"linking_rows": {1: [[1]]}}, "block 1, which does not enclose"),
        ({"block": Model([1], maximize=True)}, "same sense"),
    ],
)
def test_a_refused_block_leaves_the_assembly_as_it_was(arguments, said):
    part = Model([1], [[1]])
    assembly = Assembly(part)
    assembly.add(part)
    with pytest.raises(ValueError, match=said):
        assembly.add(**{"block": part} | arguments)
    assert assembly.model().A.shape == (2, 2)
