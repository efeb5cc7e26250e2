from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import ipm
from ipm.checks.kkt import KKTCheck
from ipm.presolve import presolve, schedule
from ipm.presolve._colours import equitable_partition
from ipm.presolve._lines import unpack
from ipm.presolve.folding import folding
from problems import Model
from projections.sparse.matrix import Matrix


def symmetric(seed, copies=5, m=12, n=16):
    """Each entry of a random LP becomes a circulant block, and the lines are shuffled."""
    rng = np.random.default_rng(seed)
    entries = [1, -1, 2] if seed % 2 else [0.3, -0.3, 1.7]
    A = sum(
        sp.kron(rng.choice(entries, (m, n)) * (rng.random((m, n)) < 0.15), np.roll(np.eye(copies), shift, axis=0))
        for shift in range(3)
    )
    rows, columns = rng.permutation(m * copies), rng.permutation(n * copies)
    A = sp.csr_array(A)[rows][:, columns]
    activity = (A @ rng.integers(3, size=n).repeat(copies)[columns]).round(9)
    width, c = rng.integers(2, size=m).repeat(copies)[rows], rng.integers(-1, 2, n).repeat(copies)[columns]
    return Model(c, A, activity - width, activity + width, 0, 3)


def classes_of(*keys):
    numbers = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in zip(*keys, strict=True)])


def refined_naively(model):
    A = model.A.toarray()
    rows, columns = classes_of(model.row_lower, model.row_upper), classes_of(model.c, model.lower, model.upper)
    for _ in range(sum(A.shape)):
        rows = classes_of(rows, *(A @ np.eye(columns.max() + 1)[columns]).round(9).T)
        columns = classes_of(columns, *(A.T @ np.eye(rows.max() + 1)[rows]).round(9).T)
    return rows.tolist(), columns.tolist()


def partition(model, unpacked):
    return equitable_partition(model, Matrix(model.A).by_columns, partial(unpack, unpacked.A), 1.0)


def path(n):
    return Model(np.ones(n + 1), sp.eye(n, n + 1) + sp.eye(n, n + 1, 1), 1, None)


@pytest.mark.parametrize("seed", range(20))
def test_the_partition_is_the_coarsest(seed):
    rng = np.random.default_rng(seed)
    for model in symmetric(2 * seed + 1), path(seed + 1), Model(np.ones(40), 1.0 * (rng.random((30, 40)) < 0.04), 1, 2):
        found = partition(model, model)
        assert tuple(classes.tolist() for classes, _, _ in found) == refined_naively(model)


def test_a_long_chain_of_splits_fits_in_the_budget():
    model = path(20_000)
    assert folding(model, partial(unpack, model.A)).model.A.shape == (10_000, 10_001)


def test_what_is_not_folded():
    model = symmetric(0)
    one_pair_alike = model._with(c=np.arange(80.0).clip(1))
    for other in one_pair_alike, Model(model.c, model.A, 0, 1, hessian=np.diag(np.arange(80.0))):
        assert folding(other, partial(unpack, other.A)) is None
    with pytest.raises(ValueError, match="do not match"):
        partition(path(300), model)


def test_entries_that_cancel_leave_nothing():
    row = [0.1, 0.2, 0.7, -0.1, -0.7, -0.2]
    model = Model(np.ones(6), [np.roll(row, k) for k in range(6)], 0, 1)
    folded = folding(model, partial(unpack, model.A)).model
    assert (folded.A.shape, folded.A.nnz) == ((1, 1), 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_and_its_duals_map_back(seed):
    model = symmetric(seed)
    folded = folding(model, partial(unpack, model.A))
    assert folded.model.A.shape <= (12, 16)
    small = ipm.solve(folded.model)
    lifted = KKTCheck(model).solution(*folded.solution(small.x, small.row_duals))
    rows = LinearConstraint(model.A, model.row_lower, model.row_upper)
    assert small.objective == pytest.approx(milp(model.c, constraints=rows, bounds=Bounds(0, 3)).fun, abs=1e-7)
    assert lifted.errors.worst < 1e-7


def cycle(n):
    return sp.eye(n) + sp.eye(n, n, 1) + sp.eye(n, n, 1 - n)


def test_certificates_map_back():
    infeasible, unbounded = (
        Model(np.ones(1001), cycle(1001), 3, None, 0, 1),
        Model(-np.ones(1001), cycle(1001), 1, None),
    )
    assert KKTCheck(infeasible).infeasibility_proof(presolve(infeasible).infeasibility) is not None
    assert KKTCheck(unbounded).ray_proof(presolve(unbounded).unbounded_ray) is not None


@pytest.mark.usefixtures("general_path")
def test_crossover_leaves_the_middle_of_the_face():
    model = Model(np.ones(1000), cycle(1000), 1, None)
    middle, vertex = ipm.solve(model), ipm.solve(model, crossover=True)
    assert (middle.iterations, set(middle.x)) == (0, {0.5})
    assert vertex.objective == pytest.approx(500) and vertex.basis is not None and set(vertex.x.round(9)) == {0, 1}


def test_symmetry_that_the_rules_uncover_is_folded(monkeypatch):
    n = 1001
    redundant = sp.eye(n) + sp.eye(n, n, 7)
    model = Model(np.ones(n), sp.vstack([cycle(n), redundant]), np.r_[np.ones(n), -np.arange(n)], None)
    assert presolve(model).model.A.shape == (0, 0)
    monkeypatch.setattr(schedule, "MOST_FOLDS", 1)
    assert presolve(model).model.A.shape == (n, n)


def test_a_few_splits_need_no_copy_by_rows():
    assert folding(symmetric(0), lambda: pytest.fail("the matrix was unpacked")).model.A.shape == (12, 16)
    model = Model(np.arange(100.0), cycle(100), np.arange(100.0))
    assert folding(model, lambda: pytest.fail("the matrix was unpacked")) is None
