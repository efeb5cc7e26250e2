import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import ipm
import projections
from problems import Model, generators
from projections.backends import CG, NullSpace, cg
from projections.base import memory
from projections.base.contract import Tolerance
from projections.iterative import equations
from projections.iterative.incomplete import IncompleteCholesky
from projections.testing import HighPrecision, check_backend

pytestmark = pytest.mark.usefixtures("large_kernels")
BACKENDS = [*(CG(preconditioner=name) for name in cg.PRECONDITIONERS), NullSpace(), NullSpace(basis="orthogonal")]
every_backend = pytest.mark.parametrize(
    "backend", BACKENDS, ids=lambda b: getattr(b, "preconditioner", None) or b.basis
)
FLOW = generators.multicommodity_flow(4, 30)


def stiff_problem(rows=40, columns=90, spread=4):
    rng = np.random.default_rng(0)
    A = sp.hstack([sp.random_array((rows, columns - rows), density=0.1, random_state=rng), sp.eye_array(rows)])
    return sp.csc_array(A), rng.standard_normal(columns), 10 ** rng.uniform(-spread, spread, columns)


@every_backend
def test_conforms(backend):
    check_backend(backend, 1e-10)


@every_backend
def test_solves_a_multicommodity_flow(backend):
    result = ipm.solve(FLOW, backend=backend, tol=1e-7)
    assert result.status == "optimal" and result.backend == backend.name
    assert result.objective == pytest.approx(FLOW.optimum.objective, rel=1e-6)
    assert result.iterations <= ipm.solve(FLOW, backend="cholesky", tol=1e-7).iterations + 3


@pytest.mark.parametrize("backend", ["cg", "nullspace"])
def test_solves_a_diagonal_qp(backend):
    model = FLOW.replace(hessian=sp.diags_array(np.arange(len(FLOW.c)) % 3 * 1.0))
    result = ipm.solve(model, backend=backend)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(ipm.solve(model, backend="cholesky").objective, rel=1e-7)


@pytest.mark.parametrize("backend", ["cg", "nullspace"])
def test_proves_infeasibility(backend):
    model = Model([1, 1, 1], [[1, 2, 1], [2, 3, 4]], row_lower=[4, 0], row_upper=[9, 5])
    assert ipm.solve(model, backend=backend, presolve=False).status == "infeasible"


@pytest.mark.parametrize("backend", [CG(), CG(preconditioner="basis"), NullSpace()])
@pytest.mark.parametrize("damping", [0, 1e-6])
def test_stays_accurate_when_d_is_stiff(backend, damping):
    A, c, d = stiff_problem()
    found, exact = (projections.analyse(A, b).factor(d, damping).project(c) for b in (backend, HighPrecision()))
    assert_allclose(found.vector, exact.vector, atol=1e-8)


def test_columns_scaled_to_zero_are_left_alone():
    A, c, d = [[1, 1, 0, 0], [0, 0, 1, 1]], [1.0, 3.0, 5.0, 7.0], [1, 1, 0, 0]
    for backend in BACKENDS:
        assert_allclose(projections.project(A, c, d, backend=backend).vector, [-1, 1, 5, 7])


def test_a_looser_tolerance_is_met_in_fewer_iterations():
    A, c, d = stiff_problem(spread=0.5)
    iterations = []
    for tolerance in (1e-3, 1e-7, 1e-11):
        factor = projections.analyse(A, CG(preconditioner="diagonal", tolerance=tolerance)).factor(d)
        assert float(projections.epsilon(A, c, factor.project(c), d)) <= tolerance and factor.converged
        iterations.append(factor.iterations)
    assert 0 < iterations[0] < iterations[1] < iterations[2]


def test_a_method_can_loosen_the_tolerance_and_reuse_a_solution():
    A, c, d = stiff_problem(spread=0.5)
    factor = projections.analyse(A, CG(preconditioner="diagonal")).factor(d)
    factor.tolerate(Tolerance(displacement=1.0, infeasibility=1e-3))
    assert 1e-6 < abs(A @ (d * factor.project(c).vector)).max() <= 1e-3
    before = factor.iterations
    factor.project(0.5 * c)
    assert factor.iterations == before


def test_says_when_it_has_not_converged():
    A, c, d = stiff_problem()
    factor = projections.analyse(A, CG(preconditioner="diagonal", max_iterations=3)).factor(d)
    with pytest.warns(RuntimeWarning, match="within 3 iterations"):
        p = factor.project(c)
    assert (factor.converged, factor.iterations) == (False, 3) and p.epsilon > 1e-6


def test_turns_to_the_basis_when_d_gets_stiff():
    A, c, d = stiff_problem(300, 600)
    projector = projections.analyse(A, "cg")
    mild = projector.factor()
    mild.project(c)
    stiff = projector.factor(d)
    assert stiff.project(c).epsilon < 1e-9
    assert (mild.preconditioner, stiff.preconditioner) == ("incomplete", "basis")
    assert projector.iterations == mild.iterations + stiff.iterations


def test_blocks_without_links_need_no_more_than_two_steps():
    A = sp.block_diag(list(np.random.default_rng(0).standard_normal((6, 5, 9))))
    factor = projections.analyse(A, CG(preconditioner="blocks")).factor()
    factor.project(np.ones(54))
    assert 0 < factor.iterations <= 2


def test_few_degrees_of_freedom_are_solved_directly():
    A, c, d = stiff_problem(40, 55)
    factor = projections.analyse(A, "nullspace").factor(d)
    factor.project(c)
    assert 0 < factor.iterations <= 2


def test_incomplete_cholesky_keeps_to_its_room_and_is_exact_with_enough():
    S = np.random.default_rng(0).standard_normal((8, 40))
    M, parts = S @ S.T, (sp.csc_array(S), sp.csr_array(S))
    assert_allclose(IncompleteCholesky(M.diagonal(), *parts, np.full(8, 8)).solve(M[0]), np.eye(8)[0], atol=5e-3)
    assert IncompleteCholesky(M.diagonal(), *parts, np.full(8, 2)).entries == 8 + 6 * 2 + 1


def test_incomplete_cholesky_shifts_an_indefinite_matrix():
    factor = IncompleteCholesky(np.ones(2), sp.csc_array([[1.0, 3], [3, 1]]), sp.eye_array(2, format="csr"), [1, 1])
    assert factor.attempts > 1 and factor.solve(np.array([1.0, -1])) @ [1, -1] > 0


def test_auto_takes_cg_only_against_a_dear_factor():
    assert projections.analyse(FLOW.A).name != "cg"
    assert projections.analyse(generators.multicommodity_flow(10, 1000, 6000).A).name == "cg"


@pytest.mark.usefixtures("general_path")
def test_auto_takes_cg_when_the_factor_would_not_fit(monkeypatch):
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1000)
    result = ipm.solve(FLOW)
    assert (result.status, result.backend) == ("optimal", "cg")


def test_auto_leaves_cg_in_mid_solve_without_losing_a_step(monkeypatch):
    def make_steps_dear(progress):
        if progress.iteration == 2:
            monkeypatch.setattr(equations, "_STEP_SECONDS", 2.0)

    direct = ipm.solve(FLOW)
    monkeypatch.setattr(
        projections.frontend.selection, "challenger", lambda matrix, *_: cg.CGAnalysis(matrix, CG(), 1.0)
    )
    result = ipm.solve(FLOW, callback=make_steps_dear)
    assert [result.history[1].backend, result.backend] == ["cg", direct.backend]
    assert result.status == "optimal" and result.iterations <= direct.iterations + 1


def test_auto_leaves_cg_when_it_does_not_converge(monkeypatch):
    monkeypatch.setattr(
        projections.frontend.selection,
        "challenger",
        lambda matrix, *_: cg.CGAnalysis(matrix, CG(max_iterations=1), 1.0),
    )
    A, c, d = stiff_problem(spread=1)
    projector = projections.analyse(A)
    assert projector.name == "cg"
    assert projector.factor(d).project(c).epsilon < 1e-13
    assert projector.name != "cg" and "did not converge" in projector.reason


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (CG, {"preconditioner": "jacobi"}),
        (CG, {"tolerance": 0}),
        (CG, {"max_iterations": 0}),
        (NullSpace, {"basis": "lu"}),
    ],
)
def test_bad_options_are_named(kind, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        kind(**options)
