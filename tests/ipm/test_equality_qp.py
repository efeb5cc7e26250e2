import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.testing import assert_allclose

from ipm import solve_equality_qp
from projections import OrthogonalBasis

VARIANTS = [
    {},
    {"preconditioner": "diagonal"},
    *({"backend": name} for name in ("cholesky", "augmented", "qr", "givens", "cg", "nullspace")),
    *(
        {"basis": basis, "preconditioner": preconditioner}
        for basis in ("orthogonal", "fundamental")
        for preconditioner in (None, "diagonal", "incomplete")
    ),
]
every_variant = pytest.mark.parametrize("options", VARIANTS, ids=lambda options: "-".join(map(str, options.values())))


def problem(curvatures, rows=8, seed=0):
    """G has these eigenvalues on the null space of A, and is negative definite on its row space."""
    rng = np.random.default_rng(seed)
    n = rows + len(curvatures)
    A = rng.standard_normal((rows, n))
    Z = scipy.linalg.null_space(A)
    G = Z * curvatures @ Z.T - A.T @ A / n
    return (G + G.T) / 2, rng.standard_normal(n), A, rng.standard_normal(rows)


def kkt_solution(G, c, A, b):
    solution = np.linalg.solve(np.block([[G, -A.T], [A, np.zeros((len(b), len(b)))]]), np.r_[-c, b])
    return solution[: len(c)], solution[len(c) :]


@every_variant
def test_solves_a_problem_that_is_convex_only_on_the_null_space(options):
    G, c, A, b = problem(np.geomspace(1, 100, 22))
    x, y = kkt_solution(G, c, A, b)
    result = solve_equality_qp(G, c, A, b, tol=1e-10, **options)
    assert result.status == "optimal"
    assert_allclose(result.x, x, atol=1e-8)
    assert_allclose(result.row_duals, y, atol=1e-8)
    objectives = [step.objective for step in result.history]
    assert np.all(np.diff(objectives) < 1e-9)
    assert objectives[-1] == pytest.approx(result.objective) == x @ G @ x / 2 + c @ x
    assert result.history[-1].residual <= 1e-10 * result.history[0].residual


@every_variant
@pytest.mark.parametrize("at_saddle", [False, True])
def test_reports_negative_curvature(options, at_saddle):
    G, c, A, b = problem([-0.01, *range(1, 12)])
    result = solve_equality_qp(G, 0 * c if at_saddle else c, A, 0 * b if at_saddle else b, **options)
    assert result.status == "unbounded" and "negative curvature" in result.message
    assert result.certificate @ G @ result.certificate < 0
    assert_allclose(A @ result.certificate, 0, atol=1e-10)


@every_variant
def test_a_flat_direction_is_unbounded_only_if_the_objective_falls_along_it(options):
    G, A = np.diag([1.0, 2.0, 0.0, 0.0]), [[1, 1, 1, 1]]
    falling = solve_equality_qp(G, [1, 1, 1, 2], A, [1], **options)
    assert falling.status == "unbounded"
    assert_allclose(falling.certificate, [0, 0, 1, -1], atol=1e-8)
    level = solve_equality_qp(G, [0, 0, 2, 2], A, [1], **options)
    assert level.status == "optimal" and level.objective == pytest.approx(-1)


@every_variant
def test_dependent_rows(options):
    A = [[1, 1, 0], [0, 1, 1], [1, 2, 1]]
    result = solve_equality_qp(np.eye(3), np.zeros(3), A, [3, 3, 6], **options)
    assert result.status == "optimal"
    assert_allclose(result.x, [1, 2, 1])


@pytest.mark.parametrize("basis", [None, "orthogonal", "fundamental"])
def test_inconsistent_equations_have_a_certificate(basis):
    result = solve_equality_qp(np.eye(3), np.zeros(3), [[1, 1, 0], [0, 1, 1], [1, 2, 1]], [3, 3, 7], basis=basis)
    assert result.status == "infeasible"
    assert_allclose(result.certificate / result.certificate[2], [-1, -1, 1])


@every_variant
def test_no_rows_and_no_freedom(options):
    assert_allclose(solve_equality_qp(np.diag([1, 2]), [1, 4], None, [], **options).x, [-1, -2])
    fixed = solve_equality_qp(-np.eye(2), [1, 4], [[1, 1], [1, -3]], [3, -1], **options)
    assert fixed.status == "optimal"
    assert_allclose(fixed.x, [2, 1])


@pytest.mark.parametrize(
    "make", [scipy.linalg.null_space, lambda A: sp.csr_array(scipy.linalg.null_space(A)), OrthogonalBasis]
)
def test_takes_a_basis_from_the_user(make):
    G, c, A, b = problem(np.arange(1, 16))
    result = solve_equality_qp(G, c, A, b, basis=make(A), preconditioner="incomplete")
    assert_allclose(result.x, kkt_solution(G, c, A, b)[0], atol=1e-7)


def test_a_basis_that_spans_too_little_is_not_called_optimal():
    G, c, A, b = problem(np.arange(1, 6))
    result = solve_equality_qp(G, c, A, b, basis=scipy.linalg.null_space(A)[:, 1:])
    assert result.status == "inaccurate" and "span" in result.message


@pytest.mark.parametrize("basis", [None, "fundamental"])
def test_a_diagonal_preconditioner_undoes_bad_scaling(basis):
    G, A = sp.diags_array(np.geomspace(1, 1e4, 200)), np.ones((1, 200))
    plain, scaled = (
        solve_equality_qp(G, np.arange(200), A, [1], basis=basis, preconditioner=name) for name in (None, "diagonal")
    )
    assert plain.status == scaled.status == "optimal"
    assert 3 * scaled.iterations < plain.iterations


def test_stops_at_the_iteration_limit_on_a_feasible_point():
    G, c, A, b = problem(np.arange(1, 30))
    result = solve_equality_qp(G, c, A, b, max_iterations=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert_allclose(A @ result.x, b)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"G": [[1, 1], [0, 1]]}, "not symmetric"),
        ({"G": np.eye(3)}, "G has shape"),
        ({"b": [1, 2]}, "b has shape"),
        ({"b": [np.inf]}, r"b\[0\]"),
        ({"basis": "sparse"}, "orthogonal, fundamental"),
        ({"basis": [[1], [1]]}, "not in the null space"),
        ({"basis": [1, -1]}, "basis has shape"),
        ({"preconditioner": "incomplete"}, "needs a basis"),
        ({"tol": 0}, "tol"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        solve_equality_qp(**({"G": np.eye(2), "c": [0, 0], "A": [[1, 1]], "b": [1]} | change))


@pytest.mark.parametrize("seed", range(10))
def test_a_flat_direction_is_found_although_the_iterates_run_away(seed):
    G, c, A, b = problem([0, *np.geomspace(1, 100, 8)], rows=4, seed=seed)
    result = solve_equality_qp(G, c, A, b, basis="fundamental", preconditioner="incomplete")
    assert result.status == "unbounded"
    assert (G @ result.x + c) @ result.certificate < -1e-4
    assert_allclose(A @ result.x, b)


def test_a_misspelt_option_lists_the_valid_ones():
    with pytest.raises(TypeError, match="choose from basis, preconditioner"):
        solve_equality_qp([[1]], [1], [[1]], [1], precondition="diagonal")
