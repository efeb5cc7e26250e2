import json

import numpy as np
import pytest
from scipy.optimize import linprog
from shared_data import DATA, needs_data
from small_lps import random_lp

import ipm
import problems
from ipm.cli import main
from problems import Model


def supply(**changes):
    """A demand of 10 against capacities of 4 and 5."""
    names = {"row_names": ["demand", "spare"], "column_names": ["own", "bought"]}
    return Model([1, 3], [[1, 1], [1, 0]], [10, 0], None, 0, [4, 5], **names).replace(**changes)


def by_scipy(model, weights):
    """The least total and the best objective at it, from a formulation with one inequality for each bound."""
    lines = np.vstack([model.A.toarray(), np.eye(len(model.c))])
    limits = np.concatenate([-model.row_lower, -model.lower, model.row_upper, model.upper])
    finite = np.isfinite(limits)
    A = np.hstack([np.vstack([-lines, lines])[finite], -np.eye(finite.sum())])
    prices, sense = np.append(0 * model.c, weights[finite]), -1 if model.maximize else 1
    bounds = [(None, None)] * len(model.c) + [(0, None)] * finite.sum()
    total = linprog(prices, A, limits[finite], bounds=bounds).fun
    costs = np.append(sense * model.c, np.zeros(finite.sum()))
    best = linprog(costs, np.vstack([A, prices]), np.append(limits[finite], total + 1e-9), bounds=bounds)
    return total, sense * (best.fun if best.status == 0 else -np.inf) + model.offset


@pytest.mark.parametrize("spread", [1, 4])
def test_the_total_and_the_optimum_are_those_of_scipy(spread):
    totals = []
    for seed in range(25):
        model = random_lp(seed, feasible=False)
        m, n = model.A.shape
        weights = np.random.default_rng(seed).integers(1, spread + 1, 2 * (m + n)).astype(float)
        parts = np.split(weights, [m, m + n, 2 * m + n])
        least = ipm.least_violation(
            model, **dict(zip(["row_lower", "lower", "row_upper", "upper"], parts, strict=True))
        )
        assert (least.total, least.result.objective) == pytest.approx(by_scipy(model, weights), rel=1e-6, abs=1e-6)
        totals.append(least.total)
    assert np.count_nonzero(totals) > 10


@needs_data
@pytest.mark.parametrize(("name", "total"), [("bgdbg1", 352.377381), ("qual", 0.015992533), ("reactor", 1)])
def test_real_models_get_the_total_of_highs_and_no_moves_that_are_noise(name, total):
    least = ipm.least_violation(problems.read(DATA / "infeasible" / f"{name}.mps.gz"))
    assert (least.total, least.result.status) == (pytest.approx(total), "optimal")
    assert min(abs(change) for *_, change in least.rows + least.columns) > 1e-3


def test_of_equal_changes_the_one_with_the_best_objective_is_taken():
    least = ipm.least_violation(model := supply())
    assert (least.total, least.rows, least.columns) == (1, [(0, "lower", -1)], [])
    assert (str(least), least.result.objective) == ("row demand >= 9 (moved by -1)", 19)
    assert (model.row_lower[0], least.model.row_lower[0]) == (10, 9)
    assert ipm.least_violation(model, upper=1).columns == [(0, "upper", 1)]
    assert ipm.least_violation(supply(maximize=True)).columns == [(1, "upper", 1)]
    curved = ipm.least_violation(supply(c=[0, 0], hessian=np.diag([1.25, 1])), columns=1)
    assert curved.result.x == pytest.approx([40 / 9, 50 / 9])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_weights_choose_the_bound(unit):
    least = ipm.least_violation(supply(), rows=3 * unit, upper={"own": 4 * unit, 1: 2 * unit})
    assert (least.total / unit, least.rows, least.columns) == (pytest.approx(2), [], [(1, "upper", 1)])
    assert ipm.least_violation(supply(), columns=unit, upper=[None, 5 * unit]).columns == [(1, "upper", 1)]


def test_crossed_bounds_move_apart():
    least = ipm.least_violation(Model([1, 1], [[0, 1]], 5, 1, [3, 0], [2, 9]), upper=1, row_lower=2)
    assert (least.total, least.rows, least.columns) == (9, [(0, "lower", -4)], [(0, "upper", 1)])


def test_a_feasible_model_stays_and_an_unbounded_one_is_said_to_be():
    least = ipm.least_violation(supply(row_lower=[6, 0]))
    assert (least.total, str(least), least.result.objective) == (0, "no bound has to move", 10)
    least = ipm.least_violation(Model([0, -1], [[1, 0]], 2, None, 0, [1, None]))
    assert (least.total, least.result.status) == (1, "unbounded")


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"rows": {"spare": 1}}, ValueError, "the others contradict"),
        ({"row_upper": 1}, ValueError, "the others contradict"),
        ({"rows": [1, 0]}, ValueError, r"rows\[1\] is 0.*positive"),
        ({"lower": [1, 2, 3]}, ValueError, "length 2"),
        ({"rows": {"demnd": 1}}, KeyError, "did you mean 'demand'"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"time_limit": 0}, TimeoutError, "time limit"),
    ],
)
def test_what_cannot_be_done_names_its_cause(options, error, cause):
    with pytest.raises(error, match=cause):
        ipm.least_violation(supply(), **options)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    problems.write(supply(column_names=["own[a=1]", "bought"]), "plan.mps")
    command = ["least-violation", "plan.mps"]
    assert main([*command, "-o", "moved.mps", "--solution", "x.json"]) == 0
    assert "row demand >= 9 (moved by -1)" in capsys.readouterr().out
    assert problems.read("moved.mps").row_lower[0] == 9
    assert json.loads((tmp_path / "x.json").read_text())["objective"] == 19
    assert main([*command, "--json", "--rows", "*=5", "--columns", "b*u*t=2", "--upper", "own[a=1]=3"]) == 0
    moved = [{"name": "bought", "bound": "upper", "change": 1}]
    expected = {"total": 2, "status": "optimal", "objective": 22, "rows": [], "columns": moved}
    assert json.loads(capsys.readouterr().out) == expected
    assert main([*command, "--upper", "own[a=1]"]) == 0
    assert "column own[a=1] <= 5 (moved by +1)" in capsys.readouterr().out
    for options, code, cause in [
        (["--rows", "dem"], 1, "none of the rows matches 'dem'"),
        (["--rows", "demand=much"], 1, "not a number"),
        (["-o", "same.lp", "--solution", "./same.lp"], 1, "two outputs"),
        (["--time-limit", "0"], 7, "time limit"),
    ]:
        assert main([*command, *options]) == code
        assert cause in capsys.readouterr().err
