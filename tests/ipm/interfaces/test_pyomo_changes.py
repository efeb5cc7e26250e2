"""One solver object, and a Pyomo model that changes between its solves."""

import copy

import numpy as np
import pytest

import ipm

pyo = pytest.importorskip("pyomo.environ")
errors = pytest.importorskip("pyomo.contrib.solver.common.util")
Solver = ipm.interfaces.pyomo.Solver
N, QUIET = 8, {"raise_exception_on_nonoptimal_result": False}


def workshop():
    model = pyo.ConcreteModel()
    model.price, model.size, model.stock, model.most = (
        pyo.Param(range(N), initialize=lambda _, j, k=k: 1 + (j * k) % 5, mutable=True) for k in (1, 2, 3, 4)
    )
    x = model.x = pyo.Var(range(N), bounds=lambda model, j: (0, model.most[j]))
    model.spare = pyo.Var(range(N), bounds=(-1, 1))
    model.shared = pyo.Expression(expr=x[0] + x[1])
    model.use = pyo.Constraint(range(N), rule=lambda m, j: m.size[j] * x[j] + x[(j + 1) % N] <= 1 + m.stock[j])
    model.part = pyo.Block()
    model.part.total = pyo.Constraint(expr=(1, model.shared + x[5], 4))
    model.cuts = pyo.ConstraintList()
    model.goal = pyo.Objective(expr=sum(model.price[j] * x[j] for j in range(N)), sense=pyo.maximize)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def change_at_random(model, rng):
    j, size = int(rng.integers(N)), float(rng.uniform(0.5, 3))
    x, other = model.x[j], model.x[(j + 3) % N]

    def toggle(component):
        (component.deactivate if component.active else component.activate)()

    def replace_goal(expression, sense):
        del model.goal
        model.goal = pyo.Objective(expr=expression, sense=sense)

    def replace_total():
        was_active = model.part.active
        del model.part.total
        model.part.total = pyo.Constraint(expr=model.shared + other >= size / 2)
        (model.part.activate if was_active else model.part.deactivate)()

    income = sum(model.price[k] * model.x[k] for k in range(N))
    changes = [
        *(lambda each=each: each[j].set_value(size) for each in (model.price, model.size, model.stock, model.most)),
        lambda: x.setlb(size / 9),
        lambda: x.setub(size * model.most[(j + 1) % N]),
        lambda: x.fix(size / 2),
        lambda: model.x.unfix(),
        lambda: toggle(model.use[j]),
        lambda: toggle(model.part),
        lambda: model.cuts.add(x + size * other + model.spare[j] <= model.stock[j]),
        lambda: [model.cuts.__delitem__(k) for k in list(model.cuts)[::2]],
        lambda: model.use[j].set_value(x + size * other <= 3),
        lambda: model.shared.set_value(size * x + other),
        lambda: model.goal.set_value(int(model.goal.sense) * (size * model.spare[j] - income)),
        lambda: replace_goal(income + size, pyo.maximize),
        lambda: replace_goal(sum(model.size[k] * model.x[k] ** 2 for k in range(N)) - income, pyo.minimize),
        replace_total,
    ]
    changes[rng.integers(len(changes))]()


@pytest.mark.parametrize("seed", range(4))
def test_any_changes_give_the_answers_of_a_fresh_highs(seed):
    pytest.importorskip("highspy")
    highs = pytest.importorskip("pyomo.contrib.solver.solvers.highs").Highs
    model, solver, rng = workshop(), Solver(), np.random.default_rng(seed)
    for _ in range(30):
        found, expected = solver.solve(model, **QUIET), highs().solve(model, load_solutions=False, **QUIET)
        assert found.termination_condition == expected.termination_condition
        if expected.solution_status.name == "optimal":
            assert [found.incumbent_objective, model.goal()] == pytest.approx([expected.incumbent_objective] * 2)
            rows = list(model.component_data_objects(pyo.Constraint, active=True))
            assert set(model.dual) == set(rows) and all(row.slack() > -1e-8 for row in rows)
            assert all(abs(model.dual[row] * row.slack()) < 1e-8 for row in rows)
        for _ in range(rng.integers(1, 4)):
            change_at_random(model, rng)


def test_only_what_has_changed_is_read_and_every_start_is_warm(monkeypatch):
    model, solver, read = workshop(), Solver(), []
    solver.solve(model)
    solver.solve(model)
    repn = pytest.importorskip("pyomo.repn").generate_standard_repn
    spy = "ipm.interfaces.pyomo_reader.generate_standard_repn"
    monkeypatch.setattr(spy, lambda terms, **how: read.append(terms) or repn(terms, **how))
    for change, expressions in (
        (lambda: None, 0),
        (lambda: model.most[2].set_value(0.5), 0),
        (lambda: model.stock[2].set_value(0.5), 1),
        (lambda: model.price[2].set_value(9), 1),
        (lambda: model.use[3].deactivate(), 0),
        (lambda: model.use[3].activate(), 1),
        (lambda: model.x[6].fix(0.1), 3),
        (lambda: model.x[6].unfix(), 3),
        (lambda: [each.deactivate() for each in (model.use, model.part)], 0),
    ):
        read.clear()
        change()
        assert solver.solve(model).extra_info.result.start != "cold" and len(read) == expressions


def test_old_results_keep_their_own_rows_and_columns():
    model, solver = workshop(), Solver()
    old = [solver.solve(model) for _ in range(3)][-1].solution_loader
    values, duals = model.x.extract_values(), dict(model.dual)
    model.x[0].fix(0.5)
    model.use[0].deactivate()
    solver.solve(model)
    assert {each.index(): value for each, value in old.get_vars().items()} == values and old.get_duals() == duals


def test_a_refusal_does_not_spoil_later_solves():
    model, solver = workshop(), Solver()
    model.product = pyo.Constraint(expr=model.x[0] * model.x[1] <= 0.2)
    model.x[0].fix(1)
    for spoil, mend, cause in (
        (model.x[0].unfix, lambda: model.x[0].fix(0.5), "not linear"),
        (lambda: setattr(model.x[2], "domain", pyo.Integers), lambda: model.x[2].fix(0), "integer"),
    ):
        for _ in range(3):
            solver.solve(model)
        spoil()
        with pytest.raises(errors.IncompatibleModelError, match=cause):
            solver.solve(model)
        mend()
        for each in (solver, copy.deepcopy(solver)):
            assert each.solve(model).incumbent_objective == pytest.approx(Solver().solve(model).incumbent_objective)


@pytest.mark.parametrize("solves_before", [0, 3])
def test_a_model_that_pyomo_cannot_watch_is_read_whole(solves_before):
    model, solver = workshop(), Solver()
    for _ in range(solves_before):
        solver.solve(model)
    model.limit = pyo.Constraint(expr=model.goal <= model.most[0])
    for most in (2, 3, 4):
        model.most[0] = most
        assert solver.solve(model).incumbent_objective == pytest.approx(most)


def test_a_name_may_pass_to_another_constraint():
    model, solver = workshop(), Solver()
    for k in range(4):
        model.newest = cut = pyo.Constraint(expr=sum(model.x.values()) <= 5 - k)
        solver.solve(model)
        assert cut.slack() == pytest.approx(0) and model.dual[cut] > 0
        model.del_component(cut)
        model.add_component(f"cut_{k}", cut)
