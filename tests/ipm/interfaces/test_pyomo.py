import io

import pytest

import ipm

pyo = pytest.importorskip("pyomo.environ")
errors = pytest.importorskip("pyomo.contrib.solver.common.util")
Solver = ipm.interfaces.pyomo.Solver


def plan(sense=1):
    """Maximise 3x + 2y − w + 1, or minimise its negative."""
    model = pyo.ConcreteModel()
    model.x, model.y, model.w = pyo.Var(bounds=(0, 1)), pyo.Var(within=pyo.NonNegativeReals), pyo.Var()
    model.unused, model.one = pyo.Var(), pyo.Var(within=pyo.Binary)
    model.one.fix(1)
    model.stock = pyo.Param(initialize=4, mutable=True)
    goal = sense * (3 * model.x + 2 * model.y - model.w + model.one)
    model.goal = pyo.Objective(expr=goal, sense=pyo.maximize if sense == 1 else pyo.minimize)
    model.use = pyo.Constraint(expr=(2, 2 * model.x + 2 * model.y + model.one, model.stock))
    model.part = pyo.Block()
    model.part.link = pyo.Constraint(expr=model.w - model.y == 2)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("make", [Solver, lambda: pyo.SolverFactory("projection_ipm")])
def test_values_duals_and_reduced_costs(make, sense):
    model = plan(sense)
    assert pyo.check_optimal_termination(make().solve(model))
    assert [model.x(), model.y(), model.w(), sense * model.goal()] == pytest.approx([1, 0.5, 2.5, 2.5])
    assert [sense * model.dual[model.use], sense * model.dual[model.part.link]] == pytest.approx([0.5, -1])
    assert [sense * model.rc[model.x], model.rc[model.y]] == pytest.approx([2, 0], abs=1e-7)
    assert model.unused.value is None


def test_quadratic_objective():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.goal = pyo.Objective(expr=(model.x - 1) ** 2 + (model.x - model.y) ** 2)
    model.low = pyo.Constraint(expr=model.y >= 3)
    assert Solver().solve(model).incumbent_objective == pytest.approx(2)
    assert model.x() == pytest.approx(2)


def test_loading_later():
    model, solver = plan(), pyo.SolverFactory("projection_ipm")
    results = solver.solve(model, load_solutions=False)
    assert model.x.value is None
    model.solutions.load_from(results)
    assert (model.y(), model.dual[model.use]) == pytest.approx((0.5, 0.5))


def test_other_statuses():
    model, solver, said = plan(), pyo.SolverFactory("projection_ipm"), pyo.TerminationCondition
    model.extra = pyo.Constraint(expr=model.x + model.y >= 2)
    assert solver.solve(model).solver.termination_condition == said.infeasible
    with pytest.raises(errors.NoOptimalSolutionError):
        Solver().solve(model)
    model.use.deactivate()
    assert solver.solve(model).solver.termination_condition == said.unbounded
    assert model.x.value is None
    assert solver.solve(plan(), timelimit=0).solver.termination_condition == said.maxTimeLimit


def test_options_and_log():
    log, options = io.StringIO(), {"presolve": False, "max_iterations": 1}
    results = Solver().solve(plan(), tee=log, solver_options=options, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition.name == "iterationLimit"
    assert results.extra_info.result.message in log.getvalue()


def test_integer_variables_are_named_or_relaxed():
    model = plan()
    model.y.domain = pyo.Binary
    with pytest.raises(errors.IncompatibleModelError, match=r"integer: y\..*relax=True"):
        Solver().solve(model)
    pyo.SolverFactory("projection_ipm").solve(model, options={"relax": True})
    assert model.y() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("component", "cause"),
    [
        (lambda model: pyo.Constraint(expr=model.x * model.y <= 1), "extra is not linear"),
        (lambda model: pyo.Objective(expr=model.x), "2 are active"),
        (lambda model: pyo.SOSConstraint(rule=lambda _: [model.x, model.y], sos=1), "SOSConstraint"),
    ],
)
def test_what_cannot_be_solved_is_refused(component, cause):
    model = plan()
    model.extra = component(model)
    with pytest.raises(errors.IncompatibleModelError, match=cause):
        Solver().solve(model)


def test_timing_is_reported(capsys):
    pyo.SolverFactory("projection_ipm").solve(plan(), report_timing=True)
    assert "translate" in capsys.readouterr().out
    timer = pytest.importorskip("pyomo.common.timing").HierarchicalTimer()
    Solver().solve(plan(), timer=timer)
    assert timer.get_num_calls("solve") == 1


def test_old_values_are_stale_after_an_infeasible_solve():
    model, solver = plan(), pyo.SolverFactory("projection_ipm")
    solver.solve(model)
    assert not model.x.stale
    model.extra = pyo.Constraint(expr=model.x + model.y >= 2)
    solver.solve(model)
    assert model.x.stale
    subset = ipm.interfaces.pyomo.infeasible_subset(model)
    assert (subset.rows, subset.columns) == ([("use", "upper"), ("extra", "lower")], [])


def test_a_limit_keeps_the_log_and_the_best_point_and_says_whether_that_is_feasible():
    seen = set()
    for limit in range(4):
        model, options = plan(), {"presolve": False, "max_iterations": limit}
        results = Solver().solve(model, solver_options=options, raise_exception_on_nonoptimal_result=False)
        assert "primal objective" in results.solver_log and results.extra_info.result.message in results.solver_log
        is_feasible = abs(model.w() - model.y() - 2) < 1e-7 and min(model.use.lslack(), model.use.uslack()) > -1e-7
        assert results.solution_status.name == ("feasible" if is_feasible else "infeasible")
        assert results.incumbent_objective == (pytest.approx(model.goal()) if is_feasible else None)
        seen.add(is_feasible)

        later = plan()
        classic = pyo.SolverFactory("projection_ipm").solve(later, options=options, load_solutions=False)
        later.solutions.load_from(classic)
        assert later.y() == pytest.approx(model.y())
        assert classic.problem.lower_bound == pytest.approx(results.incumbent_objective)
    assert seen == {False, True}


def test_a_tie_ends_at_a_vertex():
    model = pyo.ConcreteModel()
    model.share = pyo.Var(range(3), bounds=(0, 1))
    model.whole = pyo.Constraint(expr=sum(model.share.values()) == 1)
    Solver().solve(model, solver_options={"presolve": False})
    assert sorted(model.share.extract_values().values()) == [0, 0, 1]


@pytest.mark.parametrize("make", [Solver, lambda: pyo.SolverFactory("projection_ipm")])
def test_a_second_solve_passes_on_only_what_has_changed(make, monkeypatch):
    model, solver, told, change = plan(), make(), [], ipm.Solver.change
    monkeypatch.setattr(ipm.Solver, "change", lambda self, **new: told.append(set(new)) or change(self, **new))
    solver.solve(model)
    model.stock = 6
    solver.solve(model)
    assert (told, pyo.value(model.goal)) == ([{"row_upper"}], pytest.approx(3.5))
    model.part.cut = pyo.Constraint(expr=model.y <= 1 + model.unused)
    model.unused.setub(0.25)
    solver.solve(model)
    assert (told[1:], pyo.value(model.goal)) == ([set()], pytest.approx(3.25))
    model.use.deactivate()
    model.unused.setub(5)
    solver.solve(model)
    assert (told[2:], pyo.value(model.goal)) == ([{"upper"}], pytest.approx(8))
