import math

import pytest

import ipm

pulp = pytest.importorskip("pulp")
Solver = ipm.interfaces.pulp.Solver
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of spellings that older PuLP needs
IS_PULP_3 = int(pulp.__version__.split(".")[0]) == 3


def status(outcome):
    return pulp.LpStatus[outcome] if IS_PULP_3 else outcome.status.name


def plan(sense=1, category="Continuous"):
    """Maximise 3x + 2y − w + 1, or minimise its negative."""
    problem = pulp.LpProblem("plan", pulp.LpMaximize if sense == 1 else pulp.LpMinimize)
    x, y, w = problem.add_variable("x", 0, 1), problem.add_variable("y", 0, cat=category), problem.add_variable("w")
    rows = [2 * x + 2 * y <= 3, x + y >= 1, w - y == 2]
    problem += sense * (3 * x + 2 * y - w + 1)
    for row in rows:
        problem += row
    return problem, (x, y, w), problem.constraints()


@pytest.mark.parametrize("sense", [1, -1])
def test_values_duals_and_slacks(sense):
    problem, variables, rows = plan(sense)
    assert status(problem.solve(Solver())) == "Optimal"
    assert pulp.value(problem.objective) == pytest.approx(2.5 * sense) == problem.solverModel.objective
    assert [each.varValue for each in variables] == pytest.approx([1, 0.5, 2.5])
    assert [sense * each.dj for each in variables] == pytest.approx([2, 0, 0], abs=1e-7)
    assert [sense * each.pi for each in rows] == pytest.approx([0.5, 0, -1], abs=1e-7)
    assert [each.slack for each in rows] == pytest.approx([0, -0.5, 0], abs=1e-7)


def test_an_infeasible_problem_keeps_no_old_values():
    problem, (x, y, _), rows = plan()
    problem.solve(Solver())
    problem += x + y >= 2
    assert status(problem.solve(Solver())) == "Infeasible"
    assert x.varValue is None
    assert rows[0].pi is None if IS_PULP_3 else math.isnan(rows[0].pi)


def test_unbounded_and_without_an_objective():
    problem = pulp.LpProblem("open")
    x = problem.add_variable("x")
    problem += x <= -2
    assert status(problem.solve(Solver())) == "Optimal"
    assert x.varValue <= -2
    problem.setObjective(1.0 * x)
    assert status(problem.solve(Solver())) == "Unbounded"


def test_time_limit_survives_a_copy():
    problem, _, _ = plan()
    outcome = problem.solve(Solver(timeLimit=0, presolve=False).copy())
    assert status(outcome) == ("Not Solved" if IS_PULP_3 else "TimeLimit")
    assert problem.solverModel.status == "time_limit"


def test_integer_variables_are_named_or_relaxed():
    problem, (_, y, _), _ = plan(category="Integer")
    with pytest.raises(pulp.PulpSolverError, match=r"integer: y\..*mip=False"):
        problem.solve(Solver())
    problem.solve(Solver(mip=False))
    assert y.varValue == pytest.approx(0.5)


def test_sos_constraints_are_refused():
    problem, (x, y, _), _ = plan()
    if IS_PULP_3:
        problem.sos1["choice"] = {x: 1, y: 2}
    else:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "choice", {x: 1, y: 2})
    with pytest.raises(pulp.PulpSolverError, match="SOS"):
        problem.solve(Solver())


@pytest.mark.skipif(IS_PULP_3, reason="PuLP 3 returns only a status")
def test_statistics_and_solving_again():
    problem, (x, _, _), _ = plan()
    stats = problem.solve(Solver())
    assert (stats.solver, stats.has_solution, stats.objective) == ("PROJECTION_IPM", True, pytest.approx(2.5))
    x.upBound = 0.5
    assert problem.resolve().objective == pytest.approx(1.5)


@pytest.mark.parametrize("name", ["projection_ipm", "PROJECTION_IPM"])
def test_by_name_with_the_usual_options_and_through_a_dict(name, tmp_path):
    log = tmp_path / "log"
    solver = pulp.getSolver(
        name, warmStart=True, gapRel=0.01, keepFiles=False, logPath=str(log), threads=1, timeLimit=9
    )
    twin, problem = pulp.getSolverFromDict(solver.toDict()), plan()[0]
    assert twin.toDict() == solver.toDict()
    assert status(problem.solve(twin)) == "Optimal"
    assert pulp.value(problem.objective) == pytest.approx(2.5)
    assert problem.solverModel.message in log.read_text()
    assert not isinstance(pulp.LpSolverDefault, Solver)
    with pytest.raises(pulp.PulpSolverError, match="as keywords"):
        pulp.getSolver(name, options=["presolve off"])


def test_an_unused_integer_variable_does_not_matter():
    problem, (_, y, _), _ = plan()
    spare = problem.add_variable("spare", cat="Integer")
    problem.solve(Solver())
    assert (y.varValue, spare.varValue) == (pytest.approx(0.5), None)


def test_a_tie_ends_at_a_vertex():
    problem = pulp.LpProblem("tie")
    shares = [problem.add_variable(name, 0, 1) for name in "abc"]
    problem += pulp.lpSum(shares) == 1
    problem.solve(Solver(presolve=False))
    assert sorted(each.varValue for each in shares) == [0, 0, 1]


def test_an_infeasible_subset_has_the_names():
    problem = pulp.LpProblem("no_objective")
    x, y = problem.add_variable("x", 0, 1), problem.add_variable("y", 0)
    problem += y <= 7, "spare"
    problem += x - y >= 2, "lead"
    subset = ipm.interfaces.pulp.infeasible_subset(problem)
    assert (subset.rows, subset.columns) == ([("lead", "lower")], [("x", "upper"), ("y", "lower")])


def test_warm_start_takes_initial_values_or_the_last_basis():
    problem, (x, y, _), _ = plan()
    y.setInitialValue(0.5)
    for upper, start, objective in (1, "iterate", 2.5), (1.25, "basis", 3):
        x.upBound = upper
        assert status(problem.solve(Solver(warmStart=True))) == "Optimal"
        assert (problem.solverModel.start, pulp.value(problem.objective)) == (start, pytest.approx(objective))
