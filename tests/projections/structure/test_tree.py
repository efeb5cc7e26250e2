import numpy as np
import pytest
import scipy.sparse as sp

import projections
from problems import generators
from projections.structure import BlockTree, detect


def test_orders_put_links_after_what_they_link():
    tree = BlockTree([-1, 0, 0, 1, 1], of_row=[0, 1, 2, 3, 4, 3], of_column=[2, 4])
    assert tree.row_order.tolist() == [3, 5, 4, 1, 2, 0]
    assert tree.column_order.tolist() == [1, 0]
    assert np.transpose(tree.row_ranges).tolist() == [[0, 6], [0, 4], [4, 5], [0, 2], [2, 3]]


def test_prints_like_siblings_once():
    tree = detect(generators.shuffle(generators.nested((3, 4), linking_rows=1)).A)
    assert str(tree).splitlines() == [
        "52 × 104: 3 blocks linked by 1 row and 2 columns",
        "    3 of 17 × 34: 4 blocks linked by 1 row and 2 columns",
        "        4 of 4 × 8",
    ]
    assert repr(tree) == "<BlockTree: 52 × 104: 3 blocks linked by 1 row and 2 columns>"


def test_a_long_list_of_kinds_is_cut_short():
    tree = detect(sp.block_diag([np.ones((size, size)) for size in range(1, 12)]))
    assert str(tree).splitlines()[-2:] == ["    1 of 8 × 8", "    and 3 more"]


def test_plots_the_reordered_pattern():
    figure = pytest.importorskip("matplotlib.figure")
    model = generators.block_angular(4)
    A = generators.shuffle(model).A
    axes = detect(A).plot(A, figure.Figure().subplots())
    assert np.array_equal(axes.images[0].get_array(), model.A.toarray() != 0)
    assert len(axes.patches) == 4


def test_a_supplied_tree_is_used_instead_of_detection():
    A = generators.block_angular(4).A
    tree = BlockTree([-1, 0, 0, 0, 0], np.repeat([4, 3, 2, 1, 0], 4), np.repeat([4, 3, 2, 1, 0], [8, 8, 8, 8, 4]))
    assert np.array_equal(projections.analyse(A, "givens", blocks=tree).row_order // 4, tree.row_order // 4)


@pytest.mark.parametrize(
    ("blocks", "error", "message"),
    [
        (BlockTree([-1, 0, 0], [1, 2], [1, 2]), ValueError, r"entry \(0, 1\) joins block 1 to block 2"),
        (BlockTree([-1], [0], [0, 0]), ValueError, r"shape \(1, 2\), but A has shape \(2, 2\)"),
        ([0, 1], TypeError, "must have `parent`"),
    ],
)
def test_a_supplied_tree_is_checked(blocks, error, message):
    with pytest.raises(error, match=message):
        projections.analyse([[1, 1], [0, 1]], "givens", blocks=blocks)


@pytest.mark.parametrize(
    ("parent", "of_row", "message"),
    [
        ([], [], "root must come first"),
        ([-1, 1], [0], "after its parent"),
        ([-1], [1], "of_row"),
        ([-1], [0.0], "of_row"),
    ],
)
def test_malformed_trees_are_refused(parent, of_row, message):
    with pytest.raises(ValueError, match=message):
        BlockTree(parent, of_row, [])
