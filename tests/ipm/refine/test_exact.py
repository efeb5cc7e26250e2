import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize
from small_lps import assert_optimal_vertex, random_lp

import ipm
from problems import Model

pytest.importorskip("gmpy2")

from ipm.refine.exact import proofs
from ipm.refine.exact.simplex import ExactSimplex, Proof
from ipm.refine.rational_lp import RationalLP
from ipm.refine.rationals import Rationals, as_decimal
from ipm.runtime.monitor import Monitor

TINY = Fraction(1, 10**30)


def fractions(values):
    values = np.asarray(values, dtype=float)
    read = [Fraction(repr(value)) if math.isfinite(value) else value for value in values.ravel().tolist()]
    return np.array(read, dtype=object).reshape(values.shape)


def assert_proved(model, status, x=None, row_duals=None, certificate=None, objective=None):
    """By the definitions, in dense matrices of Python's fractions."""
    A, c, sense = fractions(model.A.toarray()), fractions(model.c), -1 if model.maximize else 1
    lower, upper = fractions(np.r_[model.row_lower, model.lower]), fractions(np.r_[model.row_upper, model.upper])

    def least(weights):
        return sum(w * (low if w > 0 else high) for w, low, high in zip(weights, lower, upper, strict=True) if w)

    if status == "infeasible":
        assert least([*certificate, *-(A.T @ certificate)]) > 0
        return
    assert all(lower <= [*A @ x, *x]) and all([*A @ x, *x] <= upper)
    if status == "unbounded":
        change = np.array([*A @ certificate, *certificate])
        assert sense * c @ certificate < 0 and all(upper[change > 0] == np.inf) and all(lower[change < 0] == -np.inf)
    else:
        assert least(sense * np.array([*row_duals, *(c - A.T @ row_duals)])) == sense * c @ x
        assert objective in (None, c @ x + fractions(model.offset))


def solved(model, status, **options):
    result = ipm.solve(model, exact=True, **options)
    assert result.status == status
    assert_proved(model, status, **vars(result.exact))
    return result


def hilbert(n):
    """Each row is scaled to whole numbers, and the right-hand side comes from columns fixed at 1, so is exact."""
    H = np.array([[math.lcm(*range(i + 1, i + n + 1)) // (i + j + 1) for j in range(n)] for i in range(n)], dtype=float)
    assert H.max() < 2**53
    return Model(np.r_[np.ones(n), np.zeros(n)], np.c_[H, -H], 0, 0, [None] * n + [1] * n, [None] * n + [1] * n)


@pytest.mark.parametrize("n", [5, 10, 20])
def test_hilbert_systems(n):
    result = solved(hilbert(n), "optimal")
    assert result.exact.x == [1] * 2 * n and result.exact.objective == n
    assert (result.x == 1).all() and (result.basis.columns[:n] == "basic").all()


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    ("status", "model"),
    [
        ("infeasible", Model([1, 1], [[1, 1], [1, 1]], [1e-30, None], [None, 0], lower=None)),
        ("infeasible", Model([1, 0], [[1, -1e-30]], 1, None, [0, 1], [1, 2])),
        ("infeasible", Model([1, 2, 0], [[1, 1, 0], [3, 3, 1]], [0.1, 0.3], [0.1, 0.3], [0, 0, 1e-30])),
        ("unbounded", Model([1, -1, -1e-30], [[1, -1, 0], [0, 1, -1]], 0, 0)),
        ("unbounded", Model([-1, 0], [[1, -1e-30]], None, 1)),
        ("optimal", Model([1, -1, 1e-30], [[1, -1, 0], [0, 1, -1]], 0, 0)),
        ("optimal", Model([-1, 0], [[1e-30, 1]], None, 1)),
        ("optimal", Model([1, 1], [[1, -1], [0, 1e-30]], [0, 1], [0, None])),
    ],
)
def test_a_difference_of_1e_30_decides(status, model, presolve):
    solved(model, status, presolve=presolve)


def test_a_tie_in_doubles_is_broken():
    model = Model([1, 1, 1e-30, -1e-30], [[1, 1, 0, 0], [1, 0, -1, 0], [0, 1, 0, -1]], [1, 0, 0], [1, 0, 0])
    assert solved(model, "optimal").exact.objective == 1 - TINY
    assert solved(model.replace(maximize=True), "optimal").exact.objective == 1 + TINY


def test_numbers_count_as_decimals_or_as_floats():
    model = Model([1], [[3]], 0.1, offset=0.7)
    assert ipm.solve(model, exact=True).exact.objective == Fraction(1, 30) + Fraction(7, 10)
    assert ipm.solve(model, exact="binary").exact.objective == Fraction(0.1) / 3 + Fraction(0.7)
    sum_of_two = Model([0, 0], [[1, 1]], 0.3, 0.3, [0.1, 0.2])
    assert ipm.solve(sum_of_two, exact=True).status == "optimal"
    assert ipm.solve(sum_of_two, exact="binary").status == "infeasible"


def status_by_scipy(model):
    rows = scipy.optimize.LinearConstraint(model.A.toarray(), model.row_lower, model.row_upper)
    bounds, c = scipy.optimize.Bounds(model.lower, model.upper), model.c * (-1 if model.maximize else 1)
    if not scipy.optimize.milp(0 * c, constraints=rows, bounds=bounds).success:
        return "infeasible"
    return "optimal" if scipy.optimize.milp(c, constraints=rows, bounds=bounds).success else "unbounded"


@pytest.mark.parametrize("seed", range(21))
def test_random_models(seed):
    model = random_lp(seed, feasible=seed % 3 > 0, bounded=seed % 3 == 1)
    result = solved(model, status_by_scipy(model))
    for name in ("x", "row_duals", "certificate"):
        exact, rounded = getattr(result.exact, name), getattr(result, name)
        assert rounded is None if exact is None else rounded.tolist() == [float(value) for value in exact]
        assert all(type(value) is Fraction and type(value.numerator) is int for value in exact or [])
    if result.status == "optimal":
        assert_optimal_vertex(model, result)
        assert result.objective == float(result.exact.objective)
        assert np.allclose(result.reduced_costs, model.c - model.A.T @ result.row_duals)
    else:
        assert result.exact.objective is None and math.isinf(result.objective)


def by_exact_simplex(model, basic):
    proof = ExactSimplex(RationalLP(model, as_decimal), basic, np.zeros_like(basic), Monitor()).solve()
    parts = (proof.x, proof.y, proof.certificate)
    vectors = [part and [Fraction(n, part.denominator) for n in part.numerators] for part in parts]
    assert_proved(model, proof.status, *vectors)
    return proof.status


@pytest.mark.parametrize("seed", range(18))
def test_the_exact_simplex_method_starts_from_any_basis_even_a_singular_one(seed):
    model = random_lp(seed, feasible=seed % 3 > 0, bounded=seed % 3 == 1)
    model = model.replace(c=-model.c, maximize=False) if model.maximize else model
    basic = np.random.default_rng(seed).permutation(sum(model.A.shape)) < model.A.shape[0]
    assert by_exact_simplex(model, basic) == status_by_scipy(model)


def test_the_exact_simplex_method_does_not_cycle():
    """On this example of Hall and McKinnon, the largest cost and the largest pivot cycle."""
    model = Model([-2.3, -2.15, 13.55, 0.4], [[0.4, 0.2, -1.4, -0.2], [-7.8, -1.4, 7.8, 0.4]], None, 0)
    assert by_exact_simplex(model, np.arange(6) >= 4) == "unbounded"


def test_refinement_finds_the_basis_without_pivots_in_rational_arithmetic(monkeypatch):
    """An assignment in which all costs are equal but for terms of 1e-40."""
    monkeypatch.delattr(ExactSimplex, "_exchange")
    n, costs = 8, np.random.default_rng(0).integers(1, 100, (8, 8))
    sums = np.r_[np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))]
    A = np.block([[sums, np.zeros((2 * n, n * n))], [np.eye(n * n), -np.eye(n * n)]])
    rhs = np.r_[np.ones(2 * n), np.zeros(n * n)]
    model = Model(np.r_[np.ones(n * n), [float(f"{cost}e-40") for cost in costs.ravel()]], A, rhs, rhs)
    least = int(costs[scipy.optimize.linear_sum_assignment(costs)].sum())
    assert solved(model, "optimal").exact.objective == n + Fraction(least, 10**40)


def test_models_without_rows_or_with_crossed_bounds():
    assert ipm.solve(Model([1, -1], lower=0.1, upper=0.3), exact=True).exact.objective == Fraction(-1, 5)
    assert ipm.solve(Model([-1]), exact=True).exact.certificate == [1]
    crossed = ipm.solve(Model([1], lower=1e-30, upper=0), exact=True)
    assert crossed.status == "infeasible" and crossed.exact == ipm.Exact() and "crossed" in crossed.message


def test_a_limit_leaves_no_exact_answer(monkeypatch):
    stopped = ipm.solve(hilbert(10), exact=True, time_limit=0)
    assert (stopped.status, stopped.exact) == ("time_limit", None)
    prove = proofs.Prover.prove

    def prove_late(prover, *arguments):
        prover.monitor.seconds_allowed = 0
        return prove(prover, *arguments)

    monkeypatch.setattr(proofs.Prover, "prove", prove_late)
    stopped = ipm.solve(Model([1], [[3]], 1), exact=True)
    assert (stopped.status, stopped.exact) == ("time_limit", None) and stopped.x == pytest.approx([1 / 3])
    stopped = ipm.solve(Model([-1], [[3]], 1), exact=True)
    assert (stopped.status, stopped.exact, stopped.certificate) == ("time_limit", None, None)


@pytest.mark.parametrize("step", ["ipm.simplex.simplex.Simplex.clean_up", "ipm.refine.refinement.Refinement.reach"])
def test_ctrl_c_after_the_optimum_in_doubles_ends_the_solve(monkeypatch, step):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(step, interrupt)
    stopped = ipm.solve(Model([1], [[3]], 1), exact=True)
    assert (stopped.status, stopped.exact) == ("interrupted", None) and stopped.x == pytest.approx([1 / 3])


def test_a_false_proof_is_not_given_out(monkeypatch):
    third = Rationals.of_floats(np.array([1 / 3]))
    monkeypatch.setattr(proofs.Prover, "prove", lambda *_: Proof(ipm.Status.optimal, third, third))
    result = ipm.solve(Model([1], [[3]], 1), exact=True)
    assert (result.status, result.exact) == ("inaccurate", None)


def test_numbers_beyond_floats_can_be_shown_and_pickled():
    n = 20
    chain = np.eye(n) - 1e250 * np.eye(n, k=-1)
    result = ipm.solve(Model(np.ones(n), chain, np.arange(n) == 0, np.arange(n) == 0), exact=True)
    assert result.exact.x[-1] == 10 ** (250 * (n - 1)) and result.x[-1] == np.inf
    assert repr(result.exact) == "<Exact: objective, x, row_duals>"
    assert pickle.loads(pickle.dumps(result)).exact == result.exact


def test_bad_options():
    with pytest.raises(ValueError, match="exact must be True, False or 'binary'"):
        ipm.solve(Model([1]), exact="decimal")
    with pytest.raises(ValueError, match="exact needs an LP"):
        ipm.solve(Model([1], hessian=[[1]]), exact=True)
