import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, linprog, milp
from shared_data import DATA, needs_data
from small_lps import assert_optimal_vertex, random_lp

import ipm
import problems
from ipm.checks.kkt import KKTCheck
from ipm.methods import DualSimplex
from ipm.simplex._searches import SEARCHES
from ipm.simplex.simplex import Simplex
from ipm.transform.minimisation import as_minimisation
from problems import Model, generators
from projections.lu import ORDERINGS, UPDATES


def is_feasible(model):
    rows = LinearConstraint(model.A, model.row_lower, model.row_upper)
    return milp(np.zeros(len(model.c)), constraints=rows, bounds=(model.lower, model.upper)).status == 0


@pytest.mark.parametrize("presolve", [False, True])
def test_random_models_end_at_an_optimal_vertex(presolve):
    for seed in range(60):
        model = random_lp(seed)
        assert_optimal_vertex(model, ipm.solve(model, "dual-simplex", presolve=presolve))


def test_every_status_is_found_and_proved():
    seen = set()
    for seed in range(90):
        model = random_lp(seed, feasible=seed % 2, bounded=False)
        result = ipm.solve(model, "dual-simplex", presolve=False)
        seen.add(result.status)
        assert (result.status != "infeasible") == is_feasible(model)
        if result.status == "unbounded":
            far = result.x + 1e3 * result.certificate
            assert (model.c @ result.certificate > 0) == model.maximize
            assert np.all((model.row_lower - 1e-7 <= model.A @ far) & (model.A @ far <= model.row_upper + 1e-7))
    assert seen == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(
    "options",
    [{"ratio_test": name} for name in SEARCHES]
    + [{"ordering": o, "update": u, "interval": 7} for o, u in zip(ORDERINGS, UPDATES, strict=True)]
    + [{"start": "crash"}, {"interval": 1}],
    ids=str,
)
def test_every_variant_finds_the_optimum(options):
    model = generators.multicommodity_flow(3, 12, 40)
    boxed = generators.staircase(5, 6, 12, 3)
    for each in model, boxed.replace(upper=boxed.optimum.x + 1):
        result = ipm.solve(each, DualSimplex(**options), presolve=False)
        assert_optimal_vertex(each, result)
        assert "crossover" not in result.message and result.iterations > 10


def test_line_searches_stop_where_they_should():
    rng = np.random.default_rng(0)
    for _ in range(200):
        count = rng.integers(1, 30)
        steps, drops, slope = rng.integers(0, 12, count) / 1.0, rng.random(count), rng.uniform(0, 10)
        stop = {name: search(9, 30).search(steps, drops, slope) for name, search in SEARCHES.items()}
        rise = slope * steps - np.maximum(steps[:, None] - steps, 0) @ drops
        assert stop["textbook"] == steps.min()
        assert stop["sort"] == stop["select"] == steps[rise.argmax()]
        assert stop["partial"] == min(stop["sort"], np.sort(steps)[:8][-1])
        assert rise[steps == stop["armijo"]][0] >= 0.5 * slope * stop["armijo"]


def test_a_long_step_passes_many_bounds_in_one_pivot():
    knapsack = Model(np.arange(1, 41), np.ones((1, 40)), 30.5, None, 0, 1)
    pivots = {name: ipm.solve(knapsack, DualSimplex(ratio_test=name), presolve=False).iterations for name in SEARCHES}
    assert pivots["select"] == pivots["sort"] == 1 and pivots["textbook"] == 31
    assert pivots["partial"] == 4  # each passes a quarter of the 40 columns


def test_a_start_from_a_basis_saves_pivots():
    model = generators.lot_sizing(6, 8, 2)
    cold = ipm.solve(model, "dual-simplex", presolve=False)
    warm = DualSimplex(start=cold.basis)
    assert ipm.solve(model, warm).iterations == 0
    costs = model.c * np.random.default_rng(0).uniform(0.8, 1.2, len(model.c))
    demands = {"row_lower": 0.95 * model.row_lower, "row_upper": 0.95 * model.row_upper}
    for changed in model.replace(c=costs), model.replace(**demands), model.replace(c=costs, **demands):
        result = ipm.solve(changed, warm)
        assert_optimal_vertex(changed, result)
        assert result.iterations < cold.iterations / 2


def test_a_singular_start_is_repaired():
    model = Model([1, 2, 3], [[1, 1, 0], [2, 2, 1]], [1, 3], [1, 3])
    result = ipm.solve(model, DualSimplex(start=ipm.Basis(["basic", "basic", "lower"], ["lower", "lower"])))
    assert result.x == pytest.approx([1, 0, 1])


def test_units_do_not_matter():
    for seed in range(30):
        model, rng = random_lp(seed), np.random.default_rng(seed)
        rows, columns = (10.0 ** rng.integers(-7, 8, size) for size in model.A.shape)
        rescaled = model.replace(
            c=model.c * columns,
            A=rows[:, None] * model.A.toarray() * columns,
            row_lower=model.row_lower * rows,
            row_upper=model.row_upper * rows,
            lower=model.lower / columns,
            upper=model.upper / columns,
        )
        result = ipm.solve(rescaled, "dual-simplex", presolve=False)
        assert result.objective == pytest.approx(ipm.solve(model, "dual-simplex").objective, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (Model([1, -1], lower=[2, 0], upper=[5, 3]), "optimal"),
        (Model([-1.0]), "unbounded"),
        (Model([], np.zeros((1, 0)), [-1], [1]), "optimal"),
        (Model([], np.zeros((1, 0)), [1], [2]), "infeasible"),
        (Model([]), "optimal"),
    ],
)
def test_models_without_rows_or_columns(model, status):
    assert ipm.solve(model, "dual-simplex", presolve=False).status == status


def test_limits_and_callbacks_return_the_last_iterate():
    model = generators.lot_sizing(6, 8, 2)
    method, seen = DualSimplex(interval=5), []
    limited = ipm.solve(model, method, max_iterations=12, callback=lambda step: seen.append(step.x))
    assert (limited.status, limited.iterations, limited.basis) == ("iteration_limit", 12, None)
    assert [line.iteration for line in limited.history] == [0, 5, 10, 12]
    assert limited.x == pytest.approx(seen[-1].clip(model.lower, model.upper))
    assert ipm.solve(model, method, callback=lambda step: step.iteration >= 5).status == "interrupted"
    assert ipm.solve(model, method, time_limit=0).status == "time_limit"
    assert ipm.solve(model, method, max_iterations=ipm.solve(model, method).iterations).status == "optimal"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DualSimplex(ratio_test="newton"), "armijo"),
        (lambda: DualSimplex(start="warm"), "crash"),
        (lambda: DualSimplex(update="eta"), "forrest-tomlin"),
        (lambda: ipm.solve(Model([1], hessian=[[1]]), "dual-simplex"), "needs an LP"),
        (lambda: ipm.solve(Model([1], hessian=[[1]]), crossover=True), "needs an LP"),
        (lambda: ipm.solve(Model([1]), crossover="no"), "True or False"),
        (lambda: ipm.solve(Model([1]), DualSimplex(start=ipm.Basis(["lower"] * 2, []))), "shape"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@needs_data
@pytest.mark.parametrize(("name", "objective"), [("perold", -9380.755278235), ("degen2", -1435.178)])
def test_real_models_are_solved_to_rounding(name, objective):
    result = ipm.solve(problems.read(DATA / "netlib" / f"{name}.mps.gz"), "dual-simplex")
    assert result.objective == pytest.approx(objective, rel=1e-11)
    assert result.errors.worst < 1e-12


def assignment_relaxation(size):
    """The Adams-Johnson relaxation of a quadratic assignment problem, which is very degenerate."""
    rng, places = np.random.default_rng(0), range(size)
    flow, distance = rng.integers(0, 4, (2, size, size))
    cells = list(itertools.product(places, places))
    pairs = [(a, b) for a, b in itertools.combinations(cells, 2) if a[0] != b[0] and a[1] != b[1]]
    A = sp.lil_array(((len(cells) + 1) * 2 * size, len(cells) + len(pairs)))

    def rows(owner, cell):
        return [2 * size * owner + cell[0], 2 * size * owner + size + cell[1]]

    for number, cell in enumerate(cells):
        A[rows(len(cells), cell), number] = 1
        A[[2 * size * number + k for k in range(2 * size) if k not in rows(0, cell)], number] = -1
    for column, (a, b) in enumerate(pairs, len(cells)):
        A[rows(cells.index(a), b) + rows(cells.index(b), a), column] = 1
    c = [0] * len(cells) + [flow[a[0], b[0]] * distance[a[1], b[1]] for a, b in pairs]
    b = (np.arange(A.shape[0]) >= 2 * size * len(cells)) * 1.0
    return Model(c, A.tocsc(), b, b)


def test_the_remedies_for_a_long_run_save_pivots(monkeypatch):
    model, pivots = assignment_relaxation(8), []
    expected = linprog(model.c, A_eq=model.A, b_eq=model.row_lower, method="highs-ipm").fun
    for long_run in (0.1, np.inf):
        monkeypatch.setattr("ipm.simplex.simplex.LONG_RUN", long_run)
        assert_optimal_vertex(model, result := ipm.solve(model, "dual-simplex"))
        assert result.objective == pytest.approx(expected, rel=1e-9)
        pivots.append(result.iterations)
    assert pivots[0] < 0.9 * pivots[1]


@pytest.mark.parametrize("model", [assignment_relaxation(5), generators.lot_sizing(20, 12, 2), random_lp(1)])
def test_projected_weights_stay_the_squared_lengths_of_the_tableau_rows(model):
    simplex = Simplex(KKTCheck(as_minimisation(model)), 1e-8, DualSimplex())
    tableau, weights = simplex.tableau, np.asarray(simplex.dual.weights)

    def squared_lengths():
        matrix = tableau.matrix.toarray()
        return (np.linalg.solve(matrix[:, tableau.basic], matrix[:, tableau.lower < tableau.upper]) ** 2).sum(axis=1)

    tableau.place(tableau.cost < 0)
    tableau.cost[:] = np.where(tableau.x < tableau.upper, 1.0, -1.0) * (np.arange(len(tableau.x)) < tableau.n)
    tableau.refresh()
    simplex.dual.project_edges()
    weights[:] = squared_lengths()
    simplex.dual.iterate(60)
    assert simplex.pivots.iterations > 1
    assert weights == pytest.approx(squared_lengths(), rel=1e-6, abs=1e-2)
