import numpy as np
import pytest
import scipy.sparse as sp

import ipm
import projections
from benchmarks import direct_method
from problems import generators
from projections.backends import Givens
from projections.backends.givens import RATES
from projections.base import _instructions
from projections.high_precision import HighPrecision
from projections.orthogonal._rotations import Rotations
from projections.orthogonal.orderings import cheapest_plan
from projections.sparse.matrix import Matrix

WITHOUT_FILL = {
    "banded": lambda: generators.block_angular(7),
    "unequal": lambda: generators.block_angular(4, [20, 3, 4, 9], [31, 8, 4, 40]),
    "tall blocks": lambda: generators.block_angular(6, 6, 3, 2, 20),
    "rows only": lambda: generators.block_angular(5, linking_columns=0),
    "columns only": lambda: generators.block_angular(5, linking_rows=0),
    "nested": lambda: generators.nested((4, 5)),
    "four levels": lambda: generators.nested((2, 3, 2, 3), 3, 7, 2, 3),
}


def stiff_scaling(A, large, digits, rng):
    d = np.full(A.shape[1], 10.0**-digits)
    d[rng.choice(len(d), large, replace=False)] = 10.0**digits
    return d * rng.uniform(0.5, 2, len(d))


@pytest.mark.parametrize("name", WITHOUT_FILL)
def test_shuffled_structure_takes_one_rotation_for_each_entry(name):
    A = generators.shuffle(WITHOUT_FILL[name]()).A
    projector = projections.analyse(A, Givens(triangularise=False))
    assert projector.factor(damping=1e-3).rotations == A.nnz
    assert projector.factor().rotations <= A.nnz
    assert projector.factor().fill == 0


def test_dense_columns_fill_unless_they_form_a_band():
    A = generators.block_angular(7).A
    assert projections.analyse(A, Givens(dense_columns=False)).factor().fill > 0.05 * A.nnz


def test_a_few_long_columns_in_a_sparse_matrix_leave_the_factor_sparse():
    rng = np.random.default_rng(0)
    sparse = generators.staircase(60).A
    A = sp.hstack([sparse, rng.standard_normal((sparse.shape[0], 2))])
    projector = projections.analyse(A, "givens")
    assert projector.cost.entries < 2 * projections.analyse(sparse, "givens").cost.entries
    c = rng.standard_normal(A.shape[1])
    assert float(projections.epsilon(A, c, projector.factor().project(c, refine=False))) < 1e-13


@pytest.mark.parametrize("triangularise", [False, True])
@pytest.mark.parametrize("model", [generators.block_angular(4), generators.nested((2, 2), 4, 7)], ids=["one", "two"])
def test_a_stiff_degenerate_scaling_costs_no_digits(model, triangularise):
    rng, A = np.random.default_rng(1), model.A
    d, c = stiff_scaling(A, A.shape[0] - 4, 8, rng), rng.standard_normal(A.shape[1])
    factor = projections.analyse(A, Givens(triangularise=triangularise)).factor(d)
    assert factor.rank == A.shape[0]
    assert (
        np.linalg.norm(
            factor.project(c, refine=False).vector
            - projections.project(A, c, d, backend=HighPrecision(), refine=False).vector
        )
        < 1e-12
    )


def test_the_sine_alone_loses_digits():
    A, c, d = np.array([[1.0, 1.0, 1.0]]), np.array([1.0, 2.0, 3.0]), np.array([1, 1e8, 1e-3])
    exact = projections.project(A, c, d, backend=HighPrecision(), refine=False).vector
    stewart, sine = (
        np.abs(projections.project(A, c, d, backend=Givens(storage=storage), refine=False).vector - exact).max()
        for storage in ("stewart", "sine")
    )
    assert stewart < 1e-15 and 1e-10 < sine < 1e-6


def test_the_vector_needs_no_triangular_factor():
    A, c = generators.block_angular(4).A, np.random.default_rng(0).standard_normal(36)
    factor = Givens().analyse(A).factor(np.ones(36))
    expected = factor.project(c, None).vector
    np.asarray(factor._elimination.triangle)[:] = np.nan
    assert np.array_equal(factor.project(c, None).vector, expected)


def test_triangularising_saves_rotations_and_changes_no_result():
    rng, A = np.random.default_rng(2), generators.shuffle(generators.block_angular(6)).A
    d, c, rhs = rng.uniform(0.1, 10, 78), rng.standard_normal(78), rng.standard_normal(42)
    plain, mixed = (projections.analyse(A, Givens(triangularise=flag)) for flag in (False, True))
    assert mixed.cost.flops == pytest.approx(mixed._bare._mixing.transformed[0].cost(RATES).flops)
    assert plain.factor(d, 0.3).rotations - mixed.factor(d, 0.3).rotations == 6 * 15
    for options in ({}, {"damping": 0.3}, {"drop": [3, 8]}):
        first, second = plain.factor(d, **options), mixed.factor(d, **options)
        np.testing.assert_allclose(second.pivots, first.pivots)
        for part in ("vector", "complement", "multipliers"):
            expected = getattr(first.project(c, rhs, refine=False), part)
            np.testing.assert_allclose(getattr(second.project(c, rhs, refine=False), part), expected, atol=1e-12)


def test_triangularising_is_used_only_where_it_pays_and_is_safe():
    large = generators.block_angular(2, 96, 192, 2, 2).A
    assert projections.analyse(large, "givens").triangularised
    assert not projections.analyse(generators.block_angular(4).A, "givens").triangularised
    graded = sp.diags_array(10.0 ** (np.arange(large.shape[0]) % 8)) @ large
    assert not projections.analyse(graded, Givens(triangularise=True)).triangularised


def test_portable_and_vector_code_agree(instruction_set):
    rng, matrix = np.random.default_rng(3), Matrix.checked(generators.block_angular(3, 9, 50, 5, 37).A)
    plan, (m, n) = cheapest_plan(matrix, RATES, "blocks", use_bands=True), matrix.shape
    d, vectors = stiff_scaling(matrix, m, 3, rng), rng.standard_normal((2, m + n))
    results = []
    for name in ("portable", instruction_set):
        _instructions.use(name)
        rotations, turned = Rotations(plan, d, np.ones(m), 1e-4), vectors.copy()
        plan.schedule.factor(rotations.factor)
        rotations.apply(turned, False, 0, plan.stages.count)
        results.append(turned[:, n:] * np.sign(rotations.diagonal))
        rotations.apply(turned, True, 0, plan.stages.count)
        np.testing.assert_allclose(turned, vectors, atol=1e-13)
    np.testing.assert_allclose(*results, atol=1e-9)


def test_kernel_refuses_stages_out_of_order_and_vectors_of_the_wrong_size():
    plan = cheapest_plan(Matrix.checked(generators.block_angular(3).A), RATES, "blocks", use_bands=True)
    rotations = Rotations(plan, np.ones(21), np.ones(12), 0.0)
    with pytest.raises(ValueError, match="must run once"):
        rotations.factor(plan.stages.count - 1, plan.stages.count)
    with pytest.raises(ValueError, match="no stages"):
        rotations.factor(0, plan.stages.count + 1)
    with pytest.raises(ValueError, match="one or two vectors"):
        rotations.apply(np.ones((1, 21)), False, 0, 1)


def test_unknown_options_are_named():
    with pytest.raises(ValueError, match="unknown storage 'cosine'"):
        Givens(storage="cosine")
    with pytest.raises(ValueError, match="unknown ordering 'best'"):
        Givens(ordering="best")
    with pytest.raises(ValueError, match="unknown precision 'half'"):
        Givens(precision="half")
    with pytest.raises(ValueError, match="cannot be combined"):
        Givens(storage="sine", precision="double-double")


def test_solves_a_degenerate_program():
    model = generators.shuffle(generators.degenerate(5, 4))
    result = ipm.solve(model, backend="givens", presolve=False)
    assert (result.status, result.backend) == ("optimal", "givens")
    assert result.objective == pytest.approx(model.optimum.objective, rel=1e-7)


def test_the_rotations_and_their_work_are_counted_as_they_are_applied():
    """In a dense 2 × 3 matrix, three rotations combine two pairs each, and three combine one. A zero in d saves two."""
    projector = projections.analyse([[1, 2, 3], [4, 5, 7]], "givens")
    counts = [(factor.rotations, factor.updates) for factor in (projector.factor(d, 1) for d in ([1, 1, 1], [1, 1, 0]))]
    assert counts == [(6, 9), (4, 6)]


@pytest.mark.parametrize(("dense_columns", "powers"), [(True, (3.8, 4.1)), (False, (4.6, 6))])
def test_the_work_applied_grows_as_the_fourth_power_thanks_to_the_band(dense_columns, powers):
    backend = Givens("blocks", dense_columns, triangularise=False)
    small, large = (projections.analyse(generators.block_angular(p).A, backend).factor(damping=1) for p in (12, 24))
    assert powers[0] < np.log2(large.updates / small.updates) < powers[1]


def test_memory_grows_as_the_matrix():
    assert max(direct_method.measure(p, threads=1)["memory/A"] for p in (12, 24)) < 3


@pytest.mark.parametrize("signs", [[1], [1, -1]], ids=["slacks", "two slacks for each row"])
@pytest.mark.parametrize("name", WITHOUT_FILL)
def test_slacks_cause_no_fill(name, signs):
    A = WITHOUT_FILL[name]().A
    A = sp.csc_array(sp.hstack([A, *(sign * sp.eye_array(A.shape[0]) for sign in signs)]))
    rng = np.random.default_rng(0)
    A = A[rng.permutation(A.shape[0])][:, rng.permutation(A.shape[1])]
    factor, c = projections.analyse(A, "givens").factor(damping=1e-3), rng.standard_normal(A.shape[1])
    assert (factor.fill, factor.rotations) == (0, A.nnz)
    expected = c - A.T @ np.linalg.solve((A @ A.T).toarray() + 1e-3 * np.eye(A.shape[0]), A @ c)
    np.testing.assert_allclose(factor.project(c, refine=False).vector, expected, atol=1e-12)
