import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog
from small_lps import assert_optimal_vertex, random_lp

import ipm
from ipm.simplex.tableau import Tableau
from ipm.warm_start.budget import Budget
from problems import Model, generators

STATUSES = {0: "optimal", 2: "infeasible", 3: "unbounded"}


def by_scipy(model):
    A, sense, sides = model.A.toarray(), -1 if model.maximize else 1, np.append(model.row_upper, -model.row_lower)
    rows, bounds = np.vstack([A, -A])[sides < np.inf], np.column_stack([model.lower, model.upper])
    found = linprog(sense * model.c, rows, sides[sides < np.inf], bounds=bounds, options={"presolve": False})
    return STATUSES[found.status], None if found.status else pytest.approx(sense * found.fun + model.offset, abs=1e-7)


def outcome(result):
    return result.status, result.objective if result.status == "optimal" else None


def at_vertex(model, **options):
    solver = ipm.Solver(model, crossover=True, **options)
    assert solver.solve().basis is not None
    return solver


def packing(m, n, seed=0):
    rng = np.random.default_rng(seed)
    return Model(rng.uniform(1, 2, n), rng.uniform(0, 1, (m, n)), row_upper=n / 8, upper=1, maximize=True)


@pytest.mark.parametrize("seed", range(4))
def test_a_model_that_keeps_growing_agrees_with_scipy(seed):
    """Past the tableau's spare room in both directions, with every kind of bound and of matrix."""
    solver, rng = at_vertex(random_lp(seed)), np.random.default_rng(seed)
    point = solver.solve().x
    for step in range(50):
        m, n = solver.model.A.shape
        form = [np.array, sp.csr_array, np.ndarray.tolist][step % 3]
        if rng.random() < 0.5:
            A = rng.integers(-3, 4, (2, n)) * (rng.random((2, n)) < 0.5) * 10.0 ** rng.integers(-2, 3)
            solver.add_rows(form(A), [None, A[1] @ point - 1], A @ point + rng.integers(0, 2, 2))
        else:
            solver.add_columns(rng.integers(-3, 4, 2), form(rng.integers(-2, 3, (m, 2))), [0, -2], [3, 1])
            point = np.append(point, [0, 0])
        if rng.random() < 0.8:
            result = solver.solve()
            assert outcome(result) == by_scipy(solver.model)
            assert_optimal_vertex(solver.model, result, 1e-8)


def test_a_small_series_builds_no_context_no_scipy_matrix_and_few_tableaus(monkeypatch):
    solver, rng, made = at_vertex(packing(5, 30)), np.random.default_rng(0), []
    solver.solve()
    build = Tableau.__init__
    with monkeypatch.context() as patch:
        patch.setattr(Tableau, "__init__", lambda *arguments: made.append(1) or build(*arguments))
        patch.delattr("ipm.warm_start.solver.new_context")
        patch.setattr(sp.csc_array, "__init__", None)
        for k in range(12):
            solver.add_rows(rng.random(30 + k), row_upper=3.0)
            solver.add_columns(2.0, rng.random(6 + k), upper=1.0)
            solver.change(upper={k: 0.0})
            result = solver.solve()
        solver.change(lower=np.full(42, 0.9), upper=np.ones(42))
        assert solver.solve().status == "infeasible"
    solver.change(lower=0, upper=np.arange(42) >= 12)
    assert outcome(result) == by_scipy(solver.model) and len(made) == 1


@pytest.mark.parametrize("crossover", [False, True])
def test_watching_or_a_far_limit_changes_no_bit(crossover):
    model, traces = packing(20, 60), []
    for options in {}, {"callback": lambda progress: progress.x}, {"time_limit": 1e6, "max_iterations": 10**6}:
        solver, rng, trace = ipm.Solver(model, crossover=crossover), np.random.default_rng(0), []
        for _ in range(45):
            solver.change(c=model.c * rng.uniform(0.8, 1.2, 60), row_upper=rng.uniform(6, 8, 20))
            result = solver.solve(**options)
            lines = [(line.iteration, line.primal_objective) for line in result.history]
            trace.append((result.x.tobytes(), result.row_duals.tobytes(), result.iterations, result.start, lines))
        traces.append(trace)
    assert traces[0] == traces[1] == traces[2] and result.start == "basis"


def test_auto_turns_to_pivots_in_a_long_series_and_a_named_method_does_not():
    model = packing(10, 40)
    for method, last in ("auto", "basis"), ("primal-dual", "iterate"):
        solver, rng, starts = ipm.Solver(model, method), np.random.default_rng(0), []
        for _ in range(45):
            solver.change(c=model.c * rng.uniform(0.9, 1.1, 40))
            starts.append((result := solver.solve()).start)
            assert outcome(result) == by_scipy(solver.model)
        assert (starts[1], starts[-1]) == ("iterate", last)


@pytest.mark.parametrize("method", ["auto", "dual-simplex"])
def test_only_auto_gives_up_pivots_that_are_too_dear(monkeypatch, method):
    model = packing(100, 300)
    solver = at_vertex(model, method=method)
    monkeypatch.setattr(Budget, "work", lambda *_: 1e-4)
    solver.change(c=model.c[::-1])
    result = solver.solve()
    assert outcome(result) == by_scipy(solver.model) and result.basis is not None
    assert result.history[0].method == "dual-simplex"
    assert result.start == ("cold" if method == "auto" else "basis")
    assert solver.solve().start == "basis"


def test_pivots_that_keep_missing_rest_ever_longer():
    budget, rests = Budget(), []
    for _ in range(4):
        budget.note_miss()
        rests.append(0)
        while budget.rest:
            budget.note_other_solve(1.0)
            rests[-1] += 1
    assert rests == [1, 2, 4, 8] and budget.work(Model([1])) == 1.0


def test_a_change_that_is_undone_costs_no_pivots_back():
    model = generators.multicommodity_flow(4, 20, 70)
    solver = at_vertex(model, method="dual-simplex")
    first = solver.solve()
    solver.change(c=model.c[::-1])
    assert solver.solve().iterations >= 20
    solver.change(c=model.c)
    result = solver.solve()
    assert (result.iterations, result.objective) == (0, pytest.approx(first.objective))


def test_a_basis_from_the_solver_is_pickled_in_words():
    basis = at_vertex(packing(3, 6)).solve().basis
    twin = pickle.loads(pickle.dumps(basis))
    assert vars(twin).keys() == {"columns", "rows", "column_names", "row_names"}
    assert twin == basis == ipm.Basis(basis.columns, basis.rows)


def test_entries_by_position_follow_the_rules_of_a_model():
    solver = ipm.Solver(packing(3, 6))
    solver.change(upper={0: 1e20}, lower={1: -1e30}, c={2: 1e30})
    assert (solver.model.upper[0], solver.model.lower[1], solver.model.c[2]) == (np.inf, -np.inf, 1e30)
    for change in {"c": {0: np.inf}}, {"lower": {0: np.nan}}, {"offset": np.inf}, {"A": np.full((3, 6), np.nan)}:
        with pytest.raises(ValueError, match=r"inf|NaN"):
            solver.change(**change)


def test_the_benchmark_compares_equal_answers():
    pytest.importorskip("highspy")
    from benchmarks import loops

    for series in loops.cutting_planes(3, 8), loops.column_generation(6, 4):
        assert loops.replayed(loops.Ours, *series)[1] == pytest.approx(loops.replayed(loops.Highs, *series)[1])
