import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog, nnls
from shared_data import DATA, needs_data

import ipm
import problems
from problems import Model


def dense_qp(seed, n=12, m=15, rank=None):
    rng = np.random.default_rng(seed)
    root, A = rng.standard_normal((rank or 2 * n, n)), rng.standard_normal((m, n))
    return Model(10 * rng.standard_normal(n), A, None, rng.uniform(0.1, 1, m), -0.5, 0.5, hessian=root.T @ root)


def portfolio(n, seed=0):
    returns = np.random.default_rng(seed).normal(0.05, 1, (2 * n, n))
    return Model(-returns.mean(axis=0), np.ones((1, n)), 1, 1, hessian=np.cov(returns.T))


def by_clarabel(model):
    clarabel = pytest.importorskip("clarabel")
    eye, settings = sp.eye_array(len(model.c)), clarabel.DefaultSettings()
    settings.verbose = False
    G, h = sp.vstack([model.A, eye, -eye], format="csc"), np.r_[model.row_upper, model.upper, -model.lower]
    P, cones = sp.triu(model.hessian, format="csc"), [clarabel.NonnegativeConeT(len(h))]
    return clarabel.DefaultSolver(P, model.c, G, h, cones, settings).solve().obj_val


@pytest.mark.parametrize("rank", [None, 3])
@pytest.mark.parametrize("seed", range(10))
def test_it_agrees_with_clarabel_on_definite_and_singular_hessians(seed, rank):
    result = ipm.solve(dense_qp(seed, rank=rank), "active-set")
    assert (result.status, result.method, result.backend) == ("optimal", "active-set", "updates")
    assert result.objective == pytest.approx(by_clarabel(dense_qp(seed, rank=rank)), rel=1e-6)


@pytest.mark.parametrize("n", [5, 60, 150])
def test_it_agrees_with_nonnegative_least_squares(n):
    rng = np.random.default_rng(n)
    X, y = rng.standard_normal((3 * n, n)), rng.standard_normal(3 * n)
    result = ipm.solve(Model(-X.T @ y, hessian=X.T @ X), "active-set")
    assert result.x == pytest.approx(nnls(X, y)[0], abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_auto_takes_it_for_a_tall_lp(seed):
    model = dense_qp(seed, 6, 50).replace(hessian=None)
    result, theirs = ipm.solve(model), linprog(model.c, model.A, model.row_upper, bounds=(-0.5, 0.5))
    assert result.method == "active-set" and result.x == pytest.approx(theirs.x, abs=1e-9)
    assert result.row_duals == pytest.approx(theirs.ineqlin.marginals, abs=1e-8)


@pytest.mark.parametrize("options", [{"max_iterations": 100}, {"backend": "dense"}, {"polish": False}])
def test_auto_leaves_it_out_where_the_caller_has_the_interior_method_in_mind(options):
    assert ipm.solve(dense_qp(0)).method == "active-set"
    assert ipm.solve(dense_qp(0), **options).method == "primal-dual"


def test_few_variables_are_set_free_where_most_end_at_a_bound():
    result = ipm.solve(portfolio(500))
    assert result.method == "active-set" and result.iterations < 100
    assert result.x == pytest.approx(ipm.solve(portfolio(500), "primal-dual").x, abs=1e-9)


def test_auto_hands_over_when_the_budget_is_spent_and_the_history_shows_both():
    rng = np.random.default_rng(0)
    points, labels = rng.standard_normal((350, 5)), rng.choice([-1.0, 1], 350)
    kernel = np.exp(-0.2 * ((points[:, None] - points) ** 2).sum(axis=2)) * np.outer(labels, labels)
    model = Model(-np.ones(350), [labels], 0, 0, 0, 1, hessian=kernel)
    quiet, watched = ipm.solve(model), ipm.solve(model, callback=lambda _: None)
    assert (quiet.history[0].method, quiet.history[-1].method) == ("active-set", "primal-dual")
    assert [line.method for line in quiet.history] == [line.method for line in watched.history]
    assert np.array_equal(quiet.x, watched.x)


@pytest.mark.parametrize("method", ["auto", "active-set"])
def test_a_solver_goes_on_from_its_face_and_stays_as_accurate_as_a_cold_solve(method):
    model, rng, steps = dense_qp(1, 20, 30), np.random.default_rng(0), 0
    cold_steps = (solver := ipm.Solver(model, method)).solve().iterations
    for turn in range(100):
        changes = {"c": model.c + 0.2 * rng.standard_normal(20)} | ({"A": model.A * 1.001} if turn % 25 == 9 else {})
        model = model.replace(**changes)
        solver.change(**changes)
        result = solver.solve()
        assert (result.method, result.start) == ("active-set", "iterate")
        assert result.x == pytest.approx(ipm.solve(model, "primal-dual").x, abs=1e-10)
        steps += result.iterations
    assert steps < 100 * cold_steps / 5


def test_certificates_and_limits():
    infeasible = ipm.solve(Model([0, 0], [[1, 1], [1, 1]], [2, None], [None, 1], hessian=np.eye(2)), "active-set")
    assert infeasible.status == "infeasible" and infeasible.certificate == pytest.approx([1, -1])
    unbounded = ipm.solve(Model([-1, 0], hessian=[[1, -1], [-1, 1]]), "active-set")
    assert unbounded.status == "unbounded" and unbounded.certificate[0] == pytest.approx(unbounded.certificate[1])
    stopped = ipm.solve(dense_qp(0), "active-set", max_iterations=2)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 2)


def test_a_variable_that_stays_at_its_bound_hides_no_concavity():
    with pytest.raises(ValueError, match="not convex"):
        ipm.solve(Model([-1, 1], upper=9, hessian=[[1, -2], [-2, 1]]))


@needs_data
@pytest.mark.parametrize("name", ["qbrandy", "qscorpio"])
def test_dependent_rows_do_not_throw_it_off(name):
    model = problems.read(DATA / "qp" / f"{name}.qps.gz")
    assert ipm.solve(model, "active-set").objective == pytest.approx(ipm.solve(model).objective, rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "active-set"])
def test_one_wish_of_a_callback_stops_it_with_its_point(method):
    wishes = iter([False, False, True])
    result = ipm.Solver(dense_qp(0), method).solve(callback=lambda _: next(wishes, False))
    assert (result.status, result.method, result.iterations) == ("interrupted", "active-set", 2)
    assert result.x.any()


@pytest.mark.parametrize("seed", range(3))
def test_an_lp_with_few_rows_takes_few_steps_though_most_costs_are_zero(seed):
    """The efficiency of one unit among 200."""
    inputs, outputs = np.random.default_rng(seed).uniform(1, 9, (2, 3, 200))
    A, c = np.block([[-inputs[:, :1], inputs], [np.zeros((3, 1)), -outputs]]), np.eye(201)[0]
    result = ipm.solve(Model(c, A, row_upper=(b := np.r_[0, 0, 0, -outputs[:, 0]])))
    assert result.method == "active-set" and result.iterations < 40
    assert result.objective == pytest.approx(linprog(c, A, b).fun, abs=1e-10)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("decades", "most_steps"), [(0, 24), (2, 90)])
def test_a_tall_lp_takes_few_steps_whatever_the_units_of_x(decades, most_steps, seed):
    rng = np.random.default_rng(seed)
    c, b = rng.standard_normal(10), rng.uniform(1, 2, 100)
    A = rng.standard_normal((100, 10)) * np.logspace(-decades, decades, 10)
    result = ipm.solve(Model(c, A, row_upper=b, lower=None))
    assert result.method == "active-set" and result.iterations < most_steps
    assert result.objective == pytest.approx(linprog(c, A, b, bounds=(None, None)).fun, rel=1e-9)
