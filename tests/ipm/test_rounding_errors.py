"""Data that were computed, and so carry rounding errors."""

import numpy as np
import pytest

import ipm
from ipm.methods import PrimalDual
from problems import Model

NOISE = 0.3 - 0.1 - 0.2
PATHS = [
    {},
    {"presolve": False},
    {"method": PrimalDual(correctors=2)},
    {"method": PrimalDual(correctors=2), "presolve": False},
    {"method": "homogeneous"},
    {"method": "dual-simplex"},
    {"method": "dual-simplex", "presolve": False},
    {"crossover": True},
]
FEASIBLE = {
    "empty row": (Model([2, 3], [[0, 0], [1, 1]], [None, 4], [NOISE, None]), 8),
    "empty equation": (Model([1, 2], [[0, 0], [1, 1]], [1e-10, 3], [1e-10, 3]), 3),
    "used-up capacity": (Model([-1, -2, 1], [[1, 1, 0], [0, 1, 1]], [None, 2], [NOISE, None]), 2),
    "nothing but noise": (Model([-1, -2], [[1, 1]], row_upper=NOISE), 0),
    "noise against noise": (Model([1, 1], [[1, -1], [1, -1]], [5e-17, None], [None, NOISE], upper=1), 0),
    "crossed bounds": (Model([10, 1], [[1, 1]], 2, lower=[0.1 + 0.2, 0], upper=[0.3, None]), 4.7),
    "crossed row": (Model([10, 1], [[1, 1]], 0.1 + 0.2, 0.3), 0.3),
    "rows that meet": (Model([1, 2], [[1, 1], [2, 2]], [1 + 3e-9, None], [None, 2]), 1),
    "large terms": (Model([1e-6, 0, 1], [[1, -1, 1]], None, 0, [1e6 + 2e-9, 0, 0], [2e6, 1e6, 1]), 1),
}
INFEASIBLE = {
    "tiny row": Model([1, 1], [[1e-12, 1e-12]], 4e-12, upper=1),
    "tiny variables": Model([1, 1], [[1, 1]], 4e-12, upper=1e-12),
    "tiny among ordinary": Model([1, 1, 1], [[1, 1, 0], [0, 0, 1]], [4e-12, 5], upper=[1e-12, 1e-12, 9]),
    "tiny rows in conflict": Model([1, 1], [[1, 1], [1, 1]], [4e-12, None], [None, 2e-12]),
    "tiny crossed bounds": Model([1], lower=2e-12, upper=1e-12),
    "beyond the tolerance": Model([1, 2], [[1, 1], [2, 2]], [1 + 1e-6, None], [None, 2]),
    "noise and a real conflict": Model([1, 1], [[0, 0], [1, 1]], [None, 3], [NOISE, None], upper=1),
}


@pytest.mark.parametrize("options", PATHS)
@pytest.mark.parametrize("name", FEASIBLE)
def test_a_rounding_error_does_not_make_a_model_infeasible(name, options):
    model, objective = FEASIBLE[name]
    result = ipm.solve(model, **options)
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(objective, abs=1e-7)


@pytest.mark.parametrize("options", PATHS)
@pytest.mark.parametrize("name", INFEASIBLE)
def test_a_conflict_in_tiny_units_is_still_one(name, options):
    assert ipm.solve(INFEASIBLE[name], **options).status == "infeasible"


def test_a_rounding_error_does_not_hide_a_ray():
    assert ipm.solve(Model([-1, 1], [[0, 1]], row_upper=NOISE)).status == "unbounded"


@pytest.mark.parametrize("options", [{}, {"crossover": True}, {"method": "dual-simplex"}])
def test_a_warm_start_meets_a_rounding_error(options):
    solver = ipm.Solver(Model([-1, -2, 1], [[1, 1, 0], [0, 1, 1]], [None, 2], [1, None]), **options)
    assert solver.solve().objective == pytest.approx(-1)
    solver.change(row_upper={0: NOISE})
    assert solver.solve().objective == pytest.approx(2)


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_a_model_with_its_variables_fixed_at_the_solution_is_feasible(seed, polish):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((15, 30))
    b = A @ rng.random(30)
    model = Model(rng.random(30), A, b, np.where(np.arange(15) < 8, b, np.inf))
    first = ipm.solve(model, polish=polish)
    assert ipm.solve(model.replace(lower=first.x, upper=first.x)).objective == pytest.approx(first.objective)
    # A modelling language moves fixed variables to the right-hand side.
    moved = Model([1], np.zeros((15, 1)), model.row_lower - A @ first.x, model.row_upper - A @ first.x)
    assert ipm.solve(moved).status == "optimal"


@pytest.mark.parametrize("options", [{}, {"method": PrimalDual(correctors=2), "polish": False}])
def test_a_large_constant_does_not_loosen_the_solution(options):
    A = [[1, 1, 1, 1], [1, -1, 2, 3], [2, 1, -1, 0.5]]
    model = Model([1, 2, 3, 1.5], A, [1, None, None], [1, 5, 7], offset=1e12)
    assert ipm.solve(model, **options).x == pytest.approx([1, 0, 0, 0], abs=1e-7)
    as_a_column = Model([*model.c, 1e12], np.c_[A, np.zeros(3)], model.row_lower, model.row_upper, [0, 0, 0, 0, 1])
    assert ipm.solve(as_a_column.replace(upper=[None] * 4 + [1]), **options).x[:4] == pytest.approx(
        [1, 0, 0, 0], abs=1e-7
    )


def singular_covariance(rng, n):
    returns = 0.01 * rng.standard_normal((n // 3, n)) * rng.uniform(0.5, 2, n)
    return returns.T @ returns, returns


@pytest.mark.parametrize("n", [12, 60, 240])
@pytest.mark.parametrize("damage", ["single precision", "six digits"])
@pytest.mark.parametrize("gain", [0, 1e-3])
def test_a_covariance_matrix_need_be_semidefinite_only_to_its_own_precision(n, damage, gain):
    rng = np.random.default_rng(n)
    exact, returns = singular_covariance(rng, n)
    if damage == "six digits":
        rounded = np.array([[float(f"{entry:.6g}") for entry in row] for row in exact])
    else:
        single = returns.astype(np.float32)
        rounded = (single.T * np.float32(1 / 3)) @ (single * np.float32(3))
    assert np.linalg.eigvalsh(rounded.astype(float))[0] < -1e-10 * abs(exact).max()
    model = Model(-gain * rng.random(n), np.ones((1, n)), 1, 1, hessian=exact)
    result = ipm.solve(model.replace(hessian=rounded))
    assert result.status == "optimal", result.message
    assert "semidefinite only to 1e-0" in result.message
    assert result.objective == pytest.approx(ipm.solve(model).objective, abs=1e-5 * abs(exact).max())


def test_the_result_says_how_far_the_hessian_was_from_symmetric():
    assert "symmetric only to 5e-06" in ipm.solve(Model([1, 1], hessian=[[2, 1.00001], [1, 2]])).message
    assert "Hessian" not in ipm.solve(Model([1, 1], hessian=[[1, 1], [1, 1]])).message


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Model([0, 0], hessian=[[1, 1.02], [1.02, 1]]), "least eigenvalue is -0.02,"),
        (Model([0, 0], hessian=np.diag([1e8, -1])), "least eigenvalue is -1, mostly along variable 1"),
        (Model([0, 0], hessian=np.diag([-1, 0.5]), maximize=True), "greatest eigenvalue is 0.5,"),
    ],
)
def test_a_clearly_indefinite_hessian_is_refused_with_its_eigenvalue(model, words):
    with pytest.raises(ValueError, match=words):
        ipm.solve(model)


def test_a_row_is_forgiven_the_tolerance_and_not_a_share_of_its_terms():
    model = Model([0, 0, 1], [[1, -1, 1]], None, 0, [1e6 + 1e-9, 0, 0], [2e6, 1e6, 1])
    assert ipm.solve(model).status == "optimal"
    assert ipm.solve(model.replace(lower=[1e6 + 1e-4, 0, 0])).status == "infeasible"
