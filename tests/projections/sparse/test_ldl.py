import numpy as np
import pytest
import scipy.sparse as sp

from projections.base import _instructions
from projections.base.threads import thread_limit
from projections.sparse._pattern import Pattern
from projections.sparse.ldl import LDL
from projections.sparse.ordering import block_order, column_cliques, minimum_degree, nested_dissection
from projections.sparse.symbolic import Elimination

ORDERINGS = [minimum_degree, lambda graph: minimum_degree(graph, by_fill=True), nested_dissection]


def random_matrix(seed, m, n, density):
    return sp.csc_array(sp.random(m, n, density, random_state=seed))


def factorised(A, weights, shift, order=minimum_degree):
    cliques, ones = column_cliques(A), np.ones(A.shape[0])
    elimination = Elimination(cliques, order(cliques.clique_graph()))
    ldl = LDL(elimination, Pattern(A.indptr, A.indices, A.shape[0]), A.data)
    return elimination, ldl.factor(shift * ones, ones, weights, ones)


@pytest.mark.parametrize("order", ORDERINGS)
@pytest.mark.parametrize("seed", range(12))
def test_counts_and_solutions_agree_with_dense_cholesky(seed, order, instruction_set):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 150, 2)
    A, weights, b = random_matrix(seed, m, n, rng.choice([0.01, 0.03, 0.3])), rng.uniform(1, 2, n), rng.random(m)
    M = (A * weights @ A.T).toarray() + np.eye(m)
    elimination, factor = factorised(A, weights, 1.0, order)
    L = np.linalg.cholesky(M[np.ix_(elimination.order, elimination.order)])
    assert np.array_equal(elimination.counts, np.count_nonzero(L, axis=0))
    assert np.allclose(M @ factor.solve(b), b, rtol=0, atol=1e-11)


def test_minimum_degree_finds_the_order_without_fill_on_a_tree():
    rng, n = np.random.default_rng(0), 500
    edges = np.column_stack([np.arange(1, n), rng.integers(0, np.arange(1, n))])
    cliques = Pattern(2 * np.arange(n), rng.permutation(n)[edges].ravel(), n)
    assert Elimination(cliques, minimum_degree(cliques.clique_graph())).entries == 2 * n - 1


def test_equal_blocks_get_equal_orders():
    same, other = random_matrix(1, 20, 30, 0.1), random_matrix(2, 20, 30, 0.1)
    A = sp.csc_array(sp.vstack([sp.block_diag([same, other, same]), np.ones((1, 90))]))
    order = block_order(column_cliques(A).clique_graph(), np.repeat([4, 7, 9, -1], [20, 20, 20, 1]))
    assert sorted(order) == list(range(61)) and order[-1] == 60
    assert np.array_equal(order[:20] + 40, order[40:60])


def test_a_cancelled_pivot_is_replaced_and_counted():
    A = sp.csc_array([[1.0, 1, 0], [0, 1, 1], [1, 2, 1]])
    _, factor = factorised(A, np.ones(3), 0.0)
    b = A @ np.array([1.0, 2, 3])
    assert factor.replaced.sum() == 1
    assert np.allclose(A @ (A.T @ factor.solve(b)), b)


def test_threads_give_the_same_bits(monkeypatch, instruction_set):
    monkeypatch.setattr("projections.sparse.ldl._PARALLEL_SOLVE_ENTRIES", 0)
    A, b = random_matrix(0, 900, 2500, 0.003), np.ones(900)
    solutions = []
    for threads in (1, 3):
        with thread_limit(threads):
            solutions.append(factorised(A, np.ones(2500), 1.0)[1].solve(b))
    assert np.array_equal(*solutions)
    assert np.allclose(A @ (A.T @ solutions[0]) + solutions[0], b)


def test_kernels_refuse_inconsistent_arrays():
    with pytest.raises(ValueError, match="out of range"):
        Pattern([0, 1], [5], 3)
    with pytest.raises(ValueError, match="permutation"):
        Elimination(Pattern([0, 2], [0, 1], 2), np.array([1, 1]))
    diagonal = Elimination(Pattern([0], [], 3), np.arange(3))
    with pytest.raises(ValueError, match="does not hold"):
        LDL(diagonal, Pattern([0, 2], [0, 2], 3), np.ones(2))


@pytest.mark.parametrize("missing", [0, 0.002, 0.1])
def test_single_columns_with_the_same_rows_update_as_one_panel(missing, instruction_set):
    """In a transport matrix each source meets all the sinks, or all but a few."""
    rng = np.random.default_rng(0)
    A = sp.csc_array(sp.vstack([sp.kron(sp.eye(70), np.ones((1, 40))), sp.kron(np.ones((1, 70)), sp.eye(40))]))
    A = A[:, np.flatnonzero(rng.random(2800) >= missing)]
    weights, b = rng.uniform(1, 2, A.shape[1]), rng.random(110)
    factor = factorised(A, weights, 1.0, lambda graph: np.arange(110, dtype=np.int32))[1]
    assert np.allclose(((A * weights @ A.T).toarray() + np.eye(110)) @ factor.solve(b), b, rtol=0, atol=1e-11)


@pytest.mark.skipif(len(_instructions.AVAILABLE) == 1, reason="needs a processor with AVX2")
def test_the_chosen_instruction_set_is_the_one_that_runs():
    A, solutions = random_matrix(0, 200, 500, 0.05), set()
    for name in _instructions.AVAILABLE:
        _instructions.use(name)
        solutions.add(factorised(A, np.ones(500), 1.0)[1].solve(np.ones(200)).tobytes())
    assert len(solutions) == len(_instructions.AVAILABLE)
