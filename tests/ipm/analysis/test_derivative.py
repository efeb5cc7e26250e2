import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.sparse.linalg import spsolve

import ipm
import projections
from ipm.analysis._responses import PARTS, Responses
from problems import Model

pytestmark = pytest.mark.filterwarnings("error::ipm.KinkWarning")
inf = np.inf


def mixed(seed, quadratic=True, maximize=False):
    """With an equation, a range, a free row, a fixed and a free column, and 0 inside the rest."""
    rng, sign = np.random.default_rng(seed), -1 if maximize else 1
    F = rng.standard_normal((4, 7))
    data = {"c": 3 * rng.standard_normal(7), "A": rng.standard_normal((5, 7)), "offset": 2.0}
    data |= {"row_lower": np.array([0, -1, -inf, -0.5, -inf]), "row_upper": np.array([0, 1, 0.3, inf, inf])}
    data |= {"lower": np.array([0, -inf, -1, -1, -2, -1, -1]), "upper": np.array([0, inf, 1, 2, 1, 1, 1])}
    data |= {"hessian": sign * F.T @ F} if quadratic else {}
    change = {name: rng.standard_normal(np.shape(values)) for name, values in data.items()}
    change["row_upper"][0], change["upper"][0] = change["row_lower"][0], change["lower"][0]
    if quadratic:  # it stays semidefinite
        change["hessian"] = (half := change["hessian"][:, :4] @ F) + half.T
    return data, change


def outputs(found):
    return np.r_[found.x, found.objective, found.row_duals, found.reduced_costs]


@pytest.mark.parametrize("smoothing", [0, 0.1])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_both_directions_agree_with_central_differences(seed, quadratic, maximize, smoothing):
    data, change = mixed(seed, quadratic, maximize)

    def at(t):
        moved = {name: data[name] + t * change[name] for name in data}
        return ipm.derivative(Model(**moved, maximize=maximize), smoothing)

    derivative, expected = at(0), (outputs(at(1e-6).result) - outputs(at(-1e-6).result)) / 2e-6
    assert_allclose(outputs(derivative.forward(**change)), expected, rtol=1e-5, atol=1e-5)
    weights = np.random.default_rng(0).standard_normal(13)
    gradient = derivative.backward(x=weights[:7], objective=weights[7], row_duals=weights[8:])
    total = sum(np.sum(getattr(gradient, name) * move) for name, move in change.items())
    assert total == pytest.approx(weights @ expected[:13], rel=1e-5, abs=1e-5)


def test_the_gradient_of_an_lp_objective_is_the_marginals_of_highs():
    rng = np.random.default_rng(0)
    c, A, b = rng.standard_normal(6), rng.standard_normal((9, 6)), rng.uniform(1, 2, 9)
    other = linprog(c, A, b, bounds=(-1, 1))
    gradient = ipm.derivative(Model(c, A, row_upper=b, lower=-1, upper=1)).backward(objective=1)
    found = np.r_[gradient.c, gradient.row_upper, gradient.lower, gradient.upper]
    expected = np.r_[other.x, other.ineqlin.marginals, other.lower.marginals, other.upper.marginals]
    assert_allclose(found, expected, atol=1e-9)
    assert gradient.hessian is None


@pytest.mark.parametrize("mu", [1e-8, 1e-3, 1.0, 1e4])
def test_the_smoothed_point_is_stationary_for_the_logarithms(mu):
    data, _ = mixed(1)
    result = ipm.derivative(Model(**data), mu).result
    x, E = result.x, np.r_[np.eye(7), data["A"]]
    lower, upper = np.r_[data["lower"], data["row_lower"]], np.r_[data["upper"], data["row_upper"]]
    w, v, loose = np.r_[result.reduced_costs, result.row_duals], E @ x, lower < upper
    assert_allclose(w[loose], mu / (v - lower)[loose] - mu / (upper - v)[loose], rtol=1e-5)
    assert_allclose(v[~loose], 0, atol=1e-12)
    assert_allclose(data["c"] + data["hessian"] @ x, E.T @ w, atol=1e-10 * (1 + mu))
    assert result.objective == pytest.approx(2 + data["c"] @ x + x @ data["hessian"] @ x / 2)


def test_a_large_sparse_model_keeps_its_pattern_and_agrees_with_superlu():
    rng, n = np.random.default_rng(0), 9000
    D = sp.csc_array(sp.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n)))
    model = Model(rng.standard_normal(n), D, -0.2, 0.3, lower=None, hessian=sp.eye(n) + D.T @ D)
    derivative, g = ipm.derivative(model), rng.standard_normal(n)
    gradient, active = derivative.backward(x=g), D.tocsr()[abs(derivative.result.row_duals) > 1e-9]
    K = sp.bmat([[model.hessian, active.T], [active, None]], format="csc")
    assert_allclose(gradient.c, -spsolve(K, np.r_[g, np.zeros(active.shape[0])])[:n], atol=1e-10)
    for name in ("A", "hessian"):
        found, own = getattr(gradient, name), getattr(model, name)
        assert np.array_equal(found.indices, own.indices) and np.array_equal(found.indptr, own.indptr)
        move = sp.csc_array((rng.standard_normal(own.nnz), own.indices, own.indptr), own.shape)
        assert found.data @ move.data == pytest.approx(g @ derivative.forward(**{name: move}).x)


@pytest.mark.parametrize("rows", [0, 120])
def test_a_large_dense_hessian_agrees_with_lapack(rows):
    rng, n = np.random.default_rng(0), 600
    F, A, g = rng.standard_normal((800, n)), rng.standard_normal((rows, n)), rng.standard_normal(n)
    derivative = ipm.derivative(Model(g, A, 1, 1, lower=None, hessian=F.T @ F))
    expected = np.linalg.solve(np.block([[F.T @ F, A.T], [A, np.zeros((rows, rows))]]), np.r_[g, np.zeros(rows)])
    assert_allclose(derivative.backward(x=g).c, -expected[:n], atol=1e-12)


@pytest.mark.parametrize("smoothing", [0, 0.1])
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("backend", ["cholesky", "augmented", "dense", "qr", "givens", "cg", "nullspace"])
def test_every_backend_gives_the_same_derivative(backend, quadratic, smoothing):
    data, change = mixed(0, quadratic)
    found, expected = (ipm.derivative(Model(**data), smoothing, backend=b).forward(**change) for b in (backend, "auto"))
    assert_allclose(outputs(found), outputs(expected), rtol=1e-5, atol=1e-5)


def test_a_users_backend_is_asked_for_projections_but_for_no_further_factor():
    calls = []

    class Counting:
        name = "counting"

        def analyse(self, A):
            self.projector = projections.analyse(A, "qr")
            return self

        def factor(self, d, damping):
            calls.append("factor")
            self.current = self.projector.factor(d, damping)
            return self

        def project(self, c, rhs):
            calls.append("project")
            return self.current.project(c, rhs, refine=False)

    data, change = mixed(0, quadratic=False)
    derivative = ipm.derivative(Model(**data), backend=Counting())
    calls.clear()
    derivative.forward(**change)
    derivative.backward(x=1)
    assert set(calls) == {"project"} and len(calls) <= 6


@pytest.mark.parametrize("smoothing", [0, 0.1])
@pytest.mark.parametrize(("unit", "cost"), [(1, 1), (1e-8, 1), (1e8, 1e-6), (1, 1e9)])
def test_units_change_nothing(unit, cost, smoothing):
    (data, change), rng = mixed(2), np.random.default_rng(0)
    r, s = 10 ** rng.uniform(-3, 3, 5), unit * 10 ** rng.uniform(-3, 3, 7)
    scales = {"c": cost * s, "A": np.outer(r, s), "hessian": cost * np.outer(s, s), "offset": cost}
    scales |= {"row_lower": r, "row_upper": r, "lower": 1 / s, "upper": 1 / s}
    scaled = ipm.derivative(Model(**{name: data[name] * scales[name] for name in data}), cost * smoothing)
    found = scaled.forward(**{name: change[name] * scales[name] for name in data}).x * s
    assert_allclose(found, ipm.derivative(Model(**data), smoothing).forward(**change).x, atol=1e-7)


def kinked(model, phrase, smoothing=0):
    with pytest.warns(ipm.KinkWarning, match=phrase):
        derivative = ipm.derivative(model, smoothing)
    assert len(derivative.kinks) == 1
    return derivative


def test_a_tie_moves_by_least_norm():
    derivative = kinked(Model([-1, -1], [[1, 1]], row_upper=1), "optimum is not unique")
    assert_allclose(derivative.forward(row_upper=1).x, [0.5, 0.5])
    assert_allclose(derivative.forward(c=[1, 0]).x, 0, atol=1e-9)


def test_a_repeated_row_shares_its_gradient():
    derivative = kinked(Model([-2], [[1], [1]], row_upper=1, lower=None, hessian=[[1]]), "duals are not unique")
    assert_allclose(derivative.backward(x=1).row_upper, [0.5, 0.5])
    assert_allclose(derivative.forward(row_upper=[1, 0]).x, 0.5)


@pytest.mark.parametrize("smoothing", [0, 0.05])
def test_a_dependent_equation_leaves_the_other_derivatives_exact(smoothing):
    A, rest = np.array([[1.0, 1, 0, 0], [0, 1, 1, 1], [1, 2, 1, 1]]), {"hessian": np.eye(4)}
    c, b = [0.3, -0.2, 0.1, 4], np.array([1.0, 1, 2])
    derivative = kinked(Model(c, A, b, b, **rest), "duals are not unique", smoothing)
    expected = ipm.derivative(Model(c, A[:2], b[:2], b[:2], **rest), smoothing).backward(x=[1, 2, 3, 4]).c
    assert_allclose(derivative.backward(x=[1, 2, 3, 4]).c, expected, atol=1e-9)


def test_a_bound_that_is_only_touched_is_kept_and_one_that_is_near_is_no_kink():
    assert kinked(Model([0, -1], hessian=np.eye(2)), "multiplier of zero").forward(c=-1).x == pytest.approx([0, 1])
    assert ipm.derivative(Model([-1e-7, -1], hessian=np.eye(2))).forward(c=-1).x == pytest.approx([1, 1])
    assert ipm.derivative(Model([1e-7, -1], hessian=np.eye(2))).forward(c=-1).x == pytest.approx([0, 1])


def test_a_slight_curvature_is_not_taken_for_a_tie():
    derivative = ipm.derivative(Model([-1, -1e-10], lower=None, hessian=np.diag([1, 1e-10])))
    assert derivative.forward(c=-1).x == pytest.approx([1, 1e10])


def test_an_equation_follows_the_side_that_binds():
    gradient = ipm.derivative(Model([1, -1], np.eye(2), 1, 1)).backward(x=[2, 3])
    assert_allclose(np.r_[gradient.row_lower, gradient.row_upper], [2, 0, 0, 3])


def small_integers(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(0, 7), rng.integers(1, 8)
    A, x = rng.integers(-2, 3, (m, n)) * 1.0, rng.integers(-2, 3, n) * 1.0
    gaps = [rng.choice([0, 1, 2, inf], size, p=[0.25, 0.25, 0.2, 0.3]) for size in (m, m, n, n)]
    F = rng.integers(-1, 2, (rng.integers(0, n + 2), n)) * 1.0
    data = {"c": rng.integers(-2, 3, n) * 1.0, "A": A, "row_lower": A @ x - gaps[0], "row_upper": A @ x + gaps[1]}
    data |= {"lower": x - gaps[2], "upper": x + gaps[3], "hessian": F.T @ F * (rng.random() < 0.5)}
    return data, np.r_[np.eye(n), A], np.r_[data["lower"], data["row_lower"]], np.r_[data["upper"], data["row_upper"]]


def rank(matrix):
    return np.linalg.matrix_rank(matrix) if matrix.size else 0


def degenerate_models():
    """The last ones have an optimum of mere rounding errors, or residuals that can pass for an interior."""
    for seed in [*range(100), 388, 440, 518, 586, 692, 864, 1030, 1324]:
        data, *lines = small_integers(seed)
        if ipm.solve(Model(**data)).status == "optimal":
            yield seed, data, *lines


def test_kinks_are_those_that_ranks_show():
    for seed, data, E, lower, upper in degenerate_models():
        with warnings.catch_warnings(action="ignore"):
            derivative = ipm.derivative(Model(**data))
        v, w = E @ derivative.result.x, np.r_[derivative.result.reduced_costs, derivative.result.row_duals]
        held = np.minimum(v - lower, upper - v) < 1e-6
        expected = [rank(np.r_[E[held], data["hessian"]]) < E.shape[1], rank(E[held]) < held.sum()]
        expected.append((held & (lower < upper) & (abs(w) < 1e-6)).any())
        assert [word in str(derivative.kinks) for word in ("optimum", "duals", "bound")] == expected, seed
        assert np.isfinite(outputs(derivative.forward(c=1, row_lower=1, upper=1))).all()


def test_a_smoothed_point_is_found_just_where_highs_shows_that_there_is_one():
    for seed, data, E, lower, upper in degenerate_models():
        n, fixed = E.shape[1], lower == upper
        G, h = np.r_[E[~fixed], -E[~fixed]], np.r_[lower[~fixed], -upper[~fixed]]
        G, h, flat = G[h > -inf], h[h > -inf], np.r_[E[fixed], data["hessian"], [data["c"]]]
        equations, bounds = (np.c_[E[fixed], np.zeros(fixed.sum())], lower[fixed]), [(None, None)] * n + [(0, 1)]
        depth = -linprog(-np.eye(n + 1)[n], np.c_[-G, np.ones(len(G))], -h, *equations, bounds).fun
        ray = linprog(-G.sum(axis=0), np.r_[-G, G], np.repeat([0, 1], len(G)), flat, 0 * flat[:, 0], (None, None))
        try:
            with warnings.catch_warnings(action="ignore"):
                found = bool(ipm.derivative(Model(**data), 10.0 ** -(seed % 8)))
        except ValueError:
            found = False
        assert found == (depth > 1e-7 and ray.fun > -1e-7 and rank(np.r_[G, flat]) == n), seed


@pytest.mark.parametrize(
    ("model", "smoothing", "phrase"),
    [
        (Model([1], [[1]], row_upper=-1), 0, "infeasible"),
        (Model([-1]), 0.1, "unbounded"),
        (Model([1, 1], [[1, 1]], row_upper=0), 0.1, "precision the model has no interior"),
        (Model([1, 1], [[1, 1]], 2, 2, upper=1), 0.1, "precision the model has no interior"),
        (Model([1, 0]), 0.1, "optimal face is unbounded"),
        (Model([1, 0], lower=[0, -inf]), 0.1, "optimal face is unbounded"),
        (Model([1], lower=1), 1e-20, "rounding hides it"),
        (Model([1]), -1, "smoothing must be finite and not negative"),
        (Model([1]), np.nan, "smoothing must be finite"),
    ],
)
def test_a_model_without_a_point_to_differentiate_names_the_cause(model, smoothing, phrase):
    with pytest.raises(ValueError, match=phrase):
        ipm.derivative(model, smoothing)


def test_bad_arguments_are_named():
    derivative = ipm.derivative(Model([1, 2], [[1, 1]], 1))
    for call, phrase in [
        (lambda: derivative.forward(c=[1, 2, 3]), "c has shape"),
        (lambda: derivative.forward(A=np.ones((2, 2))), "A has shape"),
        (lambda: derivative.forward(upper=[0, inf]), r"upper\[1\] is"),
        (lambda: derivative.backward(x=[np.nan, 0]), r"x\[0\] is"),
    ]:
        with pytest.raises(ValueError, match=phrase):
            call()
    with pytest.raises(TypeError, match="smoothing must be a number"):
        ipm.derivative(Model([1]), "0.1")


def test_later_changes_to_the_model_or_the_result_do_not_reach_it():
    model = Model([1, 2], [[2, 1]], 1)
    derivative = ipm.derivative(model)
    vars(model)["A"][:], derivative.result.x[:] = 7, 7
    assert_allclose(derivative.backward(x=[1, 0]).A, [[-0.25, 0]], atol=1e-12)


def test_the_kernel_checks_its_arrays():
    arrays = {
        name: vars(Model([1.0], [[1.0]]))[name] for name in ("c", "A", "lower", "upper", "row_lower", "row_upper")
    }
    arrays |= {"hessian": None, "offset": np.array(0.0), "sense": np.array(1.0)}
    states, findings = np.zeros((1, len(PARTS), 2)), np.zeros(1, np.int32)
    for call in (
        lambda: Responses(arrays | {"c": np.ones(2)}, states, findings, "auto"),
        lambda: Responses(arrays, states[:, 1:], findings, "auto"),
        lambda: Responses(arrays, states, findings, "auto").locate(0, 2, 0),
        lambda: Responses(arrays, states, findings, "auto").respond(0, 1, *[np.zeros(1)] * 4),
    ):
        with pytest.raises(ValueError, match=r"wrong type|not in the batch"):
            call()
