from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from small_lps import random_lp

import ipm
from problems import Model, generators
from projections.backends.bordered import BorderedFactor
from projections.frontend import selection

PLAN = Model([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], offset=1, maximize=True)
STAIRS = generators.staircase(6, 5, 10, 2)
both_ways = pytest.mark.parametrize("presolve", [True, False])


@both_ways
def test_a_textbook_maximum_with_its_duals(presolve):
    result = ipm.solve(PLAN, presolve=presolve)
    assert result.status == "optimal" and result.objective == pytest.approx(37)
    assert result.x == pytest.approx([2, 6]) and result.row_duals == pytest.approx([0, 1.5, 1], abs=1e-7)
    assert PLAN.c - PLAN.A.T @ result.row_duals == pytest.approx(result.reduced_costs, abs=1e-10)


@pytest.mark.parametrize("method", ["primal-dual", "homogeneous"])
@pytest.mark.parametrize("seed", range(40))
def test_random_models_agree_with_the_simplex_method(seed, method):
    model = random_lp(seed, feasible=seed % 3 > 0, bounded=seed % 2 > 0)
    result, vertex = ipm.solve(model, method, presolve=False), ipm.solve(model, "dual-simplex")
    assert result.status == vertex.status
    assert result.objective == pytest.approx(vertex.objective, abs=1e-6)


@both_ways
def test_the_certificate_of_infeasibility(presolve):
    result = ipm.solve(Model([1, 1], [[1, 2], [1, 1]], [10, -np.inf], [np.inf, 3]), presolve=presolve)
    assert result.status == "infeasible" and result.x is None and result.objective == np.inf
    first, second = result.certificate
    assert first > 0 > second and 2 * first + second <= 1e-10 and 10 * first + 3 * second > 0


@both_ways
def test_unbounded_comes_with_a_point_and_a_ray(presolve):
    result = ipm.solve(Model([-1, -2], [[1, -1]], 2, 2), presolve=presolve)
    assert result.status == "unbounded" and result.objective == -np.inf
    assert result.x[0] - result.x[1] == pytest.approx(2)
    assert result.certificate[0] == pytest.approx(result.certificate[1]) and result.certificate[0] > 0


@both_ways
def test_a_ray_alone_is_not_unbounded(presolve):
    model = Model([-1, -1], [[1, -1], [1, -1]], [2, -np.inf], [np.inf, 1])
    assert ipm.solve(model, presolve=presolve).status == "infeasible"


def test_crossed_bounds_are_named():
    result = ipm.solve(Model([1, 1], lower=[0, 3], upper=[1, 2], column_names=["oil", "gas"]))
    assert result.status == "infeasible" and result.certificate is None and "gas" in result.message


@both_ways
@pytest.mark.parametrize(
    ("model", "objective"),
    [
        (Model([], offset=4), 4),
        (Model([], np.zeros((2, 0)), -1, 1), 0),
        (Model([1, -1], lower=-2, upper=3), -5),
        (Model([0, 0], [[1, 1]], 1, 1), 0),
        (Model([1, 1], [[1, 1], [1, -1]], [4, 0], [4, 0], lower=None), 4),
        (Model([1, 2], [[1, 1]], 1, lower=[0, -1], upper=1e15), 0),
        (Model([-1, 0], [[1e-10, 1]], row_upper=1), -1e10),
        (Model([1, 1e12], [[1, 1]], 2, upper=[5, None]), 2),
    ],
)
def test_degenerate_shapes_and_units(model, objective, presolve):
    result = ipm.solve(model, presolve=presolve)
    assert result.status == "optimal" and result.objective == pytest.approx(objective, rel=1e-7, abs=1e-7)


def test_the_history():
    result = ipm.solve(STAIRS, backend="cholesky")
    assert [line.iteration for line in result.history] == list(range(result.iterations + 1))
    last = result.history[-1]
    assert last.primal_objective == pytest.approx(STAIRS.optimum.objective) == last.dual_objective
    assert last.backend == result.backend == "cholesky" and last.epsilon < 1e-9


def interrupt(progress):
    if progress.iteration == 2:
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "status", "iterations"),
    [
        ({"max_iterations": 2}, "iteration_limit", 2),
        ({"time_limit": 0}, "time_limit", 0),
        ({"callback": lambda progress: progress.iteration == 2}, "interrupted", 2),
        ({"callback": interrupt}, "interrupted", 2),
    ],
)
def test_a_stopped_solve_returns_an_iterate_with_its_true_errors(options, status, iterations):
    result = ipm.solve(STAIRS, **options)
    assert (result.status, result.iterations) == (status, iterations)
    assert result.objective == pytest.approx(STAIRS.c @ result.x + STAIRS.offset) and result.errors.worst > 1e-8


def test_an_unreachable_tolerance_is_inaccurate():
    result = ipm.solve(STAIRS, tol=1e-30)
    assert result.status == "inaccurate" and result.errors.worst < 1e-10


@pytest.mark.usefixtures("general_path")
@pytest.mark.usefixtures("large_kernels")
def test_auto_moves_on_from_a_backend_that_has_run_out_of_accuracy(monkeypatch):
    project = BorderedFactor.project

    def spoilt(self, c, rhs):
        p = project(self, c, rhs)
        if self._d.max() > 3:
            p.vector = p.vector + np.linalg.norm(p.vector) * np.cos(1e9 * c)
        return p

    monkeypatch.setattr(BorderedFactor, "project", spoilt)
    monkeypatch.setattr(selection, "_BEARABLE_SECONDS", 10)
    result = ipm.solve(STAIRS)
    assert result.status == "optimal" and "took over" in result.backend_reason
    assert (result.history[0].backend, result.history[-1].backend) == ("cholesky", "givens")
    assert ipm.solve(STAIRS, backend="cholesky").backend == "cholesky"


def test_solves_in_several_threads_are_independent_and_repeatable():
    alone = ipm.solve(STAIRS).x
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(result.x, alone) for result in pool.map(ipm.solve, [STAIRS] * 8))


def test_only_verbose_prints(capsys):
    ipm.solve(STAIRS)
    assert capsys.readouterr().out == ""
    ipm.solve(STAIRS, verbose=True)
    assert "primal objective" in capsys.readouterr().out


@pytest.mark.parametrize("options", [{"tol": 0}, {"threads": 0}, {"time_limit": -1}, {"max_iterations": 1.5}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ipm.solve(PLAN, **options)


@pytest.mark.parametrize("blocks, band", [(1000, 10), (300, 30)])
def test_refinement_outlasts_the_raised_pivots_of_many_blocks(blocks, band):
    model = generators.block_angular(blocks, 20, 40, band, band, density=0.2, seed=1).replace(blocks=None)
    result = ipm.solve(model, backend="augmented")
    assert result.status == "optimal" and result.iterations <= 20
