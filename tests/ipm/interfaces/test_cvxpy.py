import inspect

import numpy as np
import pytest

import ipm

cp = pytest.importorskip("cvxpy")
standard = pytest.importorskip("cvxpy.tests.solver_test_helpers")
qp_tests = pytest.importorskip("cvxpy.tests.test_qp_solvers")
Solver = ipm.interfaces.cvxpy.Solver

STANDARD = [
    # test_lp_7 needs the 200-digit solver SDPA.
    *(getattr(standard.StandardTestLPs, f"test_lp_{name}") for name in [*range(7), "bound_attr"]),
    *(getattr(standard.StandardTestQPs, f"test_qp_{name}") for name in [0, "bound_attr", "parameter_update"]),
    standard.StandardTestInfeasibleProblems.test_lp_ineq_constraints,
    standard.StandardTestInfeasibleProblems.test_lp_eq_constraints,
]


@pytest.mark.parametrize("check", STANDARD, ids=lambda check: check.__name__)
def test_standard_problems(check):
    check(solver=Solver())


def test_the_suite_that_cvxpy_runs_on_its_qp_solvers():
    if hasattr(qp_tests, "TestQp"):  # before CVXPY 1.10
        suite = qp_tests.TestQp()
        suite.setUp()
        suite.solvers = [Solver()]
        suite.test_all_solvers()
        suite.test_parametric()
        return
    tests = [test for name, test in vars(qp_tests).items() if name.startswith("test_")]
    general = [test for test in tests if list(inspect.signature(test).parameters) == ["solver", "use_quad_obj"]]
    assert len(general) > 15
    for test in general:
        test("PROJECTION_IPM", use_quad_obj=False)  # True is for conic solvers
    qp_tests.test_parametric("PROJECTION_IPM")


def plan(**attributes):
    x = cp.Variable(2, name="make", **attributes)
    return x, cp.Problem(cp.Maximize(3 * x[0] + 2 * x[1] + 1), [2 * x[0] + 2 * x[1] <= 3, x >= 0, x <= 1])


def test_values_duals_and_statistics():
    x, problem = plan()
    assert problem.solve(solver=Solver(presolve=False)) == pytest.approx(5)
    assert x.value == pytest.approx([1, 0.5])
    assert problem.constraints[0].dual_value == pytest.approx(1)
    stats = problem.solver_stats
    assert stats.solver_name == "PROJECTION_IPM"
    assert stats.num_iters == stats.extra_stats.iterations > 0
    assert stats.solve_time > 0


@pytest.mark.parametrize("kind", ["integer", "boolean"])
def test_integer_variables_are_named_or_relaxed(kind):
    _, problem = plan(**{kind: True})
    with pytest.raises(cp.SolverError, match=r"make.*relax=True"):
        problem.solve(solver=Solver())
    assert problem.solve(solver=Solver(relax=True)) == pytest.approx(5)
    assert problem.solve(solver=Solver(), relax=True) == pytest.approx(5)


def test_a_relaxed_boolean_stays_between_0_and_1():
    x = cp.Variable(2, boolean=True)
    assert cp.Problem(cp.Maximize(x[0] - x[1])).solve(solver=Solver(relax=True)) == pytest.approx(1)


def test_options_of_the_call_take_precedence():
    _, problem = plan()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=Solver(max_iterations=50), presolve=False, max_iterations=1)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 1)
    with pytest.raises(TypeError, match=r"max_iters.*max_iterations"):
        problem.solve(solver=Solver(), max_iters=1)


@pytest.mark.parametrize("solver", [Solver(), "PROJECTION_IPM"])
@pytest.mark.parametrize(("atom", "cone"), [(cp.norm, "second-order"), (cp.log_sum_exp, "exponential")])
def test_a_cone_is_refused_by_name(solver, atom, cone):
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match=f"needs {cone} cones"):
        cp.Problem(cp.Minimize(atom(x - np.ones(2)))).solve(solver=solver)


def test_the_name_chooses_us_and_the_defaults_stay():
    x, problem = plan()
    assert "PROJECTION_IPM" in cp.installed_solvers()
    assert problem.solve(solver="PROJECTION_IPM", tol=1e-9) == pytest.approx(5)
    assert problem.solver_stats.extra_stats.status == "optimal"
    assert problem.solve(solver="projection_ipm", method="affine", presolve=False) == pytest.approx(5)
    assert problem.solver_stats.extra_stats.method == "affine"
    for other, default in [(problem, "CLARABEL"), (cp.Problem(cp.Minimize(cp.sum_squares(x - 1))), "OSQP")]:
        assert other.get_problem_data(None)[1].solver.name() == default


def test_an_infeasible_subset_has_labels_and_indices():
    ship = cp.Variable((2, 3), name="ship", nonneg=True)
    stock, demand = (ship <= np.array([[9, 9, 1], [9, 9, 2]])).set_label("stock"), cp.sum(ship, axis=0) == [1, 1, 4]
    subset = ipm.interfaces.cvxpy.infeasible_subset(cp.Problem(cp.Minimize(cp.norm(ship, "fro")), [stock, demand]))
    assert subset.rows == [("constraints[1][2]", "lower"), ("stock[0, 2]", "upper"), ("stock[1, 2]", "upper")]
    subset = ipm.interfaces.cvxpy.infeasible_subset(cp.Problem(cp.Minimize(0), [cp.abs(ship[1, 0] + 2) <= 1]))
    assert "constraints[0]" in dict(subset.rows)
    assert subset.columns == [("ship[1, 0]", "lower")]
    with pytest.raises(cp.SolverError, match="integer: make"):
        ipm.interfaces.cvxpy.infeasible_subset(plan(integer=True)[1])


def test_a_method_can_be_named_in_the_call():
    _, problem = plan()
    solver = Solver(presolve=False)
    for method in ("affine", "primal-dual"):
        assert problem.solve(solver=solver, method=method) == pytest.approx(5)
        assert problem.solver_stats.extra_stats.history[1].method == method
    with pytest.raises(cp.SolverError, match="not to the solver SCS"):
        problem.solve(solver="SCS", method="affine")


def test_a_problem_that_is_not_convex_is_a_solver_error():
    x = cp.Variable(2)
    saddle = cp.quad_form(x, cp.psd_wrap(np.array([[1.0, 2], [2, 1]])))
    with pytest.raises(cp.SolverError, match="not convex"):
        cp.Problem(cp.Minimize(saddle), [x >= -1, x <= 1]).solve(solver=Solver())


@pytest.mark.parametrize("weight", [0, 1])
def test_new_parameters_start_from_the_last_optimum(weight):
    rng, x = np.random.default_rng(0), cp.Variable(4)
    c, A = cp.Parameter(4), cp.Parameter((3, 4))
    goal = c @ x + cp.sum_squares(x) if weight else c @ x
    problem, starts = cp.Problem(cp.Minimize(goal), [A @ x <= 1, x >= -1, x <= 1]), []
    for warm_start in True, True, True, False:
        c.value, A.value = rng.standard_normal(4), rng.standard_normal((3, 4))
        value = problem.solve(Solver(), warm_start=warm_start)
        starts.append(problem.solver_stats.extra_stats.start)
        assert value == pytest.approx(cp.Problem(problem.objective, problem.constraints).solve("CLARABEL"), abs=1e-6)
    assert [start == "cold" for start in starts] == [True, False, False, True]
