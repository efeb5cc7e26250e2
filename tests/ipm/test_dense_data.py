import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

import ipm
from problems import Model
from projections.backends import Dense
from projections.sparse.matrix import Matrix
from projections.structure.dense_block_matrix import DenseBlockMatrix

INF = np.inf
rng = np.random.default_rng(0)
X, y, EYE = rng.standard_normal((500, 42)), rng.standard_normal(500), sp.eye(500)
J = rng.standard_normal((200, 160))


def polytope(**changes):
    return Model(y[:42], X, None, 1 + abs(y), None, None).replace(**changes)


def in_other_units(model):
    rows, columns = (10 ** np.random.default_rng(1).uniform(-5, 5, size) for size in X.shape)
    return model.replace(c=model.c * columns, A=rows[:, None] * X * columns, row_upper=rows * model.row_upper)


LPS = {
    "polytope": polytope,
    "maximised": lambda: polytope(maximize=True),
    "fixed columns and free rows": lambda: polytope(
        lower=np.r_[0.01, -0.02, np.full(40, -INF)],
        upper=np.r_[0.01, -0.02, np.full(40, INF)],
        row_upper=np.where(y > 1, INF, 1 + abs(y)),
    ),
    "dependent equations": lambda: Model(abs(y), np.vstack([X.T, X.T[0] + X.T[1]]), 0, 0, -1, 2),
    "quantile regression": lambda: Model(np.r_[np.zeros(84), np.ones(1000)], sp.hstack([X, -X, EYE, -EYE]), y, y),
    "least deviations": lambda: Model(
        np.r_[np.zeros(42), np.ones(500)], sp.bmat([[X, -EYE], [-X, -EYE]]), None, np.r_[y, -y], None
    ),
    "minimax": lambda: Model(np.eye(43)[42], np.c_[np.r_[X, -X], -np.ones(1000)], None, np.r_[y, -y], None),
}


@pytest.fixture
def never_sparse(monkeypatch):
    def refuse(*_):
        raise AssertionError("dense data were made sparse")

    def arm():
        monkeypatch.setattr(DenseBlockMatrix, "csc", property(refuse))
        monkeypatch.setattr(
            "problems.model.by_columns", lambda dense: refuse() if dense.size > 1000 else sp.csc_array(dense)
        )

    return arm


def optimum_by_highs(model):
    sense, rows = (
        -1 if model.maximize else 1,
        scipy.optimize.LinearConstraint(model.A, model.row_lower, model.row_upper),
    )
    return sense * scipy.optimize.milp(sense * model.c, constraints=rows, bounds=(model.lower, model.upper)).fun


@pytest.mark.parametrize("name", LPS)
def test_an_lp_is_solved_without_a_sparse_copy(name, never_sparse):
    model, twin = LPS[name](), LPS[name]()
    expected = optimum_by_highs(twin)
    never_sparse()
    result = ipm.solve(model, "primal-dual")
    assert (result.status, result.backend) == ("optimal", "dense")
    assert result.objective == pytest.approx(expected, rel=1e-7)
    np.testing.assert_allclose(result.reduced_costs, twin.c - result.row_duals @ twin.A, atol=1e-8)


def test_units_change_neither_the_answer_nor_much_the_work():
    plain, scaled = ipm.solve(polytope(), "primal-dual"), ipm.solve(in_other_units(polytope()), "primal-dual")
    assert scaled.objective == pytest.approx(plain.objective, rel=1e-8)
    assert scaled.iterations <= plain.iterations + 3


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("rows", [1, 300])
def test_a_qp_meets_its_optimality_conditions_without_a_sparse_copy(rows, sense, never_sparse):
    A, H, c = np.random.default_rng(2).standard_normal((rows, 160)), J.T @ J, 30 * y[:160]
    lower, upper = np.r_[0.05, np.full(159, -0.1)], np.r_[0.05, np.full(159, 0.1)]
    never_sparse()
    result = ipm.solve(Model(sense * c, A, None, 0.2, lower, upper, maximize=sense < 0, hessian=sense * H))
    assert (result.status, result.backend) == ("optimal", "dense")
    x, duals = result.x, sense * result.row_duals
    np.testing.assert_allclose(x, np.clip(x - (c + H @ x - duals @ A), lower, upper), atol=1e-8)
    np.testing.assert_allclose(np.minimum(0.2 - A @ x, -duals), 0, atol=1e-8)


def test_a_sparse_hessian_beside_dense_rows_agrees_with_the_augmented_system():
    model = polytope(hessian=sp.diags([-1.0, 3, -1], [-1, 0, 1], shape=(42, 42)))
    dense, augmented = ipm.solve(model, "primal-dual"), ipm.solve(model, backend="augmented")
    assert (dense.backend, augmented.backend) == ("dense", "augmented")
    np.testing.assert_allclose(dense.x, augmented.x, atol=1e-8)


def test_certificates_hold_for_the_callers_model():
    result = ipm.solve(polytope(row_upper=-1 - abs(y)))
    assert result.status == "infeasible"
    assert (result.certificate <= 0).all()
    assert abs(result.certificate @ X).max() < 1e-9 < result.certificate @ (-1 - abs(y))
    A = np.c_[X, -abs(y)]
    result = ipm.solve(Model(np.r_[y[:42], -1], A, None, 1, None, None))
    assert result.status == "unbounded"
    assert (A @ result.certificate).max() < 1e-9 < -np.r_[y[:42], -1] @ result.certificate


def test_crossover_gives_a_basis_from_which_no_pivot_is_left():
    vertex = ipm.solve(polytope(), crossover=True)
    again = ipm.solve(polytope(), method=ipm.methods.DualSimplex(start=vertex.basis))
    assert again.iterations == 0
    assert again.objective == pytest.approx(optimum_by_highs(polytope()), rel=1e-9)


def test_a_solver_solves_a_changed_dense_qp_again():
    model = Model(30 * y[:160], J, None, 0.2, -0.1, 0.1, hessian=J.T @ J)
    solver = ipm.Solver(model)
    assert solver.solve().backend == "dense"
    solver.change(c=31 * y[:160])
    np.testing.assert_allclose(solver.solve().x, ipm.solve(model.replace(c=31 * y[:160])).x, atol=1e-8)


def test_many_dependent_equations_need_no_other_backend():
    rng = np.random.default_rng(1)
    A = rng.standard_normal((300, 150)) @ rng.standard_normal((150, 700))
    b, c = A @ rng.random(700), rng.random(700)
    result, independent = ipm.solve(Model(c, A, b, b)), ipm.solve(Model(c, A[:150], b[:150], b[:150]))
    assert (result.status, result.backend) == ("optimal", "dense")
    assert result.objective == pytest.approx(independent.objective, rel=1e-8)
    assert result.iterations <= independent.iterations + 2


def test_a_sparse_coupling_has_no_diagonal_by_which_to_leave_columns_out():
    n, rng = 500, np.random.default_rng(0)
    coupling = sp.diags_array([-0.4, -0.4], offsets=[-1, 1], shape=(n, n), format="csc")
    A, c = rng.standard_normal((3, n)), rng.standard_normal(n)
    matrix = Matrix(sp.csc_array(A), coupling=Matrix(coupling).by_columns)
    u = Dense().plan(matrix).factor(np.ones(n), 0.0).project(c, np.zeros(3)).vector
    whole = np.block([[np.eye(n) + coupling, A.T], [A, np.zeros((3, 3))]])
    np.testing.assert_allclose(u, np.linalg.solve(whole, np.r_[c, 0, 0, 0])[:n], atol=1e-10)
