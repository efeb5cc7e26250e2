"""Each rule alone, on a model that shows it, with the answer checked after postsolve."""

import importlib

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import ipm
from ipm.checks.kkt import KKTCheck
from ipm.presolve import presolve
from ipm.presolve._problem import Problem
from ipm.presolve.reduction import Reduction
from problems import Model

INF = np.inf


def reduced_by(rule, model):
    problem = Problem(model)
    problem.next_round()
    importlib.import_module(f"ipm.presolve.rules._{rule}").apply(problem)
    return Reduction(model, problem)


SOLVABLE = [  # rule, model, the shape that is left, the optimum
    ("singleton_rows", Model([1, 1], [[-2, 0], [1, 2]], [-INF, 4], [-2, INF]), (1, 2), 2.5),
    ("singleton_rows", Model([1], [[1e-11]], 3e-11), (0, 1), 3),
    ("row_activity", Model([-1, -1], [[0, 0], [1, 1], [1, 2]], -1, [1, 2, 2], upper=1), (1, 2), -1.5),
    ("row_activity", Model([-1, 3, 1], [[2, -1, 0], [1, 1, 1]], [-INF, 2], [-1, INF], upper=[9, 1, 9]), (1, 1), 4),
    ("row_activity", Model([-1, -1], [[1, 1e-11]], None, 1e-11, upper=[0, 5]), (1, 2), -1),
    ("fixed_columns", Model([3, 1], [[1, 1]], 5, lower=[2, 0], upper=[2, INF]), (1, 1), 9),
    ("unopposed_columns", Model([1, -1, -2], [[1, 1, 0]], None, 4, lower=1, upper=5), (1, 1), -12),
    ("unopposed_columns", Model([0, -1], [[1, -1], [2, -5], [0, 1]], [0, 0, -INF], [INF, INF, 2]), (1, 1), -2),
    ("doubleton_equations", Model([-1, 0, 1], [[1, 2, 0], [1, 1, 1]], [4, 5], [4, INF], [0, 1, 0]), (1, 2), 0),
    ("slack_columns", Model([-1, -2, 0], [[1, 1, 2]], 6, 6, [0, 0, 1], [3, 3, 2]), (1, 2), -7),
    ("free_columns", Model([1, 2, 2], [[1, -1, -1], [0, 1, 2]], [0, 2], [0, INF]), (1, 2), 3),
    ("free_columns", Model([1, 0, 0], [[1, -1, -2]], 0, None, [None, 1, 1]), (0, 2), 3),
    ("free_columns", Model([0, 1, 3], [[1, 1, 1], [1, -1, 0], [1, 0, -1]], 1, [1, 2, 2], None), (2, 2), -5 / 3),
    ("absolute_values", Model([1, 2], [[1, -1], [-1, -1]], None, [3, -3], [0, None]), (2, 2), 3),
    ("implied_rows", Model([-1, -2], [[1, 1], [2, 3]], None, [1, 6]), (1, 2), -2),
    ("implied_rows", Model([-1], [[1], [1]], None, 1), (1, 1), -1),
    ("dominated_columns", Model([1, 5, 1], [[1, 1, 0], [0, 1, 1]], [1, 2]), (2, 2), 3),
    ("parallel_rows", Model([1, 2], [[1, 1], [-2, -2]], None, [3, -6]), (1, 2), 3),
    ("parallel_columns", Model([1, -1, 3], [[1, -1, 1], [2, -2, -1]], [-2, -7]), (2, 2), -2),
    ("parallel_columns", Model([1, 3, -1], [[1, 2, 4]], 8, upper=[INF, INF, 1]), (1, 2), 3),
    ("dependent_rows", Model([1, 2, 4], [[1, 1, 0], [0, 1, 1], [1, 3, 2]], [2, 1, 4], [2, 1, 4]), (2, 3), 3),
    ("dependent_rows", Model([1, 1], [[1, 1], [1, 1 + 2**-20]], *[[2, 2 + 2**-20]] * 2), (2, 2), 2),
]


@pytest.mark.parametrize(("rule", "model", "shape", "optimum"), SOLVABLE, ids=[each[0] for each in SOLVABLE])
def test_a_rule_keeps_the_optimum(rule, model, shape, optimum):
    reduction = reduced_by(rule, model)
    assert reduction.model.A.shape == shape
    inner = ipm.solve(reduction.model, presolve=False)
    solution = KKTCheck(model).solution(*reduction.solution(inner.x, inner.row_duals))
    assert solution.errors.worst < 1e-7
    assert [inner.objective, solution.objective] == pytest.approx([optimum, optimum], abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "model"),
    [
        ("singleton_rows", Model([1], [[1e-11]], 2e-11, upper=1)),
        ("row_activity", Model([1], [[0]], 1e-11)),
        ("row_activity", Model([1, 1], [[1, -1]], None, -2, upper=1)),
        ("doubleton_equations", Model([1, 1], [[1, 1]], -1, -1)),
        ("parallel_rows", Model([1, 1], [[1, -1], [-3, 3]], [1, -2])),
        ("dependent_rows", Model([1, 2, 4], [[1, 1, 0], [0, 1, 1], [1, 3, 2]], [2, 1, 5], [2, 1, 5])),
    ],
)
def test_a_rule_proves_infeasibility(rule, model):
    assert KKTCheck(model).infeasibility_proof(reduced_by(rule, model).infeasibility) is not None


@pytest.mark.parametrize(
    ("rule", "model"),
    [
        ("unopposed_columns", Model([-1e-11, 1], [[1, 1]], 1)),
        ("parallel_columns", Model([1, -3], [[1, -2], [3, -6]], 0, 1)),
    ],
)
def test_a_rule_finds_a_ray(rule, model):
    assert KKTCheck(model).ray_proof(reduced_by(rule, model).unbounded_ray) is not None


@pytest.mark.parametrize(("lower", "is_closed"), [(-1, True), (0, True), (0.25, False)])
@pytest.mark.parametrize("seed", range(12))
def test_a_link_is_closed_in_any_signs_unless_a_bound_comes_first(seed, lower, is_closed):
    """x ≤ 4y for six pairs, where y has a cost and is at most 1. Many demands exceed what that allows."""
    rng = np.random.default_rng(seed)
    rows, units = (rng.choice([-2, -1, 0.5, 1], count) for count in (8, 12))
    A = rows[:, None] * np.block([[np.eye(6), -4 * np.eye(6)], [rng.uniform(1, 2, (2, 6)), np.zeros((2, 6))]]) * units
    row_bounds = np.sort(rows * [[-INF] * 6 + [*rng.uniform(10, 45, 2)], [0] * 6 + [INF] * 2], axis=0)
    bounds = np.sort(np.array([[0] * 6 + [lower] * 6, [INF] * 6 + [1] * 6]) / units, axis=0)
    model = Model(rng.uniform(1, 2, 12) * units, A, *row_bounds, *bounds)
    reduction = reduced_by("tight_links", model)
    assert np.sum(reduction.model.row_lower == reduction.model.row_upper) == 6 * is_closed
    inner = ipm.solve(reduction.model, presolve=False)
    expected = milp(model.c, constraints=LinearConstraint(A, *row_bounds), bounds=tuple(bounds)).fun
    if expected is None:
        assert KKTCheck(model).infeasibility_proof(reduction.farkas(inner.certificate)) is not None
    else:
        solution = KKTCheck(model).solution(*reduction.solution(inner.x, inner.row_duals))
        assert solution.errors.worst < 1e-7 and solution.objective == pytest.approx(expected, rel=1e-7)


def test_rounding_error_is_not_infeasibility():
    reduction = reduced_by("row_activity", Model([1, 1], [[1, 1]], None, 0.3, lower=[0.1, 0.2]))
    assert reduction.infeasibility is None and reduction.model.A.shape == (0, 0)


def test_a_huge_bound_does_not_make_another_look_implied():
    model = Model([1, 0], [[1, 1]], 1, 1, upper=[1e17, 3], hessian=[[0, 0], [0, 1e-3]])
    assert reduced_by("free_columns", model).model.A.shape == (1, 2)


@pytest.mark.parametrize(("lower", "is_implied"), [(-INF, True), (-1, True), (0, True), (0.5, False)])
@pytest.mark.parametrize("seed", range(4))
def test_absolute_values_lose_a_row_each_in_any_signs_and_units(seed, lower, is_implied):
    rng = np.random.default_rng(seed)
    X, b, eye = rng.standard_normal((12, 3)), rng.standard_normal(12), np.eye(12)
    rows, units = (rng.choice([-4, -1, 0.5, 2], count) for count in (24, 15))
    A, side = rows[:, None] * np.block([[X, eye], [-X, eye]]) * units, rows * np.r_[b, -b]
    limit = np.r_[np.full(3, -INF), np.full(12, lower)] / units
    bounds = np.where(units > 0, limit, -INF), np.where(units > 0, INF, limit)
    c = np.r_[np.zeros(3), rng.uniform(1, 2, 12)] * units
    model = Model(c, A, np.where(rows > 0, side, -INF), np.where(rows > 0, INF, side), *bounds)
    reduction = presolve(model)
    assert len(reduction.rows) == (12 if is_implied else 24)
    inner = ipm.solve(reduction.model, presolve=False)
    solution = KKTCheck(model).solution(*reduction.solution(inner.x, inner.row_duals))
    expected = milp(c, constraints=LinearConstraint(A, model.row_lower, model.row_upper), bounds=bounds).fun
    assert solution.errors.worst < 1e-7
    assert [inner.objective, solution.objective] == pytest.approx([expected, expected], rel=1e-7)


def test_certificates_pass_through_an_absolute_value():
    A = [[1, 2, -1], [-1, -2, -1], [1, -1, 0]]  # |x + 2y − 3| ≤ t
    model = Model([-3, -1, 1], A, [-INF, -INF, -1], [3, -3, 1], [0, 0, None])
    result = ipm.solve((reduction := reduced_by("absolute_values", model)).model, presolve=False)
    assert reduction.model.A.nnz == 6
    assert KKTCheck(model).ray_proof(reduction.ray(result.certificate)) is not None
    model = Model([0, 0, 1], [[1, 2, 1], [2, 1, -1]], None, [1, -2], [0, 0, None])
    result = ipm.solve((reduction := reduced_by("absolute_values", model)).model, presolve=False)
    assert reduction.model.A.nnz == 4
    assert KKTCheck(model).infeasibility_proof(reduction.farkas(result.certificate)) is not None
