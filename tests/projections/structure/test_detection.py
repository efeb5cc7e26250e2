import numpy as np
import pytest
import scipy.sparse as sp

from problems import generators
from projections.structure import BlockTree, detect

STRUCTURED = {
    "banded": lambda: generators.block_angular(6),
    "two blocks": lambda: generators.block_angular(2),
    "unequal": lambda: generators.block_angular(4, [30, 3, 4, 5]),
    "wide blocks": lambda: generators.block_angular(3, 4, 40),
    "sparse": lambda: generators.block_angular(10, 30, 60, 5, 5, density=0.3),
    "rows only": lambda: generators.block_angular(5, linking_columns=0),
    "columns only": lambda: generators.block_angular(5, linking_rows=0),
    "unlinked": lambda: generators.block_angular(5, linking_rows=0, linking_columns=0),
    "nested": lambda: generators.nested((3, 8)),
    "four levels": lambda: generators.nested((2, 3, 2, 3)),
    "lot sizing": generators.lot_sizing,
    "multicommodity": generators.multicommodity_flow,
}


def contents(tree):
    """The rows and columns that each block encloses, whatever the numbers of the blocks."""
    return {
        (frozenset(tree.row_order[top:bottom]), frozenset(tree.column_order[left:right]))
        for top, bottom, left, right in zip(*tree.row_ranges, *tree.column_ranges, strict=True)
    }


def random_columns(m, n, length, seed):
    rng = np.random.default_rng(seed)
    entries = rng.integers(m, size=n * length), np.repeat(np.arange(n), length)
    return sp.csc_array((rng.standard_normal(n * length), entries), (m, n))


@pytest.mark.parametrize("name", STRUCTURED)
def test_finds_the_tree_of_a_shuffled_matrix(name):
    model = generators.shuffle(STRUCTURED[name]())
    assert contents(detect(model.A)) == contents(
        BlockTree(model.blocks.parent, model.blocks.of_row, model.blocks.of_column)
    )


@pytest.mark.parametrize(
    "A",
    [np.ones((5, 9)), np.zeros((3, 4)), np.zeros((0, 0)), random_columns(300, 700, 4, 0), generators.network_flow().A],
    ids=["dense", "zero", "empty", "random", "network"],
)
def test_says_when_there_is_no_structure(A):
    tree = detect(A)
    assert not tree.found
    assert str(tree) == f"{A.shape[0]} × {A.shape[1]}, no block structure"


def test_finds_dense_rows_and_columns_where_nothing_falls_apart():
    A = sp.bmat([[random_columns(300, 700, 4, 0), np.ones((300, 2))], [np.ones((1, 700)), None]], format="csc")
    tree = detect(A)
    assert tree.parent.tolist() == [-1, 0]
    assert np.flatnonzero(tree.of_row == 0).tolist() == [300]
    assert np.flatnonzero(tree.linking_columns(A)).tolist() == [700, 701]


def test_finds_blocks_joined_by_a_few_long_rows():
    joints = sp.kron(sp.eye_array(11, 12) + sp.eye_array(11, 12, k=1), np.ones((1, 20)))
    tree = detect(sp.vstack([sp.block_diag([np.ones((10, 20))] * 12), joints]))
    assert tree.found and np.flatnonzero(tree.of_row == 0).min() >= 120


def test_slack_columns_of_linking_rows_link_nothing():
    A = generators.block_angular(4, linking_columns=0).A
    A = sp.hstack([A, sp.eye_array(20)], format="csc")
    tree = detect(A)
    assert len(tree) == 5 and not tree.linking_columns(A).any()


@pytest.mark.parametrize("seed", range(30))
def test_any_tree_that_is_found_fits(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 60, 2)
    A = rng.random((m, n)) < rng.choice([0.02, 0.05, 0.2]) * np.outer(rng.pareto(2, m), rng.pareto(2, n))
    tree = detect(A)
    for row, column in zip(*A.nonzero(), strict=True):
        inner, outer = sorted((tree.of_row[row], tree.of_column[column]), reverse=True)
        while inner > outer:
            inner = tree.parent[inner]
        assert inner == outer
