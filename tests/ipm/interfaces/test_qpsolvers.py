import numpy as np
import pytest
import scipy.sparse as sp

import ipm

qpsolvers = pytest.importorskip("qpsolvers")
ipm.interfaces.qpsolvers  # noqa: B018 (registers the solver)
OURS = "projection_ipm"


def problem(absent="", form=np.array):
    rng = np.random.default_rng(3)
    M, G, A = (rng.normal(size=(rows, 6)) for rows in (6, 5, 2))
    data = {"P": form(M @ M.T + np.eye(6)), "q": 9 * rng.normal(size=6), "G": form(G), "h": np.full(5, 0.3)}
    data |= {"A": form(A), "b": np.full(2, 0.1), "lb": np.full(6, -0.4), "ub": np.array([np.inf, *[0.4] * 5])}
    return qpsolvers.Problem(**{name: value for name, value in data.items() if name not in absent.split()})


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
@pytest.mark.parametrize("absent", ["", "G h", "A b", "lb", "lb ub", "G h A b lb ub"])
def test_the_solution_and_every_multiplier_are_those_of_highs(absent, form):
    pytest.importorskip("highspy")
    ours = qpsolvers.solve_problem(problem(absent, form), OURS, tol=1e-10)
    assert ours.found and ours.is_optimal(1e-7)
    theirs = qpsolvers.solve_problem(problem(absent, sp.csc_matrix), "highs")
    for name in ("x", "y", "z", "z_box"):
        expected = getattr(theirs, name)
        assert getattr(ours, name) == pytest.approx([] if expected is None else expected, abs=1e-5)
    assert ours.obj == pytest.approx(theirs.x @ (ours.problem.P @ theirs.x) / 2 + ours.problem.q @ theirs.x)


def test_the_other_entry_points():
    assert all(solvers.count(OURS) == 1 for solvers in (qpsolvers.available_solvers, qpsolvers.sparse_solvers))
    x = qpsolvers.solve_ls(np.eye(2), np.array([2.0, 1]), G=np.ones(2), h=np.array([2.0]), solver=OURS)
    assert x == pytest.approx([1.5, 0.5])


def test_nothing_but_an_optimum_counts_as_found():
    one = np.ones(1)
    assert qpsolvers.solve_qp(np.eye(1), one, G=np.eye(1), h=-one, lb=0 * one, solver=OURS) is None
    assert qpsolvers.solve_qp(np.zeros((1, 1)), one, solver=OURS) is None
    stopped = qpsolvers.solve_problem(problem(), OURS, max_iterations=1)
    assert (stopped.found, stopped.extras["result"].status, len(stopped.x)) == (False, "iteration_limit", 6)


def test_bad_data_is_a_problem_error():
    with pytest.raises(qpsolvers.ProblemError, match="not convex"):
        qpsolvers.solve_qp(np.diag([1.0, -1]), np.ones(2), solver=OURS)
    with pytest.raises(qpsolvers.ProblemError, match="h has 1 entries, but G has 2 rows"):
        qpsolvers.solve_qp(np.eye(2), np.ones(2), np.eye(2), np.ones(1), np.ones((1, 2)), np.ones(2), solver=OURS)


def test_an_infeasible_subset_names_the_matrices():
    G, A = np.array([[0.0, 1], [1, 0]]), np.ones((1, 2))
    problem = qpsolvers.Problem(
        np.eye(2), np.zeros(2), G, np.array([9.0, 1]), A, np.array([4.0]), ub=np.array([9.0, 2])
    )
    assert str(ipm.interfaces.qpsolvers.infeasible_subset(problem)) == "row G[1] <= 1\nrow A[0] >= 4\ncolumn x[1] <= 2"


def test_initvals_is_the_start():
    cold = qpsolvers.solve_problem(problem(), OURS)
    warm = qpsolvers.solve_problem(problem(), OURS, initvals=cold.x)
    assert warm.is_optimal(1e-7) and warm.extras["result"].start != "cold"
    with pytest.raises(qpsolvers.ProblemError, match="start has shape"):
        qpsolvers.solve_problem(problem(), OURS, initvals=np.zeros(2))
