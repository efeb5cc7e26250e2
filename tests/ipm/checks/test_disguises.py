"""What cannot change the answer does not change the verdict. Each model is built in whole numbers around its answer."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp

import ipm
from problems import Model

INF = np.inf


def planted(rng, kind):
    """A model, its status, and a point of it which is the only optimum if there is one."""
    n = rng.integers(2, 7)
    x, B = rng.integers(-20, 21, n).astype(float), np.tril(rng.integers(-2, 3, (n, n)), -1) + np.eye(n)
    y, root = rng.integers(1, 6, n).astype(float), np.triu(rng.integers(-2, 3, (n, n)), 1) + np.eye(n)
    H = root.T @ root if kind == "quadratic" else np.zeros((n, n))
    y[::2] *= kind != "quadratic"  # rows that hold with equality, yet have no price
    data = {"c": B.T @ y - H @ x, "A": B, "row_lower": B @ x, "row_upper": np.full(n, INF), "hessian": H}
    data |= {"lower": np.full(n, -INF), "upper": np.full(n, INF)}
    if kind == "infeasible":
        data |= {"A": np.r_[B, [y @ B]], "row_lower": np.r_[B @ x, -INF], "row_upper": np.r_[[INF] * n, y @ B @ x - 1]}
    if kind == "unbounded":
        data["c"] = B.T @ np.r_[y[:-1], -1]  # the last variable is in the last row alone
    return data, kind if kind in ("infeasible", "unbounded") else "optimal", x


def plain(rng, data, x):
    return data, np.ones(len(x)), 0


def other_units(rng, data, x):
    r, s = (2.0 ** (rng.integers(-22, 23) + rng.integers(-5, 6, size)) for size in data["A"].shape)
    money = 2.0 ** rng.integers(-22, 23)
    factors = {"c": money / s, "A": np.outer(r, 1 / s), "hessian": money / np.outer(s, s)}
    factors |= {"row_lower": r, "row_upper": r, "lower": s, "upper": s}
    return {name: data[name] * factors[name] for name in data}, s, 0


def far_origin(rng, data, x):
    shift = 1e5 * rng.integers(-9, 10, len(x))
    moved = {side: data[side] + data["A"] @ shift for side in ("row_lower", "row_upper")}
    return data | moved | {"c": data["c"] - data["hessian"] @ shift}, np.ones(len(x)), shift


def far_bounds(rng, data, x):
    far = np.full(len(x), 10.0 ** rng.integers(7, 16))
    return data | {"lower": -far, "upper": np.r_[far[:-1], INF]}, np.ones(len(x)), 0


def heavy_target(rng, data, x):
    a, weight = np.r_[rng.integers(1, 4, len(x) - 1), 0], 10.0 ** rng.integers(4, 9)
    heavy = {"c": data["c"] - weight * (a @ x) * a, "hessian": data["hessian"] + weight * np.outer(a, a)}
    return data | heavy, np.ones(len(x)), 0


def forbidden_column(rng, data, x):
    column = np.r_[rng.integers(-2, 3, len(x)), [99] * (len(data["A"]) - len(x))]  # it mends no conflict
    grown = {"c": np.r_[data["c"], 10.0 ** rng.integers(9, 31)], "A": np.c_[data["A"], column]}
    grown |= {"lower": np.r_[data["lower"], 0], "upper": np.r_[data["upper"], INF]}
    return data | grown | {"hessian": np.pad(data["hessian"], (0, 1))}, np.ones(len(x)), 0


@pytest.mark.parametrize("options", [{}, {"method": "primal-dual"}], ids=["auto", "interior"])
@pytest.mark.parametrize("disguise", [plain, other_units, far_origin, far_bounds, heavy_target, forbidden_column])
@pytest.mark.parametrize("kind", ["linear", "quadratic", "infeasible", "unbounded"])
def test_no_disguise_changes_the_verdict(kind, disguise, options):
    for seed in range(8):
        data, status, x = planted(rng := np.random.default_rng(seed), kind)
        data, units, shift = disguise(rng, data, x)
        result = ipm.solve(Model(**data), **options)
        assert (seed, result.status) == (seed, status)
        if status == "optimal":
            assert result.x[: len(x)] / units - shift == pytest.approx(x, abs=1e-5)
            assert "sensitive" not in result.message


def least_deviations(times, readings):
    X, eye = np.c_[np.ones(len(times)), times], np.eye(len(times))
    costs = np.r_[0, 0, np.ones(len(times))]
    return Model(costs, np.block([[X, -eye], [-X, -eye]]), row_upper=np.r_[readings, -readings], lower=None)


@pytest.mark.parametrize(("count", "step"), [(9, 1), (30, 10), (200, 60), (400, 60)])
def test_a_line_through_unix_times_is_that_through_their_differences(count, step):
    times, readings = step * np.arange(count), np.random.default_rng(count).integers(0, 9, count) + np.arange(count)
    result, best = (ipm.solve(least_deviations(origin + times, readings)) for origin in (1.7e9, 0))
    intercept, slope = map(Fraction, result.x[:2])
    missed = abs(intercept + slope * (1_700_000_000 + times).astype(object) - readings.astype(object)).sum()
    assert result.status == "optimal" and float(missed) == pytest.approx(best.objective, rel=1e-6)


def test_jobs_that_overrun_a_window_in_unix_time_are_infeasible():
    start = 1.7e9
    model = Model([0, 0, 1], [[-1, 1, 0], [0, -1, 1]], [5, 7], None, start, start + 11.5)
    assert ipm.solve(model).status == "infeasible"
    assert ipm.solve(model.replace(upper=start + 12)).x - start == pytest.approx([0, 5, 12])


@pytest.mark.parametrize("hessian", [np.diag([1e9, -1]), [[1e10, 0, 0], [0, 1, 2], [0, 2, 1]]])
def test_a_heavy_square_excuses_no_saddle(hessian):
    with pytest.raises(ValueError, match="not convex"):
        ipm.solve(Model(np.zeros(len(hessian)), upper=1, hessian=hessian))


def test_a_diagonal_entry_may_be_negative_by_rounding():
    result = ipm.solve(Model([-1, 1], upper=2, hessian=np.diag([1, -1e-17])))
    assert result.x == pytest.approx([1, 0]) and "Hessian" not in result.message


def padded(model, count=320):
    """With a covering problem beside it, which makes it too large for pivots to settle every doubt."""
    A = sp.block_diag([model.A, sp.eye_array(count - 1, count) + sp.eye_array(count - 1, count, k=1)])
    rows = np.r_[model.row_lower, np.ones(count - 1)], np.r_[model.row_upper, np.full(count - 1, INF)]
    bounds = np.r_[model.lower, np.zeros(count)], np.r_[model.upper, np.full(count, INF)]
    hessian = None if model.hessian is None else sp.block_diag([model.hessian, sp.csc_array((count, count))])
    return Model(np.r_[model.c, 1 + np.arange(count) % 7 / 10], A, *rows, *bounds, hessian=hessian)


@pytest.mark.parametrize("seed", range(6))
def test_a_large_model_is_doubted_by_how_far_an_undamped_step_would_go(seed):
    rng = np.random.default_rng(seed)
    X = np.c_[np.ones(40), rng.dirichlet(np.ones(3), 40).round(7 - seed % 3)]
    model = Model(-X.T @ rng.standard_normal(40), lower=None, hessian=X.T @ X)
    whole = ipm.solve(padded(model), presolve=False)
    assert ipm.solve(model.replace(lower=whole.x[:4], upper=whole.x[:4])).objective == pytest.approx(
        ipm.solve(model).objective, abs=1e-3
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_ray_of_a_large_qp_is_found_though_x_grows_only_by_steps(seed):
    rng = np.random.default_rng(seed)
    F = rng.integers(-2, 3, (3, 2))
    F = np.c_[F, -F @ [1, 2]]
    model = Model(F.T @ F @ (1e5 * rng.integers(1, 9, 3)) - [0, 0, 1], lower=-9e5, hessian=F.T @ F)
    owned_up = ["inaccurate"] * (seed == 4)  # where x leaps so far that rounding hides the slope
    assert ipm.solve(padded(model), presolve=False).status in ["unbounded", *owned_up]


@pytest.mark.parametrize("options", [{"presolve": False}, {"method": "primal-dual"}], ids=["auto", "interior"])
@pytest.mark.parametrize("disguise", [far_origin, far_bounds, heavy_target])
@pytest.mark.parametrize("kind", ["linear", "quadratic", "unbounded"])
def test_nor_does_a_disguise_change_the_verdict_on_a_large_model(kind, disguise, options):
    for seed in range(4):
        data, status, x = planted(rng := np.random.default_rng(seed), kind)
        data, _, shift = disguise(rng, data, x)
        result = ipm.solve(padded(Model(**data)), **options)
        assert (seed, result.status) == (seed, status)
        assert status != "optimal" or result.x[: len(x)] - shift == pytest.approx(x, abs=1e-5)


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 8, 19])
def test_a_slope_is_not_lost_in_the_rounding_of_a_heavy_square_that_x_has_run_along(seed):
    rng = np.random.default_rng(seed)
    a, weight = np.r_[rng.integers(1, 4, 3), 0.0], 10.0 ** rng.integers(7, 10)
    a[3] = -a[1:3].sum()
    model = Model(-weight * 30 * a - [0, 1, 0, 0], [[1, 1, -1, 0]], row_upper=50, hessian=weight * np.outer(a, a))
    assert ipm.solve(model, presolve=False).status == "unbounded"
    large = ipm.solve(padded(model), presolve=False)
    assert large.status in ("unbounded", "inaccurate") or "sensitive" in large.message
