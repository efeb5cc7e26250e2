"""The first stage of a small model's solve."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog
from small_lps import random_lp

import ipm
from benchmarks import stress
from ipm.driver.first_stage import FirstStage
from problems import Model, generators
from projections.backends import Cholesky

PLANT = Model([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True, column_names=["doors", "windows"])


def solve_small(model, tol, max_iterations=1000, start=None):
    """With a limit on the steps, the active-set method keeps out."""
    return FirstStage().solve(model, tol, 7, False, True, False, None, None, max_iterations, start)


def planted(seed, m, n, density, quadratic):
    """A model with one optimum, and that optimum: x, y and z are chosen first."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((m, n)) * (rng.random((m, n)) < density) + np.eye(m, n)
    x, active = rng.uniform(1, 2, n), np.arange(m) < min(m, n) // 2
    y, z = rng.uniform(1, 2, m) * active, rng.uniform(1, 2, n) * (np.arange(n) >= active.sum())
    root = rng.standard_normal((n, n)) * (rng.random((n, n)) < density) * quadratic
    H, store = root.T @ root / n, np.asarray if density == 1 else sp.csc_array
    rows, bounds = (A @ x - ~active, np.where(rng.random(m) < 0.5, np.inf, A @ x + 3)), (x - (z == 0), x + 2)
    return Model(A.T @ y + z - H @ x, store(A), *rows, *bounds, hessian=store(H) if quadratic else None), x, y, z


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize(
    ("m", "n", "density"),
    [(2, 3, 1), (7, 5, 1), (9, 31, 1), (90, 13, 1), (33, 35, 1), (150, 200, 0.01), (300, 90, 0.01)],
)
def test_the_planted_optimum_is_found(m, n, density, quadratic):
    for seed in range(2):
        model, x, y, z = planted(seed, m, n, density, quadratic)
        result = solve_small(model, 1e-8)
        assert (result.backend == "dense") == (density == 1)
        for found, known in (result.x, x), (result.row_duals, y), (result.reduced_costs, z):
            assert found == pytest.approx(known, abs=1e-7)


@pytest.mark.parametrize("quadratic", [False, True])
def test_it_agrees_with_the_other_stages(quadratic):
    statuses, iterations = [], []
    for number in range(150):
        model = stress.case(number, quadratic).model
        if (small := solve_small(model, 1e-8)) is None:
            continue
        general = ipm.solve(model, "primal-dual", presolve=False)
        assert small.status == general.status
        assert small.objective == pytest.approx(general.objective, rel=1e-6, abs=1e-6 * max(1, abs(model.c).max()))
        statuses.append(small.status)
        iterations += [(small.iterations, general.iterations)] * (small.status == "optimal")
    assert len(statuses) > 60 and set(statuses) == {"optimal", "infeasible", "unbounded"}
    assert np.divide(*np.sum(iterations, axis=0)) == pytest.approx(1, abs=0.3)


def test_certificates_prove_what_they_claim():
    seen = set()
    for seed in range(120):
        model = random_lp(seed, feasible=seed % 2, bounded=False)
        if (result := solve_small(model, 1e-8)) is None or result.status == "optimal":
            continue
        A, v = model.A.toarray(), result.certificate / abs(result.certificate).max()
        lower, upper = np.r_[model.row_lower, model.lower], np.r_[model.row_upper, model.upper]
        if result.status == "infeasible":
            duals = np.r_[v, -A.T @ v]
            used = abs(duals) > 1e-9
            assert duals[used] @ np.where(duals > 0, lower, upper)[used] > 1e-9
        else:
            moves, values = np.r_[A @ v, v], np.r_[A @ result.x, result.x]
            assert (model.c @ v > 0) == model.maximize
            assert np.all(moves[lower > -np.inf] > -1e-8) and np.all(moves[upper < np.inf] < 1e-8)
            assert np.all(values > lower - 1e-6) and np.all(values < upper + 1e-6)
        seen.add(result.status)
    assert seen == {"infeasible", "unbounded"}


def numbers(result):
    lines = [replace(line, seconds=0) for line in result.history]
    return repr((result.status, result.x is None or result.x.tolist(), result.backend, result.iterations, lines))


@pytest.mark.parametrize("quadratic", [False, True])
def test_watching_changes_no_bit(quadratic, capsys):
    border = Model([3, -3], [[3, -2], [-3, 2]], None, [-4, 3.9999999], 0, 100)
    for model in [border, *(stress.case(number, quadratic).model for number in range(60))]:
        plain, steps = ipm.solve(model), []
        assert numbers(ipm.solve(model, callback=steps.append)) == numbers(plain)
        assert numbers(ipm.solve(model, verbose=True)) == numbers(plain)
        assert numbers(ipm.Solver(model).solve(callback=lambda _: None)) == numbers(ipm.Solver(model).solve())
        assert len(steps) == len(plain.history)


@pytest.mark.parametrize(
    ("name", "m", "n", "density", "quadratic"),
    [("dense", 9, 31, 1, False), ("cholesky", 150, 200, 0.01, False), ("augmented", 150, 200, 0.01, True)],
)
def test_the_backend_that_is_reported_is_the_one_that_ran(name, m, n, density, quadratic):
    model, *_ = planted(0, m, n, density, quadratic)
    assert ipm.solve(model).backend == name
    assert numbers(ipm.solve(model, backend=name)) == numbers(ipm.solve(model))


def test_a_python_backend_takes_the_same_steps():
    model, factors = planted(0, 150, 200, 0.01, False)[0], []

    def analyse(A):
        analysis = Cholesky().analyse(A)
        return SimpleNamespace(factor=lambda *given: factors.append(0) or analysis.factor(*given), cost=analysis.cost)

    plain, wrapped = ipm.solve(model), ipm.solve(model, backend=SimpleNamespace(name="mine", analyse=analyse))
    assert wrapped.backend == "mine" and len(factors) > wrapped.iterations == plain.iterations
    assert [line.mu for line in wrapped.history] == pytest.approx([line.mu for line in plain.history], rel=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"backend": "qr"}, {"method": "homogeneous"}, {"method": "dual-simplex"}], ids=str
)
@pytest.mark.parametrize("error", [ZeroDivisionError, MemoryError, ValueError])
def test_an_error_in_a_callback_reaches_the_caller(options, error):
    def fail(_):
        raise error("mine")

    with pytest.raises(error, match="mine"):
        ipm.solve(generators.lot_sizing(4, 6), callback=fail, **options)


def test_presolve_runs_where_it_pays():
    """Bounds that come as rows are what its cheapest rules remove."""

    def rows_left(n):
        A = sp.vstack([sp.eye_array(n), -sp.eye_array(n), np.ones((1, n))])
        model = Model(-np.arange(n), A, None, [1] * 2 * n + [2], None, hessian=sp.eye_array(n))
        return ipm.solve(model, max_iterations=100).history[0].rank

    assert (rows_left(3), rows_left(1000)) == (7, 1)


@pytest.mark.parametrize(("density", "is_presolved"), [(0.003, False), (0.02, True)])
def test_a_dear_iteration_makes_presolve_pay(density, is_presolved):
    rng = np.random.default_rng(0)
    A = sp.csr_array(rng.uniform(1, 2, (300, 500)) * (rng.random((300, 500)) < density))
    A += sp.eye_array(300, 500) + sp.eye_array(300, 500, k=1)
    model = Model(rng.uniform(1, 2, 500), sp.vstack([A, A[:20]]), 1)
    assert (ipm.solve(model, max_iterations=100).history[0].rank < 320) == is_presolved


def test_a_solver_refuses_changes_from_its_own_callback():
    solver = ipm.Solver(PLANT)
    for meddle in (
        lambda _: solver.add_rows([1, 1], None, 1),
        lambda _: solver.change(c=[1, 1]),
        lambda _: solver.solve(),
    ):
        with pytest.raises(RuntimeError, match="middle of a solve"):
            solver.solve(callback=meddle, max_iterations=0)
    assert solver.solve().objective == pytest.approx(36)


def test_a_solver_that_format_version_2_stored_opens_and_starts_warm():
    (solver := ipm.Solver(PLANT)).solve()
    state = {name: value for name, value in solver.__getstate__().items() if name not in ("_systems", "_is_solving")}
    (old := object.__new__(ipm.Solver)).__setstate__(
        state | {"_series": pickle.loads(b"cipm.compiled.series\nSeries\n)R.")}
    )
    assert (old.solve().start, old.solve().iterations) == ("iterate", 0)


def test_what_it_cannot_decide_goes_on():
    model = generators.lot_sizing(4, 6)
    assert solve_small(model, 1e-8, max_iterations=2) is None
    limited = ipm.solve(model, max_iterations=2)
    assert (limited.status, limited.iterations) == ("iteration_limit", 2)
    assert ipm.solve(model, time_limit=0).status == "time_limit"
    assert "crossed bounds" in ipm.solve(Model([1], lower=2, upper=1)).message
    with pytest.raises(ValueError, match="convex"):
        ipm.solve(Model([0, 0], upper=1, hessian=[[1, 2], [2, 1]]))


def test_the_result_has_what_the_general_one_has():
    small, general = pickle.loads(pickle.dumps(ipm.solve(PLANT))), ipm.solve(PLANT, "primal-dual", presolve=False)
    assert {name: type(value) for name, value in vars(small).items()} == {
        name: type(value) for name, value in vars(pickle.loads(pickle.dumps(general))).items()
    }
    assert dict(small.by_name()) == pytest.approx({"doors": 2, "windows": 6}) and small.message.startswith("optimal")
    assert len(small.history) == small.iterations + 1 and small.history[-1].primal_objective == pytest.approx(36)


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.c.__setitem__(0, np.nan),
        lambda model: model.A.data.__setitem__(0, np.inf),
        lambda model: setattr(model, "upper", np.ones(5)),
        lambda model: setattr(model, "row_upper", np.ones(1)),
    ],
)
def test_a_model_that_was_damaged_after_it_was_made_is_refused(damage):
    damage(model := PLANT.replace())
    with pytest.raises(ValueError, match=r"NaN|inf|shape"):
        ipm.solve(model)


@pytest.mark.parametrize(("array", "value"), [("indices", 99), ("indices", -1), ("indptr", 99), ("indptr", -5)])
def test_the_kernel_does_not_follow_a_broken_index(array, value):
    model = PLANT.replace(A=sp.csc_array(PLANT.A))
    assert solve_small(model, 1e-8) is not None
    getattr(model.A, array)[1] = value
    assert solve_small(model, 1e-8) is None


def test_a_start_of_the_wrong_size_is_not_read():
    result = solve_small(PLANT, 1e-8, start=(np.ones(1), np.ones(3)))
    assert (result.start, result.objective) == ("cold", pytest.approx(36))


def test_threads_get_the_answers_of_one():
    models = [planted(seed, 20, 30, 1, seed % 2)[0] for seed in range(40)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(ipm.solve, models))
    assert all(np.array_equal(one.x, ipm.solve(model).x) for one, model in zip(together, models, strict=True))


def test_linprog_gives_a_vertex_where_the_optimum_is_a_face():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        A = rng.integers(0, 4, (6, 9)).astype(float)
        arguments = {"c": -A[0], "A_ub": A, "b_ub": A.sum(axis=1) + 1, "bounds": (0, 2)}
        result = ipm.linprog(**arguments)
        assert result.fun == pytest.approx(linprog(**arguments).fun)
        active = np.vstack([A[abs(result.slack) < 1e-9], np.eye(9)[(result.x == 0) | (result.x == 2)]])
        assert np.linalg.matrix_rank(active) == 9


def test_a_control_loop_mostly_stays_on_its_face():
    model, *_ = planted(0, 12, 20, 1, True)
    solver, rng = ipm.Solver(model), np.random.default_rng(0)
    solver.solve()
    for _ in range(10):
        solver.change(row_lower=model.row_lower + 0.01 * rng.standard_normal(12))
        result = solver.solve()
        assert (result.start, result.iterations) == ("iterate", 0)
        assert result.x == pytest.approx(ipm.solve(solver.model, "primal-dual").x, abs=1e-8)


def test_importing_and_solving_loads_no_more_than_a_solve_needs():
    code = "import ipm, problems, sys; ipm.solve(problems.Model([1])); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    unwanted = ("problems.generators", "ipm.distributed", "ipm.experiments", "scipy.optimize", "rich", "matplotlib")
    assert "ipm.driver.first_stage" in loaded and not [name for name in loaded if name.startswith(unwanted)]
