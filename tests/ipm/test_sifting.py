import numpy as np
import pytest
import scipy.sparse as sp

import ipm
from ipm.driver import sifting
from ipm.transform import working_set
from problems import Model
from projections.sparse.matrix import Matrix

pytestmark = pytest.mark.usefixtures("general_path")
rng = np.random.default_rng(0)
X, y = rng.standard_normal((6000, 5)), rng.standard_normal(6000)
GRID = np.linspace(-1, 1, 3000)
POLYNOMIALS = np.polynomial.chebyshev.chebvander(GRID, 6)


def transport(n, supply=1.0):
    A = sp.vstack([sp.kron(sp.eye(n), np.ones((1, n))), sp.kron(np.ones((1, n)), sp.eye(n))])
    masses = np.r_[np.full(n, supply), np.ones(n)]
    return Model(np.random.default_rng(1).random(n * n), A, masses, masses)


MODELS = {
    "polytope": (Model(y[:5], X, None, 1 + abs(y), None), "optimal"),
    "both sides": (Model(y[:5], X, -1 - abs(y), 1 + abs(y), None, maximize=True), "optimal"),
    "quadratic": (Model(9 * y[:5], X, None, 1 + abs(y), None, hessian=np.eye(5)), "optimal"),
    "fine grid": (
        Model(
            np.eye(8)[7],
            np.c_[np.r_[POLYNOMIALS, -POLYNOMIALS], -np.ones(6000)],
            None,
            np.r_[abs(GRID), -abs(GRID)],
            None,
        ),
        "optimal",
    ),
    "one row stops the ray": (Model([0, 0, 0, 0, 0, -1], np.c_[X, np.arange(6000) == 17], None, 1, None), "optimal"),
    "one row is impossible": (Model(y[:5], X, None, np.where(np.arange(6000) == 17, -99, 1), None), "infeasible"),
    "tall ray": (Model(np.r_[y[:5], -1], np.c_[X, -abs(y)], None, 1, None), "unbounded"),
    "wide": (Model(1 + abs(y), X.T, y[:5], y[:5]), "optimal"),
    "one column is needed": (Model(1 + abs(y), np.r_[X.T, [np.arange(6000) == 17]], 1, 1), "optimal"),
    "wide ray": (Model(y, X.T, 1, 1), "unbounded"),
    "transport": (transport(90), "optimal"),
    "raised bounds": (transport(90).replace(lower=np.arange(8100) % 2 / 100), "optimal"),
    "sparse wide ray": (transport(90).replace(c=np.where(np.arange(8100) == 17, -1, 1), row_upper=None), "unbounded"),
    "too much supply": (transport(90, 1.1), "infeasible"),
}


@pytest.fixture
def sizes(monkeypatch):
    """Of the standard form in each round. Smaller models than usual are sifted."""
    sizes, iterate = [], sifting.iterate

    def recorded(method, formulation, context, **options):
        sizes.append(max(formulation.standardisation.form.A.shape))
        iterate(method, formulation, context, **options)

    monkeypatch.setattr(working_set, "_LEAST_LINES", 0)
    monkeypatch.setattr(working_set, "_LOPSIDED", 40)
    monkeypatch.setattr(sifting, "iterate", recorded)
    return sizes


@pytest.mark.parametrize("name", MODELS)
def test_a_working_set_decides_as_the_whole_model_does(name, sizes, monkeypatch):
    model, status = MODELS[name]
    whole = ipm.solve(model, method="primal-dual")
    assert not sizes
    if status == "optimal":
        monkeypatch.setattr("ipm.driver.stages.iterate", None)  # no later stage may run
    result = ipm.solve(model)
    assert result.status == whole.status == status
    assert result.objective == pytest.approx(whole.objective, rel=1e-8)
    assert 0 < max(sizes) < 3000


def test_a_set_that_keeps_growing_is_given_up(sizes, monkeypatch):
    monkeypatch.setattr(sifting, "_MOST_ROUNDS", 1)
    model = MODELS["polytope"][0]
    assert ipm.solve(model).objective == pytest.approx(ipm.solve(model, presolve=False).objective)
    assert len(sizes) == 1


@pytest.mark.parametrize("name, n", [("wide", 6000), ("transport", 8100)])
def test_a_limit_and_a_callback_see_the_callers_model(sizes, name, n):
    seen = []
    result = ipm.solve(MODELS[name][0], max_iterations=3, callback=lambda progress: seen.append(len(progress.x)))
    assert (result.status, len(result.x), set(seen), len(sizes)) == ("iteration_limit", n, {n}, 1)


def test_a_sparse_set_holds_only_its_own_columns():
    model = MODELS["raised bounds"][0]
    lines = working_set.WorkingColumns(model, Matrix(model.A), np.zeros(8100, bool))
    part = lines.model()
    x = lines.whole(part.lower + 1)
    assert part.A.shape[1] == lines.chosen.sum() < 2000
    assert part.A @ (part.lower + 1) - part.row_lower == pytest.approx(model.A @ x - model.row_lower)
    assert part.c @ (part.lower + 1) + part.offset == pytest.approx(model.c @ x)


def test_a_rough_round_never_gives_the_answer(sizes):
    model = Model(np.r_[1, np.full(5999, 9.0)], np.r_[[np.ones(6000)], 1e-3 * X.T[:1]], [1, -1], [1, 1])
    result = ipm.solve(model, polish=False)
    assert len(sizes) == 2 and result.objective == pytest.approx(1, rel=1e-8)


def test_crossover_follows(sizes):
    result = ipm.solve(MODELS["transport"][0], crossover=True)
    assert sizes and result.basis is not None
    assert np.isin(result.x.round(12), [0, 1]).all()
