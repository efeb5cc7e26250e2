from dataclasses import dataclass

import numpy as np
import pytest
from small_lps import assert_optimal_vertex, random_lp

import ipm
from ipm.driver.options import Choices
from ipm.driver.starts import checked_start, prepared
from problems import Model, generators

PLANT = Model([3, 5], [[1, 0], [0, 2], [3, 2]], row_upper=[4, 12, 18], maximize=True, column_names=["a", "b"])
OPTIONS = [{}, {"crossover": True}, {"method": "dual-simplex"}, {"method": "primal-dual"}, {"method": "homogeneous"}]


@pytest.fixture(autouse=True, params=["first stage", "general"])
def path(request):
    if request.param == "general":
        request.getfixturevalue("general_path")


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_no_start_changes_the_answer(options):
    for seed in range(8):
        model, rng = random_lp(seed), np.random.default_rng(seed)
        old = ipm.solve(model, crossover=True)
        model = model.replace(c=rng.permutation(model.c), lower=model.lower - 1, upper=model.upper - seed % 2)
        cold = ipm.solve(model)
        for start in old, old.basis, old.x, 1e6 * rng.standard_normal(len(model.c)):
            result = ipm.solve(model, start=start, **options)
            assert (result.status, result.objective) == (cold.status, pytest.approx(cold.objective, 1e-6, 1e-6))
            if result.basis is not None:
                assert_optimal_vertex(model, result)


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_result_of_a_similar_model_saves_iterations(quadratic):
    model = generators.lot_sizing(6, 8)
    model = model.replace(hessian=0.1 * quadratic * np.eye(len(model.c)))
    similar = model.replace(c=model.c * np.random.default_rng(0).uniform(0.999, 1.001, len(model.c)))
    warm, cold = ipm.solve(similar, start=ipm.solve(model)), ipm.solve(similar)
    assert warm.objective == pytest.approx(cold.objective) and warm.start == "iterate"
    assert warm.iterations <= 0.6 * cold.iterations


def test_a_basis_is_pivoted_from_unless_an_interior_method_is_named():
    vertex, model = ipm.solve(PLANT, crossover=True), PLANT.replace(row_upper=[4, 12, 21])
    for start in vertex, vertex.basis:
        for result in ipm.solve(model, start=start), ipm.Solver(model, start=start).solve():
            assert (result.start, result.iterations, result.objective) == ("basis", 0, pytest.approx(39))
        for result in (
            ipm.solve(model, "primal-dual", start=start),
            ipm.Solver(model, "primal-dual", start=start).solve(),
        ):
            assert (result.start, result.basis, result.objective) == ("iterate", None, pytest.approx(39))
    assert ipm.solve(model.replace(hessian=-2 * np.eye(2)), start=vertex.basis).x == pytest.approx([1.5, 2.5])


def test_a_result_without_a_point_gives_a_cold_start():
    result = ipm.solve(PLANT, start=ipm.solve(PLANT.replace(lower=9)))
    assert (result.start, result.objective) == ("cold", pytest.approx(36))


def test_a_series_is_aligned_by_its_labels():
    pandas = pytest.importorskip("pandas")
    assert checked_start(pandas.Series({"b": 6.0, "a": 2.0}), PLANT).point[0].tolist() == [2, 6]


def test_a_method_with_a_start_gets_x_and_the_duals_in_the_callers_sense():
    @dataclass(frozen=True)
    class Guided:
        start: tuple | None = None

    start = checked_start(ipm.solve(PLANT), PLANT)
    x, y = prepared(start, Choices(Guided(), True, True, False), PLANT)[0].method.start
    assert x == pytest.approx([2, 6]) and y == pytest.approx([0, 1.5, 1])


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ([1, 2, 3], "start has shape"),
        ([1, np.nan], r"start\[1\] is NaN"),
        ([np.inf, 1], r"start\[0\] is inf"),
        ("warm", "start must be"),
        (ipm.Basis(["lower"], []), "the basis is for a matrix of shape"),
        (ipm.solve(Model([1, 1])), "start.row_duals has shape"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(start, cause):
    for function in ipm.solve, ipm.Solver:
        with pytest.raises(ValueError, match=cause):
            function(PLANT, start=start)
