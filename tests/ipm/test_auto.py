import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import ipm
from ipm.driver import context, simplex_turns, stages
from ipm.methods import loop
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.termination import Termination
from ipm.simplex.trial import SimplexTrial
from problems import Model, generators
from projections.backends import QR, Cholesky, Givens
from projections.frontend.projector import Projector
from projections.sparse.matrix import Matrix

pytestmark = pytest.mark.usefixtures("large_kernels")
INF = np.inf
STAIRS = generators.staircase(8)


@pytest.fixture(scope="module")
def scattered():
    """A random pattern, whose factor is dense. Only 40 rows ask for anything, so a few pivots solve it."""
    rng, size = np.random.default_rng(0), 1600
    rows, columns = np.repeat(np.arange(size), 8), rng.integers(size, size=8 * size)
    A = sp.csc_array((rng.normal(size=8 * size), (rows, columns)), shape=(size, size))
    demand = np.where(np.arange(size) < 40, 1.0, -1.0)
    return Model(-rng.uniform(1, 2, size), A + 5 * sp.eye_array(size), demand, maximize=True)


@pytest.fixture
def never_converges(monkeypatch):
    """No interior iterate counts as optimal, so every run stalls at the optimum."""
    spoilt = SimpleNamespace(solution=lambda x, y: (x * (1 + 1e-6), y))
    monkeypatch.setattr(stages, "Termination", lambda *given: Termination(*given[:3], [spoilt, *given[3]]))


def runs(result):
    """The method of each run, by its starting point."""
    return [line.method for line in result.history if line.primal_step == 0 and line.mu > 1e-3]


@pytest.mark.parametrize("method", ["primal-dual", "homogeneous", "dual-simplex", "affine"])
def test_the_result_names_the_method_that_was_asked_for(method):
    assert ipm.solve(generators.staircase(4), method).method == method


def test_the_default_solves_an_easy_model_by_the_interior_method():
    model = generators.staircase(4)
    default, interior = ipm.solve(model, polish=False), ipm.solve(model, "primal-dual", polish=False)
    assert default.method == "primal-dual"
    assert (default.x == interior.x).all()


def test_a_result_stored_without_its_method_still_opens():
    result = ipm.solve(generators.staircase(4))
    del vars(result)["method"]
    assert pickle.loads(pickle.dumps(result)).method == ""


def test_the_simplex_method_spares_a_dear_factor(scattered, monkeypatch):
    monkeypatch.setattr(Projector, "factor_unchecked", lambda *_: pytest.fail("a factor was computed"))
    seen = []
    result = ipm.solve(scattered, callback=seen.append)
    assert (result.status, result.method, result.backend) == ("optimal", "dual-simplex", "lu")
    assert result.objective == pytest.approx(-linprog(-scattered.c, -scattered.A, -scattered.row_lower).fun, rel=1e-9)
    assert seen[-1].iteration == result.iterations > 0
    assert seen[-1].primal_objective == pytest.approx(result.objective)
    assert seen[-1].row_duals == pytest.approx(result.row_duals)


@pytest.fixture
def trials(monkeypatch):
    """Each trial of the simplex method, with whether the matrix had been analysed when it began."""
    trials, analysed, analyse = [], [], LinearSolver.analyse

    def noted(*arguments):
        trials.append((trial := SimplexTrial(*arguments), bool(analysed)))
        return trial

    monkeypatch.setattr(simplex_turns, "SimplexTrial", noted)
    monkeypatch.setattr(LinearSolver, "analyse", lambda *given: analysed.append(1) or analyse(*given))
    return trials


def test_a_trial_goes_beyond_its_sure_share_only_while_few_rows_are_violated(scattered, trials, monkeypatch):
    monkeypatch.setattr(simplex_turns, "_EARLY_SHARES", (1e-6, 1e3))
    monkeypatch.setattr(simplex_turns, "_LATE_SHARES", (1e-6, 1e3))
    monkeypatch.setattr(simplex_turns, "_PIVOT_SECONDS", 0)
    assert ipm.solve(scattered).method == "dual-simplex"
    trials.clear()
    assert ipm.solve(scattered.replace(row_lower=np.ones(1600)), max_iterations=500).method == "primal-dual"
    [(trial, _)] = trials
    assert trial.pivots <= 100 and trial.violations > 0.25 * 1600


@pytest.mark.parametrize(
    "demands, columns, early",
    [(70, 400, "dual"), (90, 400, ""), (40, 1200, "dual"), (55, 1200, ""), (55, 4000, "primal"), (70, 4000, "")],
)
def test_only_few_likely_pivots_earn_a_turn_before_the_analysis(trials, demands, columns, early):
    rng = np.random.default_rng(2)
    A = sp.csc_array(rng.uniform(1, 2, (400, columns)) * (rng.random((400, columns)) < 16 / columns))
    lower = np.where(np.arange(400) < demands, 1.0, -1.0)
    model = Model(rng.uniform(1, 2, columns), A, lower)
    assert ipm.solve(model, presolve=False).objective == pytest.approx(linprog(model.c, -A, -lower).fun, rel=1e-7)
    assert "".join("primal" if trial.is_primal else "dual" for trial, is_late in trials if not is_late) == early


def test_a_network_with_a_dear_factor_gets_a_long_turn(monkeypatch):
    """Flow from one node to ten others. Every row is an equation, so many pivots seem likely."""
    rng, nodes, arcs = np.random.default_rng(0), 2000, 10_000
    tails = np.arange(arcs) % nodes
    ends = np.c_[tails, (tails + rng.integers(1, nodes, arcs)) % nodes].ravel()
    A = sp.csc_array((np.tile([1.0, -1.0], arcs), (ends, np.arange(arcs).repeat(2))), shape=(nodes, arcs))
    supply = np.r_[10, -np.ones(10), np.zeros(nodes - 11)]
    model = Model(rng.uniform(1, 2, arcs), A, supply, supply)
    monkeypatch.setattr(simplex_turns, "_PIVOT_SECONDS", INF)
    result = ipm.solve(model, presolve=False)
    assert result.method == "dual-simplex"
    assert result.objective == pytest.approx(linprog(model.c, A_eq=A, b_eq=supply).fun, rel=1e-9)
    monkeypatch.setattr(simplex_turns, "_NETWORK_ENTRIES", 0)
    assert ipm.solve(model, presolve=False).method == "primal-dual"


def test_a_few_pivots_spare_the_ordering(monkeypatch):
    rng, size = np.random.default_rng(1), 700
    A = sp.csc_array(rng.uniform(1, 2, (size, size)) * (rng.random((size, size)) < 0.06))
    model = Model(rng.uniform(1, 2, size), A, np.where(np.arange(size) < 20, 1.0, -INF), 50.0)
    monkeypatch.setattr(LinearSolver, "analyse", lambda *_: pytest.fail("the matrix was ordered"))
    result = ipm.solve(model, presolve=False)
    assert (result.status, result.method) == ("optimal", "dual-simplex")
    expected = linprog(model.c, sp.vstack([-A[:20], A]), np.r_[-np.ones(20), np.full(size, 50.0)])
    assert result.objective == pytest.approx(expected.fun, rel=1e-9)


@pytest.mark.parametrize("options", [{"method": "primal-dual"}, {"backend": "cholesky"}])
def test_a_named_method_or_backend_keeps_the_solve_interior(scattered, options):
    result = ipm.solve(scattered, max_iterations=1, **options)
    assert result.method == "primal-dual" and {line.method for line in result.history} == {"primal-dual"}


def test_pivots_that_lead_nowhere_do_not_use_up_the_limit_on_iterations(scattered):
    result = ipm.solve(scattered, max_iterations=2)
    assert result.status == "iteration_limit"
    assert [(line.iteration, line.method) for line in result.history] == [(k, "primal-dual") for k in range(3)]


def test_a_turn_that_is_too_short_changes_nothing(monkeypatch):
    for name in ("_FEWEST_ENTRIES", "_SECONDS_PER_ENTRY", "_SECONDS_PER_LINE", "_PIVOT_SECONDS"):
        monkeypatch.setattr(simplex_turns, name, 0)
    monkeypatch.setattr(simplex_turns, "_LATE_SHARES", (1e-6, 1e-6))
    result, interior = ipm.solve(STAIRS, polish=False), ipm.solve(STAIRS, "primal-dual", polish=False)
    assert result.iterations == interior.iterations and (result.x == interior.x).all()
    monkeypatch.setattr(simplex_turns, "_LATE_SHARES", (1e3, 1e3))
    assert ipm.solve(STAIRS).method == "dual-simplex"


def test_a_stall_at_the_optimum_goes_to_crossover_before_a_slower_backend_or_a_fresh_start(never_converges):
    result = ipm.solve(STAIRS)
    assert (result.status, result.method) == ("optimal", "crossover")
    assert runs(result) == ["primal-dual"] and {line.backend for line in result.history} == {"cholesky"}
    assert result.objective == pytest.approx(STAIRS.optimum.objective, rel=1e-9)


def test_a_paused_run_goes_on_from_its_iterate_if_crossover_is_too_dear(never_converges, monkeypatch):
    monkeypatch.setattr(stages, "_CROSSOVER_SHARE", 0)
    history = ipm.solve(STAIRS, presolve=False).history
    after = next(line for line in history if line.backend != "cholesky")
    assert after.method == "primal-dual" and after.mu < 1e-8


def test_the_simplex_method_follows_interior_runs_that_got_nowhere(monkeypatch):
    monkeypatch.setattr(loop.InteriorRun, "advance", lambda *_: "it was told to")
    result = ipm.solve(STAIRS)
    assert (result.status, result.method, result.crossover_iterations) == ("optimal", "dual-simplex", 0)


def test_a_fresh_start_gets_a_share_of_the_work_spent(monkeypatch):
    advance, allowed = loop.InteriorRun.advance, []

    def first_fails(self, work, may_pause):
        allowed.append(work)
        return advance(self, work if allowed[1:] else 0, may_pause)

    monkeypatch.setattr(loop.InteriorRun, "advance", first_fails)
    monkeypatch.setattr(context, "_LEAST_WORK", 0)
    monkeypatch.setattr(stages, "_LEAST_ITERATIONS", 0)
    result = ipm.solve(generators.lot_sizing(4, 6, 2))
    assert result.status == "optimal" and allowed[0] == np.inf
    assert 1 < sum(line.method == "homogeneous" for line in result.history) <= 4


def test_escalation_analyses_no_backend_that_long_columns_rule_out(monkeypatch):
    for backend in (Cholesky, Givens, QR):
        monkeypatch.setattr(backend, "plan", lambda self, _: pytest.fail(f"{self.name} was analysed"))
    linear_solver = LinearSolver("auto")
    linear_solver.analyse(Matrix(sp.csc_array(np.random.default_rng(0).normal(size=(8000, 4)))))
    while linear_solver.escalate("of a test"):
        pass
    assert linear_solver.name == "augmented"
