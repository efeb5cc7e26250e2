import pickle
from functools import partial

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from problems import Model, generators

FAMILIES = {
    "banded": partial(generators.block_angular, 4),
    "unequal": partial(generators.block_angular, 3, [2, 5, 3], [6, 4, 7], 1, 3),
    "no bands": partial(generators.block_angular, 3, 2, 5, 0, 0),
    "sparse": partial(generators.block_angular, 4, 10, 20, density=0.1),
    "tall": partial(generators.block_angular, 4, 9, 3, inequalities=True),
    "nested": partial(generators.nested, (2, 3, 2)),
    "staircase": partial(generators.staircase, 5),
    "one period": partial(generators.staircase, 1),
    "degenerate": generators.degenerate,
    "network": partial(generators.network_flow, 20, reach=4),
    "multicommodity": partial(generators.multicommodity_flow, 3, 10),
    "lot-sizing": partial(generators.lot_sizing, 4, 6),
}


@pytest.fixture(params=FAMILIES)
def family(request):
    return FAMILIES[request.param]


@pytest.fixture(params=[False, True], ids=["ordered", "shuffled"])
def model(family, request):
    return generators.shuffle(family(seed=3)) if request.param else family(seed=3)


def test_the_optimum_is_that_of_another_solver(model):
    rows = LinearConstraint(model.A.toarray(), model.row_lower, model.row_upper)
    peer = milp(model.c, constraints=rows, bounds=Bounds(model.lower, model.upper))
    assert peer.status == 0
    if known := model.optimum:
        assert known.objective == pytest.approx(peer.fun, rel=1e-8)
        assert known.x == pytest.approx(peer.x, abs=1e-6)
        assert known.reduced_costs == pytest.approx(model.c - model.A.T @ known.row_duals, abs=1e-12)


def test_entries_lie_only_where_the_blocks_allow(model):
    tree, entries = model.blocks, model.A.tocoo()
    encloses = np.eye(len(tree), dtype=bool)
    for block in range(1, len(tree)):
        encloses[:, block] |= encloses[:, tree.parent[block]]
    assert (encloses | encloses.T)[tree.of_row[entries.row], tree.of_column[entries.col]].all()
    assert len(set(entries.row)) == model.A.shape[0]
    assert len(set(entries.col)) == model.A.shape[1]


def test_the_seed_decides_the_model(family):
    assert np.array_equal(family(seed=1).c, family(seed=1).c)
    assert not np.array_equal(family(seed=1).c, family(seed=2).c)


def test_the_banded_model_has_its_stated_size():
    assert generators.block_angular(6).A.nnz == 5 * 6**3 + 6**2


@pytest.mark.parametrize("rank_loss", [0, 1, 7])
def test_degenerate_loses_the_chosen_rank(rank_loss):
    model = generators.degenerate(4, rank_loss)
    A = model.A.toarray()
    assert np.linalg.matrix_rank(A) == 20
    assert np.linalg.matrix_rank(A[:, model.optimum.x > 0]) == np.count_nonzero(model.optimum.x) == 20 - rank_loss


def test_shuffle_moves_names_and_hessian():
    names = list("abcd")
    model = Model(
        [0, 1, 2, 3], np.diag([1, 2, 3, 4]), hessian=np.diag([1, 2, 3, 4]), column_names=names, row_names=names
    )
    mixed = generators.shuffle(model, seed=1)
    assert mixed.column_names == [names[int(cost)] for cost in mixed.c] != names
    assert mixed.row_names == [names[int(entry) - 1] for entry in mixed.A.sum(axis=1)]
    assert np.array_equal(mixed.hessian.diagonal(), mixed.c + 1)


def test_the_optimum_survives_pickling_but_not_a_change():
    model = generators.staircase(2)
    assert pickle.loads(pickle.dumps(model)).optimum.objective == model.optimum.objective
    assert not hasattr(model.replace(c=-model.c), "optimum")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: generators.block_angular(0), "blocks must be a whole number, at least 1"),
        (lambda: generators.block_angular(2.5), "blocks must be a whole number"),
        (lambda: generators.block_angular(3, [1, 2]), "one for each of the 3 blocks"),
        (lambda: generators.staircase(density=0), "density"),
        (lambda: generators.network_flow(10, 5), "arcs must be a whole number, at least 9"),
        (lambda: generators.degenerate(2, 7), "only 6 rows"),
    ],
)
def test_bad_sizes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
