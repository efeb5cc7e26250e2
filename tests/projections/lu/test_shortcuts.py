import numpy as np
import pytest
import scipy.sparse as sp

from projections.lu import UPDATES, Columns, SparseLU
from projections.lu.basis import independent_part
from projections.lu.options import Variant


def bordered(blocks, size=3, border=2):
    rng, inner = np.random.default_rng(blocks), blocks * size
    diagonal = sp.block_diag(list(rng.uniform(-1, 1, (blocks, size, size))))
    below, right = rng.uniform(-1, 1, (border, inner + border)), rng.uniform(-1, 1, (inner, border))
    return sp.csc_array(sp.vstack([sp.hstack([diagonal, sp.csr_array(right)]), sp.csr_array(below)]))


def test_work_and_fill_grow_in_proportion_to_the_number_of_blocks():
    small, large = SparseLU(bordered(200)), SparseLU(B := bordered(1600))
    assert large._factors.work < 9 * small._factors.work and large.entries < 1.1 * B.nnz
    x = np.random.default_rng(0).uniform(1, 2, B.shape[0])
    assert large.solve(B @ x) == pytest.approx(x, 1e-7) and large.solve(B.T @ x, True) == pytest.approx(x, 1e-7)


@pytest.mark.parametrize("deficit", [1, 2, 3, 5])
def test_the_border_makes_up_for_as_many_singular_blocks_as_it_has_lines(deficit):
    B = bordered(60).toarray()
    for block in range(deficit):
        B[3 * block, :-2] = B[3 * block + 1, :-2] - B[3 * block + 2, :-2]
    for matrix in sp.csc_array(B), sp.csr_array(B):
        rows, columns = independent_part(matrix, 0.1, 1e-9)
        assert len(rows) == len(B) - max(deficit - 2, 0) == np.linalg.matrix_rank(B[np.ix_(rows, columns)])


@pytest.mark.parametrize("dependent", [0, 2])
def test_a_corner_that_has_filled_in_is_finished_densely_unless_it_is_singular(dependent):
    rng, size = np.random.default_rng(0), 200
    B = ((rng.random((size, size)) < 0.05) | np.eye(size, dtype=bool)) * rng.uniform(-1, 1, (size, size))
    B[:, :dependent] = B[:, 10:30] @ rng.random((20, dependent))
    lu, x = SparseLU(B, repair=True), rng.uniform(1, 2, size)
    assert len(lu.repaired) == dependent
    assert lu.solve(lu.matrix @ x) == pytest.approx(x, 1e-8) and lu.solve(lu.matrix.T @ x, True) == pytest.approx(
        x, 1e-8
    )
    if not dependent:
        assert lu._factors.work < SparseLU(B, "block-triangular")._factors.work / 2


def with_dense_corner(rng, size=260, corner=150):
    """Its first columns reach the corner in neither solve."""
    B = (rng.random((size, size)) < 0.01) * rng.uniform(-1, 1, (size, size))
    B[:10], B[:, :10] = 0, 0
    B[-corner:, -corner:] = rng.standard_normal((corner, corner))
    return B + 3 * np.eye(size)


@pytest.mark.parametrize("update", UPDATES)
def test_updates_leave_a_dense_corner_alone(update):
    rng = np.random.default_rng(0)
    lu = SparseLU(with_dense_corner(rng), update=update, interval=100)
    for slot in rng.integers(260, size=30):
        lu.replace(slot, (rng.random(260) < 0.05) * 0.5 + 3 * (np.arange(260) == slot))
    inverse = np.linalg.inv(lu.matrix.toarray())
    for rhs in sp.eye(260), sp.random(260, 2, 1.0, random_state=2):
        assert np.allclose(lu.solve(rhs).toarray(), inverse @ rhs, rtol=0, atol=1e-9)
        assert np.allclose(lu.solve(rhs, True).toarray(), inverse.T @ rhs, rtol=0, atol=1e-9)
    assert lu.factorisations == 1


@pytest.mark.parametrize("gap", [1, 1e-9])
def test_a_dense_corner_saves_work_unless_it_is_nearly_singular(gap):
    B = with_dense_corner(np.random.default_rng(0))
    B[:, -1] = B[:, -2] + gap * B[:, -1]
    lu, b = SparseLU(B), B @ np.ones(260)
    before, x = lu._factors.work, lu.solve(b)
    assert (lu._factors.work - before < 0.7 * lu.entries) == (gap == 1)
    assert lu.entries > 150**2 and abs(B @ x - b).max() < 1e-11


@pytest.mark.parametrize("update", UPDATES)
def test_sparse_and_full_solutions_are_right_after_updates(update):
    """The size spans several words of marks, and the solves change over to the sweep at different ranks."""
    rng, size = np.random.default_rng(0), 300
    lu = SparseLU(sp.random(size, size, 1.3 / size, random_state=0) + 2 * sp.eye(size), update=update, interval=100)
    for slot in rng.integers(size, size=25):
        lu.replace(slot, (rng.random(size) < 0.01) * 0.5 + 3 * (np.arange(size) == slot))
    inverse = np.linalg.inv(lu.matrix.toarray())
    for rhs in sp.eye(size), sp.random(size, 20, 0.02, random_state=1), sp.random(size, 2, 1.0, random_state=2):
        assert np.allclose(lu.solve(rhs).toarray(), inverse @ rhs, rtol=0, atol=1e-12)
        assert np.allclose(lu.solve(rhs, True).toarray(), inverse.T @ rhs, rtol=0, atol=1e-12)
    assert lu.factorisations == 1


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("update", UPDATES)
def test_a_sparse_solve_visits_only_the_etas_that_it_reaches(update, transposed):
    rng, blocks, size = np.random.default_rng(0), 400, 1200
    B, other = (sp.block_diag(list(rng.uniform(-1, 1, (blocks, 3, 3)) + 3 * np.eye(3)), "csc") for _ in range(2))
    factors, unit = Variant(update=update, interval=size + 1).factors(size), sp.eye_array(size, format="csc")
    factors.factorise(Columns(B), np.arange(size, dtype=np.int32))
    columns = Columns(other)
    assert all(factors.exchange(slot, columns, slot) for slot in rng.permutation(size))
    before = factors.work
    inverse = factors.solve_sparse(Columns(unit), transposed)
    assert abs((other.T if transposed else other) @ inverse - unit).max() < 1e-10
    assert (factors.work - before) / size < blocks  # there is an eta or more for each block
