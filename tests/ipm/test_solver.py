import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from small_lps import assert_optimal_vertex, random_lp

import ipm
import projections
from benchmarks import solving_again
from ipm.methods.primal_dual import Recentred
from ipm.simplex.tableau import Tableau
from problems import Model, generators

NAMES = {"row_names": ["wood", "glass", "labour"], "column_names": ["doors", "windows"]}
PLANT = Model([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True, **NAMES)
OPTIONS = {"iterate": {}, "basis": {"crossover": True}}
both_starts = pytest.mark.parametrize("start", OPTIONS)


@pytest.fixture(autouse=True, params=["first stage", "general"])
def path(request):
    if request.param == "general":
        request.getfixturevalue("general_path")


def solved(model, start="iterate", **options):
    solver = ipm.Solver(model, **OPTIONS[start], **options)
    first = solver.solve()
    assert (first.status, first.start) == ("optimal", "cold")
    return solver


@pytest.fixture
def no_turn_to_pivots(monkeypatch):
    monkeypatch.setattr("ipm.warm_start.budget.Budget.affords_crossover", False)


@pytest.mark.usefixtures("no_turn_to_pivots")
@both_starts
def test_each_kind_of_change(start):
    solver = solved(PLANT, start)
    for change, objective in [
        (lambda: solver.change(row_upper={"labour": 21}), 39),
        (lambda: solver.change(c=[4, 5], offset=1), 43),
        (lambda: solver.change(upper={-1: 5}), 26 + 44 / 3),
        (lambda: solver.change(lower={"doors": 1}, upper={"doors": 1, "windows": None}), 35),
        (lambda: solver.add_columns(2, [1, 0, 1], names=["gates"]), 41),
        (lambda: solver.add_rows([0, 1, 1], row_upper=8), 39),
    ]:
        change()
        result = solver.solve()
        assert (result.status, result.start, result.backend == "lu") == ("optimal", start, start == "basis")
        assert result.objective == pytest.approx(objective)
    assert dict(result.by_name()) == pytest.approx({"doors": 1, "windows": 6, "gates": 2}, abs=1e-6)
    assert result.by_name("row_duals")["r3"] == pytest.approx(2)


@pytest.mark.usefixtures("no_turn_to_pivots")
@both_starts
def test_entries_and_deletions_keep_the_warm_start(start):
    solver = solved(PLANT, start)
    for change, objective in [
        (lambda: solver.change(A={("labour", "doors"): 2, (0, 1): 0}), 39),
        (lambda: solver.change(A={(1, 0): 1}), 32),
        (lambda: solver.delete_rows("glass"), 45),
        (lambda: solver.change(A=[[1, 0], [1, 2]]), 47),
        (lambda: solver.delete_columns([False, True]), 12),
        (lambda: solver.delete_rows([0]), 54),
        (lambda: solver.change(maximize=False, lower=1), 3),
    ]:
        change()
        result = solver.solve()
        assert (result.status, result.start, result.objective) == ("optimal", start, pytest.approx(objective))
    assert (result.row_names, result.column_names) == (["labour"], ["doors"])


def test_deleting_what_is_not_active_costs_no_pivot():
    solver = solved(generators.lot_sizing(4, 6), "basis")
    before = solver.solve()
    solver.delete_columns((before.basis.columns == "lower") & (before.x == 0))
    solver.delete_rows(before.basis.rows == "basic")
    after = solver.solve()
    assert len(after.x) < len(before.x) and (after.iterations, after.objective) == (0, pytest.approx(before.objective))


def test_deleting_what_is_active_keeps_one_kind_of_feasibility():
    for seed in range(8):
        solver = solved(generators.staircase(3, 4, 8, 2, seed=seed), "basis")
        before, twin = solver.solve(), copy.copy(solver)
        solver.delete_rows(int(np.argmax(abs(before.row_duals))))
        twin.delete_columns(int(np.argmax(before.x)))
        fewer_rows, fewer_columns = (Tableau(each.model, ipm.methods.DualSimplex()) for each in (solver, twin))
        for tableau, each in (fewer_rows, solver), (fewer_columns, twin):
            tableau.start_from(each._memory.basis)
            tableau.refresh()
        assert fewer_rows.primal_violation() < 1e-7 and fewer_columns.dual_violation() < 1e-7


@pytest.mark.parametrize(
    ("delete", "status"), [(lambda s: s.delete_rows(0), "unbounded"), (lambda s: s.delete_columns(0), "infeasible")]
)
def test_a_deletion_that_no_pivot_can_follow_still_leaves_a_basis(delete, status):
    solver = solved(Model([-1], [[1]], 2, 2), "basis")
    delete(solver)
    assert solver.solve().status == status


def test_the_hessian_can_come_change_and_go():
    solver = solved(Model([-3, -3], [[1, 1]], row_upper=10, column_names=["a", "b"]))
    for hessian, objective in [({("a", "a"): 2, (1, 1): 2}, -4.5), ({("a", "b"): 1}, -3), (None, -30)]:
        solver.change(hessian=hessian)
        assert solver.solve().objective == pytest.approx(objective)
    solver.change(hessian=[[2, 1], [1, 6]])
    solver.delete_columns("a")
    assert solver.solve().x == pytest.approx([0.5])


@both_starts
@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_of_a_used_solver_starts_warm_and_goes_its_own_way(start, duplicate):
    solver = solved(PLANT, start)
    solver.change(row_upper={"labour": 21})
    solver.solve()
    twin = duplicate(solver)
    twin.change(c=[30, 5])
    results = twin.solve(), solver.solve()
    assert [(each.start, each.objective) for each in results] == [(start, pytest.approx(z)) for z in (142.5, 39)]


def test_a_new_entry_between_two_blocks_makes_its_row_link_them():
    model = generators.block_angular(3, 3, 6, 2, 2)
    row, column = np.argmax(model.blocks.of_row == 1), np.argmax(model.blocks.of_column == 2)
    solver = solved(model, backend="givens")
    solver.change(A={(row, column): 1e-3})
    assert np.flatnonzero(solver.model.blocks.of_row != model.blocks.of_row).tolist() == [row]
    assert solver.solve().objective == pytest.approx(ipm.solve(solver.model.replace(blocks=None)).objective)


def change_at_random(solver, rng):
    model = solver.model
    m, n = model.A.shape
    match rng.integers(8):
        case 0:
            solver.change(c=model.c + rng.integers(-1, 2, n) * (rng.random(n) < 0.3))
        case 1:
            shift = rng.integers(-1, 2, m) * (rng.random(m) < 0.3)
            solver.change(row_lower=model.row_lower + shift, row_upper=model.row_upper + shift)
        case 2:
            j, lower = rng.integers(n), rng.integers(-3, 3)
            solver.change(lower={j: rng.choice([lower, -np.inf])}, upper={j: lower + rng.choice([0, 2, np.inf])})
        case 3:
            solver.add_columns(rng.integers(-3, 4, 2), rng.integers(-2, 3, (m, 2)), lower=[0, None], upper=[3, 1])
        case 4:
            solver.add_rows(sp.csr_array(rng.integers(-2, 3, (2, n))), [-5, None], 5)
        case 5:
            solver.delete_rows(rng.random(m) < 0.3)
        case 6 if n > 1:
            solver.delete_columns(rng.integers(n))
        case 7 if m:
            solver.change(A={(rng.integers(m), rng.integers(n)): rng.integers(-2, 3) for _ in range(3)})


@pytest.mark.parametrize("options", [{}, {"crossover": True}, {"method": "dual-simplex"}, {"quadratic": True}], ids=str)
def test_any_series_of_changes_agrees_with_cold_solves(options):
    statuses, warm = set(), 0
    for seed in range(12):
        model, rng = random_lp(seed), np.random.default_rng(seed)
        if "quadratic" in options:
            root = rng.integers(-1, 2, (2, len(model.c)))
            solver = ipm.Solver(model.replace(hessian=(-1 if model.maximize else 1) * root.T @ root))
        else:
            solver = ipm.Solver(model, **options)
        for _ in range(5):
            result, cold = solver.solve(), ipm.solve(solver.model)
            assert (result.status, result.objective) == (cold.status, pytest.approx(cold.objective, 1e-6, 1e-6))
            assert (result.certificate is None) == (cold.certificate is None)
            if result.status == "optimal" and options.keys() - {"quadratic"}:
                assert_optimal_vertex(solver.model, result)
            statuses.add(result.status)
            warm += result.start != "cold"
            change_at_random(solver, rng)
    assert statuses >= {"optimal", "infeasible"} and warm >= 30


@both_starts
def test_the_last_optimum_outlasts_models_without_one(start):
    solver = solved(PLANT, start)
    solver.change(lower={"doors": 5})
    result = solver.solve()
    assert result.status == "infeasible" and result.by_name("certificate")["wood"] < 0
    solver.change(lower=0, row_upper=[4, None, None])
    result = solver.solve()
    assert result.status == "unbounded" and result.certificate[1] > 0 and result.x[0] <= 4 + 1e-8
    solver.change(row_upper=PLANT.row_upper, upper={"doors": -1})
    assert "doors has crossed bounds" in solver.solve().message
    solver.change(upper=None)
    result = solver.solve()
    assert (result.start, result.objective) == (start, pytest.approx(36))


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_small_change_takes_few_iterations(quadratic):
    model = generators.lot_sizing(6, 8)
    n = len(model.c)
    solver = solved(
        model.replace(hessian=sp.diags_array([0.01, 0.1, 0.01], offsets=[-1, 0, 1], shape=(n, n)) * quadratic)
    )
    solver.change(c=model.c * np.random.default_rng(0).uniform(0.999, 1.001, n))
    warm, cold = solver.solve(), ipm.solve(solver.model)
    assert warm.objective == pytest.approx(cold.objective) and warm.iterations <= 0.6 * cold.iterations


class Counting:
    name, analyses = "counting", 0

    def analyse(self, A):
        self.analyses += 1
        return projections.analyse(A, "cholesky")


def test_the_analysis_is_kept_until_the_matrix_changes():
    solver = solved(PLANT, backend=(backend := Counting()), presolve=False)
    solver.change(c=[300, 400], upper=500, row_upper=[400, 1200, 1800])
    assert solver.solve().objective == pytest.approx(280_000) and backend.analyses == 1
    solver.add_rows([1, 1], row_upper=600)
    assert solver.solve().objective == pytest.approx(230_000) and backend.analyses == 2


def test_the_scaling_and_the_factors_are_kept_until_the_matrix_changes(monkeypatch):
    model, made = generators.lot_sizing(4, 6), []
    solver = solved(model, "basis")
    solver.solve()
    factorise = Tableau.factorise
    monkeypatch.setattr(Tableau, "factorise", lambda tableau: made.append(tableau) or factorise(tableau))
    used = int(np.argmax(solver.solve().x))
    for change in {"upper": {used: 0}}, {"upper": model.upper}, {"c": {used: 100 * model.c.max()}}:
        solver.change(**change)
        result = solver.solve()
        assert_optimal_vertex(solver.model, result)
        assert result.iterations > 0 and not made
    solver.change(A=2 * model.A)
    assert_optimal_vertex(solver.model, solver.solve())
    assert made


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_kept_tableau_follows_a_change_of_units(unit):
    solver = solved(PLANT, "basis")
    solver.solve()
    solver.change(c=unit * np.array([30, 5]), row_upper=unit * PLANT.row_upper)
    result = solver.solve()
    assert result.start == "basis" and result.x / unit == pytest.approx([4, 3])


@both_starts
def test_a_change_that_is_infeasible_only_by_rounding_leaves_an_optimum(start):
    solver = solved(PLANT, start)
    for limit, status in (0.3 - 0.1 - 0.2, "optimal"), (-1e-4, "infeasible"), (0, "optimal"):
        solver.change(row_upper={"labour": limit})
        assert solver.solve().status == status


def test_a_quadratic_objective_follows_a_change_of_units():
    solver = solved(Model([-3, -3], [[1, 1]], row_upper=10, hessian=[[2, 1], [1, 2]]))
    solver.change(c=[-3000, -3000], row_upper=10_000)
    result = solver.solve()
    assert result.start == "iterate" and result.x == pytest.approx([1000, 1000])


@pytest.mark.usefixtures("general_path")
def test_a_warm_start_that_fails_is_followed_by_a_cold_solve(monkeypatch):
    def break_down(*_):
        yield 1 / 0

    solver = solved(PLANT)
    monkeypatch.setattr(Recentred, "iterates", break_down)
    solver.change(c=[30, 5])
    result = solver.solve()
    assert (result.status, result.start, result.objective) == ("optimal", "cold", pytest.approx(135))


def test_equations_that_come_to_contradict_each_other_call_for_no_slower_backend():
    model = generators.multicommodity_flow(3, 30, 120)
    solver, row = solved(model), int(np.argmax(model.row_lower))
    solver.change(**{side: {row: 1.01 * model.row_lower[row]} for side in ("row_lower", "row_upper")})
    result = solver.solve()
    assert result.status == "infeasible" and len({line.backend for line in result.history}) == 1


@both_starts
def test_limits_and_the_callback_hold_for_one_solve(start):
    model = generators.lot_sizing(4, 6)
    solver = solved(model, start)
    solver.change(c=model.c * np.random.default_rng(0).uniform(0.1, 10, len(model.c)))
    limited = solver.solve(max_iterations=1)
    assert (limited.status, limited.iterations, limited.start) == ("iteration_limit", 1, start)
    assert solver.solve(time_limit=0).status == "time_limit"
    assert solver.solve(callback=lambda progress: len(progress.x) == len(model.c)).status == "interrupted"
    result = solver.solve()
    assert (result.start, result.objective) == (start, pytest.approx(ipm.solve(solver.model).objective))
    with pytest.raises(TypeError, match="choose from time_limit, max_iterations"):
        solver.solve(timelimit=1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda solver: solver.change(c=[1, 1], upper=[1, 2, 3]), "upper has shape"),
        (lambda solver: solver.change(c=[1, 1, 1]), "c has shape"),
        (lambda solver: solver.change(c={"doors": 1, "window": 2}), "did you mean 'windows'"),
        (lambda solver: solver.change(c={"doors": 1, "windows": np.nan}), r"c\[1\] is NaN"),
        (lambda solver: solver.change(c={"doors": [1, 2]}), "one number for each"),
        (lambda solver: solver.change(row_upper={0: 1, 3: 1}), "no position 3 among 3 rows"),
        (lambda solver: solver.change(b=[1, 2, 3]), "choose from c, lower, upper, row_lower"),
        (lambda solver: solver.change(c=[1, 1], A={(0, 0): np.nan}), r"A\[0, 0\] is NaN"),
        (lambda solver: solver.change(A={"wood": 1}), "a pair of names or positions"),
        (lambda solver: solver.change(A=[[1, 1]]), r"must keep the shape \(3, 2\)"),
        (lambda solver: solver.change(hessian={(0, 1): 1, (1, 0): 2}), "not symmetric"),
        (lambda solver: solver.change(hessian=-np.eye(2)), "crossover needs an LP"),
        (lambda solver: solver.delete_rows(["wood", "glas"]), "did you mean 'glass'"),
        (lambda solver: solver.delete_columns([True]), "the mask has 1 entries, but there are 2 columns"),
        (lambda solver: solver.add_columns([1], [1, 2]), r"must have shape \(3, 1\)"),
        (lambda solver: solver.add_columns([1], names=["doors"]), "two columns would have the name 'doors'"),
        (lambda solver: solver.add_rows([1, 2, 3], 0), "must have 2 columns"),
        (lambda solver: solver.add_rows([1, np.inf], 0), r"A\[0, 1\] is inf"),
    ],
)
def test_a_refused_change_changes_nothing(change, cause):
    solver = solved(PLANT, "basis")
    with pytest.raises((ValueError, TypeError, LookupError), match=cause):
        change(solver)
    result = solver.solve()
    assert (result.start, result.iterations, result.objective) == ("basis", 0, pytest.approx(36))


def test_the_solver_shares_no_array_with_its_caller():
    solver = ipm.Solver(model := PLANT.replace())
    model.c[:] = 0
    solver.solve().x[:] = np.nan
    with pytest.raises(ValueError, match="read-only"):
        solver.model.c[0] = 0
    result = solver.solve()
    assert (result.start, result.objective) == ("iterate", pytest.approx(36))


def test_a_given_basis_grows_with_the_model():
    solver = ipm.Solver(PLANT, ipm.methods.DualSimplex(start=ipm.solve(PLANT, crossover=True).basis))
    solver.add_rows([1, 1], row_upper=100)
    result = solver.solve()
    assert (result.start, result.iterations) == ("basis", 0)


def test_added_rows_and_columns_link_the_blocks():
    model = generators.block_angular(3, 3, 6, 2, 2)
    solver = solved(model, backend="givens")
    solver.add_rows(np.ones(len(model.c)), row_upper=model.optimum.x.sum() + 1)
    solver.add_columns(1e4, np.ones(model.A.shape[0] + 1))
    assert solver.model.blocks.of_row[-1] == solver.model.blocks.of_column[-1] == 0
    assert solver.solve().objective == pytest.approx(model.optimum.objective)


@both_starts
def test_a_model_can_grow_from_nothing(start):
    solver = solved(Model([]), start)
    solver.add_columns([1, 2])
    solver.add_rows([1, 1], row_lower=3)
    assert solver.solve().objective == pytest.approx(3)


@pytest.mark.parametrize("crossover", [False, True])
def test_the_benchmark_compares_equal_answers(crossover):
    _, _, failed, different = solving_again.measure(generators.lot_sizing(3, 4), crossover, 60)
    assert failed.tolist() == different.tolist() == [0] * 5
