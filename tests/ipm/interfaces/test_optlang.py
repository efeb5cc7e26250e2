"""optlang's own abstract test cases, with the tests that they leave to each interface."""

import copy
import json
import pickle
from importlib.resources import files

import pytest

import ipm

cases = pytest.importorskip("optlang.tests.abstract_test_cases")
cobra = pytest.importorskip("cobra")
glpk = pytest.importorskip("optlang.glpk_interface")
ours = ipm.interfaces.optlang
GROWTH = 0.8739215069684303


@pytest.fixture(scope="module", autouse=True)
def e_coli(tmp_path_factory):
    """optlang's wheel lacks the file that its cases read, so it is made again from COBRApy's copy of that model."""
    source = cobra.io.read_sbml_model(files("cobra.data") / "textbook.xml.gz")
    first = [source.reactions.PGK, source.reactions.Biomass_Ecoli_core]
    reactions = first + [each for each in source.reactions if each not in first]
    names = {each: f"R_{each.id}".replace("_core", "_core_w_GAM") for each in reactions}
    flux = {each: glpk.Variable(names[each], lb=each.lower_bound, ub=each.upper_bound) for each in reactions}
    model = glpk.Model(variables=list(flux.values()), objective=glpk.Objective(flux[first[1]]))
    for each in source.metabolites:
        balance = sum(float(reaction.metabolites[each]) * flux[reaction] for reaction in each.reactions)
        model.add(glpk.Constraint(balance, lb=0, ub=0, name=f"M_{each.id}".replace("__", "_")))
    (path := tmp_path_factory.mktemp("optlang") / "model.json").write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cases, "TESTMODELPATH", path)
        yield


def small():
    """Maximise 3x + 2y. The optimum is 8, at (2, 1)."""
    x, y = ours.Variable("x", 0, 2), ours.Variable("y", 0)
    stock = ours.Constraint(x + y, ub=3, name="stock")
    return ours.Model(constraints=[stock], objective=ours.Objective(3 * x + 2 * y)), x, y, stock


def optimum(model):
    assert model.optimize() == "optimal"
    return pytest.approx(model.objective.value)


class TestVariable(cases.AbstractVariableTestCase):
    interface = ours
    test_magic = None  # an empty placeholder

    def test_get_primal(self):
        model, x, y, _ = small()
        assert self.var.primal is x.primal is None
        model.optimize()
        assert (x.primal, y.primal, x.dual, y.dual) == (2, 1, 1, 0)

    def test_changing_variable_names_is_reflected_in_the_solver(self):
        model, x, _, _ = small()
        model.optimize()
        x.name = "bread"
        assert model.primal_values == {"bread": 2, "y": 1}
        assert "3 bread" in model.to_lp()


class TestConstraint(cases.AbstractConstraintTestCase):
    interface = ours

    def test_get_primal(self):
        model, _, _, stock = small()
        assert stock.primal is None
        model.optimize()
        assert (stock.primal, stock.dual) == (3, 2)


class TestObjective(cases.AbstractObjectiveTestCase):
    interface = ours

    def setUp(self):
        self.model = ours.Model(variables=[ours.Variable(name, 1, 2) for name in "abcd"])

    def test_change_direction(self):
        self.model.objective = ours.Objective(sum(self.model.variables))
        assert optimum(self.model) == 8
        self.model.objective.direction = "min"
        assert optimum(self.model) == 4


class TestModel(cases.AbstractModelTestCase):
    interface = ours
    # These solve with integer variables.
    test_optimize_milp = test_binary_variables = test_implicitly_convert_milp_to_lp = None
    test_integer_variable_dual = test_integer_constraint_dual = test_integer_batch_duals = None

    def test_integer_variables_are_named_or_relaxed(self):
        model, x, y, stock = small()
        y.type, stock.ub = "integer", 2.5
        with pytest.raises(ValueError, match=r"integer: y\."):
            model.optimize()
        model.configuration.options = {"relax": True}
        assert optimum(model) == 7
        x.type = "binary"
        assert optimum(model) == 6

    def test_pickle_ability(self):
        self.model.optimize()
        self.model.remove([self.model.variables["R_FRD7"], self.model.constraints["M_fru_e"]])
        twin = pickle.loads(pickle.dumps(self.model))
        assert optimum(twin) == optimum(self.model).expected == optimum(glpk.Model.clone(self.model))
        assert (twin.result.start, twin.variables.keys()) == ("basis", self.model.variables.keys())

    def test_config_gets_copied_too(self):
        settings = self.model.configuration
        settings.timeout, settings.tolerances.optimality, settings.options["threads"] = 9, 1e-9, 1
        for twin in (copy.copy(self.model), ours.Model.clone(self.model)):
            assert twin.configuration.solve_options() == settings.solve_options()
            assert twin.configuration.options is not settings.options
        assert settings.solve_options()["tol"] == 1e-9

    def test_init_from_existing_problem(self):
        assert optimum(ours.Model(problem=self.model.problem)) == GROWTH

    def test_add_non_cplex_conform_variable(self):
        self.model.add(ours.Variable("12x!!@#5_3", lb=-666, ub=666))
        assert copy.copy(self.model).variables["12x!!@#5_3"].lb == -666

    def test_change_of_constraint_is_reflected_in_low_level_solver(self):
        model, _, y, stock = small()
        model.optimize()
        stock += y + ours.Variable("z", 0.25, 1) + 0.25
        assert optimum(model) == 6.5
        assert (stock.primal, model.problem.model.A.toarray().tolist()) == (3, [[1, 2, 1]])

    def test_constraint_set_problem_to_None_caches_the_latest_expression_from_solver_instance(self):
        model, x, y, stock = small()
        stock.set_linear_coefficients({x: 4})
        model.remove(stock)
        assert (model.optimize(), stock.problem) == ("unbounded", None)
        assert stock.expression.as_coefficients_dict() == {x: 4.0, y: 1.0}

    def test_change_of_objective_is_reflected_in_low_level_solver(self):
        model, x, y, _ = small()
        model.optimize()
        model.objective = ours.Objective(y - x)
        assert (optimum(model), model.problem.model.c.tolist()) == (3, [-1, 1])

    def test_change_variable_bounds(self):
        model, x, _, _ = small()
        model.optimize()
        x.ub = 1
        assert (optimum(model), model.result.start) == (7, "basis")

    def test_change_constraint_bounds(self):
        model, x, _, stock = small()
        model.optimize()
        stock.ub = -1
        assert (model.optimize(), model.objective.value, str(x.primal)) == ("infeasible", None, "nan")

    def test_iadd_objective(self):
        model, _, y, _ = small()
        model.optimize()
        model.objective += 2 * y + 1
        assert optimum(model) == 13

    def test_imul_objective(self):
        model = small()[0]
        model.optimize()
        model.objective *= 2
        assert optimum(model) == 16

    def test_set_copied_objective(self):
        self.model.objective = copy.copy(self.model.objective)
        assert optimum(self.model) == GROWTH

    def test_timeout(self):
        self.model.configuration.timeout = 0
        assert self.model.optimize() == "time_limit"
        self.model.configuration.timeout, self.model.configuration.options = None, {"max_iterations": 1}
        assert self.model.optimize() == "iteration_limit"

    def test_set_linear_coefficients_objective(self):
        model, x, _, _ = small()
        model.objective.set_linear_coefficients({x: 0})
        assert optimum(model) == 6
        with pytest.raises(ValueError, match="stranger is not in this model"):
            model.objective.set_linear_coefficients({ours.Variable("stranger"): 1})

    def test_set_linear_coefficients_constraint(self):
        model, x, _, stock = small()
        model.optimize()
        stock.set_linear_coefficients({x: 0})
        assert optimum(model) == 12
        model.remove(x)
        assert (optimum(model), model.objective.variables) == (6, {model.variables["y"]})

    def test_a_refused_change_can_be_put_right(self):
        model, x, _, _ = small()
        model.optimize()
        model.objective.set_linear_coefficients({x: float("nan")})
        with pytest.raises(ValueError, match="NaN"):
            model.optimize()
        model.objective.set_linear_coefficients({x: 4})
        assert optimum(model) == 10


class TestConfiguration(cases.AbstractConfigurationTestCase):
    interface = ours


class TestQuadratic(cases.AbstractQuadraticProgrammingTestCase):
    def setUp(self):
        self.model, self.x, self.y, self.stock = small()
        self.model.optimize()

    def test_convex_obj(self):
        self.model.objective = ours.Objective((self.x - 3) ** 2 + (self.y - 3) ** 2, direction="min")
        assert (optimum(self.model), self.stock.dual) == (4.5, pytest.approx(-3))
        self.model.objective = ours.Objective(self.x)
        assert optimum(self.model) == 2

    def test_qp_convex(self):
        self.model.objective = ours.Objective(3 * self.x - self.x**2 + self.x * self.y - self.y**2)
        for twin in (copy.copy(self.model), ours.Model.clone(self.model), ours.Model(problem=self.model.problem)):
            assert optimum(twin) == 3 == optimum(ours.Model.clone(twin))

    def test_non_convex_obj(self):
        self.model.objective = ours.Objective(self.x * self.y, direction="min")
        with pytest.raises(ValueError, match="not convex"):
            self.model.optimize()

    def test_qp_non_convex(self):
        with pytest.raises(ValueError, match="is not linear"):
            ours.Constraint(self.x**2, ub=1)


def test_only_new_and_rewritten_rows_are_passed_on(monkeypatch):
    def series(interface):
        x, y, w = (interface.Variable(name, lb=0, ub=5) for name in "xyw")
        model, first = interface.Model(), interface.Constraint(x + y, ub=6)
        model.add([first, interface.Constraint(x - y, ub=1)])
        model.objective = interface.Objective(2 * x + y)
        for change in (
            lambda: None,
            lambda: model.add(interface.Constraint(x + w, ub=3)),
            lambda: first.set_linear_coefficients({y: 2}),
            lambda: model.remove(first),
            lambda: (model.remove(x), model.update(), model.add(x)),
        ):
            change()
            yield model.optimize(), round(model.objective.value, 8)

    session, sizes = ours.session, []
    matrix = session._matrix
    monkeypatch.setattr(session, "_matrix", lambda columns, rows: sizes.append(len(rows)) or matrix(columns, rows))
    assert list(series(ours)) == list(series(glpk)) and sizes == [2, 1, 1, 2]
