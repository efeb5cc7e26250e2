import numpy as np
import pytest
import scipy.sparse as sp
from small_lps import assert_optimal_vertex, random_lp

import ipm
from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.methods import DualSimplex, loop
from ipm.runtime.monitor import Monitor, Stop
from ipm.simplex import runs
from ipm.simplex.crossover import cross_over
from ipm.simplex.simplex import Simplex, Vertex
from problems import Model, generators


def assignment_with_ties(size=8):
    A = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    return Model(np.random.default_rng(0).integers(0, 2, size * size), A, 1, 1)


def is_whole(x):
    return np.allclose(x, x.round(), atol=1e-12)


@pytest.mark.parametrize("presolve", [False, True])
def test_random_models_end_at_an_optimal_vertex(presolve):
    for seed in range(50):
        model = random_lp(seed)
        assert_optimal_vertex(model, ipm.solve(model, presolve=presolve, crossover=True))


def test_an_assignment_becomes_whole():
    model = assignment_with_ties()
    interior, vertex = (ipm.solve(model, "primal-dual", crossover=crossover) for crossover in (False, True))
    assert interior.basis is None and not is_whole(interior.x)
    assert is_whole(vertex.x) and vertex.crossover_iterations > 0
    assert vertex.iterations == interior.iterations


def test_the_pushes_leave_nothing_to_clean_up(monkeypatch):
    model = generators.multicommodity_flow(3, 15, 50)
    model = model.replace(c=model.c.round())
    monkeypatch.setattr(Simplex, "_iterate", lambda *_: pytest.fail("the pushes ended at a basis that is not optimal"))
    for each in model, assignment_with_ties():
        assert_optimal_vertex(each, ipm.solve(each, tol=1e-10, crossover=True))


def test_a_point_far_from_optimal_will_do():
    model, rng = generators.staircase(4, 5, 9, 2), np.random.default_rng(0)
    m, n = model.A.shape
    incumbent = Incumbent(KKTCheck(model), 1e-10)
    incumbent.offer_solution(rng.random(n), rng.standard_normal(m))
    runs.find_vertex(incumbent, DualSimplex(), Monitor())
    assert incumbent.best.objective == pytest.approx(model.optimum.objective, rel=1e-11)


def test_crossover_takes_over_when_the_interior_method_gives_up(monkeypatch):
    monkeypatch.setattr(loop.InteriorRun, "advance", lambda *_: "it was told to")
    model = assignment_with_ties()
    result = ipm.solve(model, "primal-dual")
    assert_optimal_vertex(model, result)
    assert "crossover" in result.message


def inaccurate(simplex, x, y):
    yield
    return Vertex(ipm.Status.inaccurate, 0 * x, 0 * y, simplex.tableau.basis())


def out_of_time(*_):
    yield
    raise Stop(ipm.Status.time_limit, "stopped at the time limit")


def out_of_memory(*_):
    yield
    raise MemoryError


@pytest.mark.parametrize(
    ("failure", "words"), [(inaccurate, "failed"), (out_of_memory, "failed"), (out_of_time, "time limit")]
)
@pytest.mark.usefixtures("general_path")
def test_the_interior_solution_survives_a_failure(monkeypatch, failure, words):
    monkeypatch.setattr(runs, "cross_over", failure)
    model = assignment_with_ties()
    result = ipm.solve(model, crossover=True)
    assert (result.status, result.basis) == ("optimal", None)
    assert words in result.message
    assert np.array_equal(result.x, ipm.solve(model, polish=False).x)


def test_a_tight_tolerance_is_left_to_crossover_but_met_without_it(monkeypatch):
    model = generators.lot_sizing(5, 6, 2)
    tight = ipm.solve(model, tol=1e-13, crossover=True)
    assert tight.errors.worst <= 1e-13 and tight.iterations == ipm.solve(model).iterations
    monkeypatch.setattr(runs, "cross_over", inaccurate)
    alone = ipm.solve(model, tol=1e-11, crossover=True)
    assert (alone.status, alone.basis) == ("optimal", None) and alone.errors.worst <= 1e-11
    monkeypatch.setattr(runs, "cross_over", out_of_time)
    cut_short = ipm.solve(model, tol=1e-15, crossover=True)
    assert cut_short.status == "time_limit" and cut_short.errors.worst <= 1e-8


def test_masses_that_balance_only_within_the_tolerance_still_give_a_vertex():
    model = assignment_with_ties()
    masses = model.row_lower + 4e-9 * (np.arange(16) == 0)
    model = model.replace(row_lower=masses, row_upper=masses)
    assert_optimal_vertex(model, ipm.solve(model, crossover=True), tol=1e-8)


@pytest.mark.parametrize("exponent", range(20, 26))
def test_a_nearly_singular_system_gives_its_only_solution(exponent):
    rng = np.random.default_rng(exponent)
    A, x, c = rng.integers(-9, 10, (7, 7)).astype(float), rng.integers(0, 5, 7), rng.integers(1, 9, 7)
    A[-1] = A[:-1].sum(axis=0) + 2.0**-exponent * np.eye(7)[0]
    result = ipm.solve(Model(c, A, A @ x, A @ x), crossover=True)
    assert result.status == "optimal" and result.x == pytest.approx(x, abs=1e-3)


def crossing_a_chain(size, kind):
    """The counted work from the middle of the optimal face of x₀ ≤ x₁ ≤ …, within [0, 1], to a vertex."""
    stride = 2 if kind == "two chains" else 1
    A = sp.eye_array(size - stride, size) - sp.eye_array(size - stride, size, k=stride)
    x, y = np.zeros(size), -np.ones(size - stride) - np.random.default_rng(0).random(size - stride)
    if kind == "primal":
        x, y = np.linspace(0.6, 0.9, size), 0 * y
    simplex = Simplex(KKTCheck(Model(A.T @ y, A, row_upper=0, upper=1)), 1e-8, DualSimplex())
    list(cross_over(simplex, x, y))
    x = simplex.point()[0]
    assert is_whole(x) and (A @ x <= 0).all() and y @ (A @ x) == 0 and simplex.pivots.iterations > size / 2
    return simplex.work


@pytest.mark.parametrize("kind", ["dual", "primal", "two chains"])
def test_work_on_a_chain_grows_nearly_linearly(kind):
    assert crossing_a_chain(64_000, kind) < 8 * crossing_a_chain(16_000, kind)
