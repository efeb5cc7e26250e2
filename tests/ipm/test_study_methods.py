import numpy as np
import pytest

import ipm
from ipm.methods import METHODS, Affine, MonteiroAdler
from problems import Model, generators
from projections.backends import BACKENDS

STUDY_METHODS = ["monteiro-adler", "karmarkar", "affine"]
every_method = pytest.mark.parametrize("method", STUDY_METHODS)


def solve(model, method, **options):
    result = ipm.solve(model, method=method, presolve=False, **options)
    assert {line.method for line in result.history} == {getattr(method, "name", method)}
    return result


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_every_method_runs_on_every_backend(method, backend):
    if backend == "cholmod":
        pytest.importorskip("sksparse")
    model = generators.block_angular(3, seed=1)
    result = solve(model, method, backend=backend)
    assert result.status == "optimal"
    assert result.backend == backend or method in ("dual-simplex", "active-set", "pdhg")  # which project nothing
    assert result.x == pytest.approx(model.optimum.x, abs=1e-5)
    assert result.row_duals == pytest.approx(model.optimum.row_duals, abs=1e-4)


@every_method
def test_every_kind_of_row_and_column(method):
    # The columns are free, bounded above, boxed, fixed and bounded below; the rows are =, ranged, ≥ and free.
    A = [[1, 1, 0, 1, 0], [0, 1, 1, 0, 1], [1, 0, 0, 0, 1], [1, 1, 1, 1, 1]]
    bounds = {"lower": [None, None, -1, 2, 1], "upper": [None, 4, 3, 2, None]}
    model = Model([1, 4, 2, 1, -1], A, [1, 0, -10, None], [1, 6, None, None], **bounds, offset=5, maximize=True)
    result = solve(model, method)
    assert result.status == "optimal"
    assert result.x == pytest.approx([-5, 4, 1, 2, 1], abs=1e-6)
    assert result.row_duals == pytest.approx([1, 2, 0, 0], abs=1e-6)


@every_method
@pytest.mark.parametrize(
    "model",
    [
        generators.degenerate(3, 4),
        generators.network_flow(15),
        generators.multicommodity_flow(2, 8),
        generators.block_angular(3, 7, 2, inequalities=True),
    ],
    ids=lambda model: model.name,
)
def test_generated_optima(method, model):
    result = solve(model, method, tol=1e-7)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(model.optimum.objective, rel=1e-6)


@every_method
@pytest.mark.parametrize(
    ("model", "objective"),
    [
        (Model([1, -2], upper=3), -6),
        (Model([0, 0], [[1, 1]], 1, 1), 0),
        (Model([1, 1], [[1, 1], [1, -1]], [3, 1], [3, 1], lower=None), 3),
        (Model([1, 0, 0], [[1, 1, -1]], 1, 1), 0),
        (Model([1, 1], [[1, 1]], 0, 0), 0),
        (Model([1, 2], [[1, 1]], 1, None, lower=[-1e9, 0], upper=[5, 1e9]), 1),
        (Model([-1] + [0] * 5, np.eye(6) - 10 * np.eye(6, k=1), None, [0] * 5 + [1]), -1e5),
        (Model([1, 2], [[1, 1]], 2, 2, lower=1, upper=1), 3),
    ],
    ids=[
        "no rows",
        "no costs",
        "no bounds",
        "optimal ray",
        "no interior",
        "distant bounds",
        "far optimum",
        "all fixed",
    ],
)
def test_awkward_models(method, model, objective):
    result = solve(model, method)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(objective, rel=1e-7, abs=1e-7)


@every_method
def test_models_without_an_optimum(method):
    assert (
        ipm.solve(Model([1, 1], [[1, 1], [1, 2]], [3, None], [None, 1]), method, presolve=False).status == "infeasible"
    )
    assert ipm.solve(Model([-1, 0], [[1, -1]], None, 1), method, presolve=False).status == "unbounded"


def test_karmarkars_bound_is_true_and_closes_the_gap():
    model = generators.staircase(4)
    history = solve(model, "karmarkar").history
    bounds = np.array([line.dual_objective for line in history if line.dual_residual < 1e-12])
    assert len(bounds) > 5
    assert bounds.max() == pytest.approx(model.optimum.objective, abs=1e-7)


def test_karmarkars_potential_falls_in_every_step():
    _, *steps = ipm.record(generators.staircase(4), "karmarkar", presolve=False).steps
    potential = [len(step.d) * np.log(np.linalg.norm(step.A @ step.d)) - np.log(step.d).sum() for step in steps]
    assert np.diff(potential).max() < np.log(2) - 1


def test_the_best_reduction_beats_fixed_ones():
    model = generators.staircase(4)
    best = solve(model, MonteiroAdler()).iterations
    assert all(best < solve(model, MonteiroAdler(reduction=sigma)).iterations for sigma in (0.1, 0.5))


def test_a_fixed_reduction_is_kept():
    history = solve(generators.staircase(4), MonteiroAdler(reduction=0.5)).history
    assert history[-1].mu / history[-2].mu == pytest.approx(0.5, rel=1e-3)


def test_monteiro_adler_solves_a_qp():
    result = solve(Model([-2, -6], [[1, 1]], None, 2, hessian=[[2, 0], [0, 2]]), "monteiro-adler")
    assert result.objective == pytest.approx(-8, abs=1e-6)


@pytest.mark.parametrize(
    "make", [lambda: Affine(step=1), lambda: MonteiroAdler(0), lambda: MonteiroAdler(neighbourhood=2)]
)
def test_bad_options_are_refused(make):
    with pytest.raises(ValueError, match="between 0 and 1"):
        make()


@pytest.mark.parametrize("method", ["karmarkar", "affine"])
def test_the_primal_methods_refuse_a_qp(method):
    with pytest.raises(ValueError, match=method):
        ipm.solve(Model([1, 1], [[1, 1]], 1, hessian=np.eye(2)), method)
