"""Models of a batch that start from the optimum of the one before."""

from math import isqrt

import numpy as np
import pytest
from scipy.optimize import linprog

import ipm
from problems import Model

COUNT = 150
ARRAYS = ("x", "row_duals", "reduced_costs", "objective", "iterations")


def walk(rng, size, step):
    return rng.standard_normal(size) + np.cumsum(step * rng.standard_normal((COUNT, size)), axis=0)


def polytope(rng, step):
    """For the active-set method, with a proximal term."""
    return {"c": walk(rng, 5, step), "A": rng.standard_normal((20, 5)), "row_upper": 1, "lower": -9, "upper": 9}


def turning_polytope(rng, step):
    data = polytope(rng, step)
    return data | {"A": data["A"] + walk(rng, 100, step / 10).reshape(COUNT, 20, 5)}


def portfolio(rng, step):
    returns = rng.standard_normal((120, 40)) + rng.standard_normal((120, 1))
    budget = {"A": np.ones((1, 40)), "row_lower": 1, "row_upper": 1}
    return {"c": np.sin(walk(rng, 40, step)), "hessian": np.cov(returns.T), "upper": 0.3} | budget


def transport(rng, step):
    """For the interior method, and degenerate."""
    A = np.vstack([np.kron(np.eye(4), np.ones(6)), np.kron(np.ones(4), np.eye(6))])
    totals = np.repeat([3.0, 2.0], [4, 6])
    return {"c": walk(rng, 24, step), "A": A, "row_lower": totals, "row_upper": totals}


def control(rng, step):
    """Integrators whose inputs are bounded, from a state that drifts."""
    A = np.kron(np.eye(25), [-1.0, 1.0]) + np.kron(np.eye(25, k=-1), [0.0, -1.0])
    state, limits = 3 * np.sin(walk(rng, 1, step)) * np.eye(25)[0], np.tile([0.5, 9], 25)
    rows = {"A": A, "row_lower": state, "row_upper": state}
    return {"c": np.zeros(50), "hessian": np.diag([0.1, 1.0] * 25), "lower": -limits, "upper": limits} | rows


LPS = (polytope, turning_polytope, transport)
FAMILIES = (*LPS, portfolio, control)


def spoilt(family):
    """A drift with infeasible models, crossed bounds, fixed variables, huge costs and huge bounds in between."""
    data = family(rng := np.random.default_rng(1), 0.05)
    n = data["c"].shape[-1]
    c, lower, upper = (
        np.broadcast_to(data.get(name, absent), (COUNT, n)).astype(float)
        for name, absent in (("c", 0), ("lower", 0), ("upper", np.inf))
    )
    for k, fault in zip(rng.choice(COUNT, 40, replace=False), range(40), strict=True):
        match fault % 5:
            case 0:
                lower[k], upper[k] = 50 + np.arange(n), 50.5 + np.arange(n)
            case 1:
                lower[k, 0], upper[k, 0] = 1, 0
            case 2:
                lower[k, 0] = upper[k, 0] = 0.25
            case 3:
                c[k] *= -1e9
            case 4:
                lower[k], upper[k] = -1e7, np.inf
    return data | {"c": c, "lower": lower, "upper": upper}


def member(data, k):
    axes = {"A": 2, "hessian": 2}
    return Model(**{name: each[k] if np.ndim(each) > axes.get(name, 1) else each for name, each in data.items()})


@pytest.mark.parametrize("family", FAMILIES)
def test_near_neighbours_save_most_steps(family):
    data = family(np.random.default_rng(0), 0.01)
    warm, cold = ipm.solve_batch(**data), ipm.solve_batch(**data, warm_start=False)
    assert warm.iterations.sum() < cold.iterations.sum() / 3 and warm.x == pytest.approx(cold.x, abs=1e-9)
    assert (warm[0].start, warm[1].start, cold[1].start) == ("cold", "iterate", "cold")


def test_far_neighbours_are_given_up():
    data = portfolio(np.random.default_rng(0), 9)
    warm, cold = ipm.solve_batch(**data), ipm.solve_batch(**data, warm_start=False)
    assert warm.iterations.sum() < 1.25 * cold.iterations.sum()


def test_neighbours_are_tried_again_after_a_jump():
    c = np.repeat([np.repeat([-9.0, 9.0], [8, 12]), np.repeat([9.0, -9.0], [12, 8])], [1, 1999], axis=0)
    results = ipm.solve_batch(c, hessian=np.eye(20) + 0.1, upper=1)
    assert [results[k].start for k in (1, 2, 60)] == ["iterate", "cold", "iterate"]  # all in the first run


@pytest.mark.parametrize(("family", "crossover"), [*((each, False) for each in FAMILIES), (transport, True)])
def test_threads_change_no_bit(family, crossover, monkeypatch):
    data, found = spoilt(family), []
    for threads in (1, 2, 3):
        monkeypatch.setattr("ipm.batch.solve.workers", lambda threads=threads: threads)  # also with fewer cores
        results = ipm.solve_batch(**data, crossover=crossover)
        found.append([results.status.tolist(), *(getattr(results, name).tobytes() for name in ARRAYS)])
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_run_owes_nothing_to_those_before_it(family):
    """Any of them may have gone to another thread."""
    data, run = spoilt(family), isqrt(2 * COUNT)
    order = np.r_[np.arange(COUNT // run * run).reshape(-1, run)[::-1].ravel(), COUNT // run * run : COUNT]
    shuffled = {name: each[order] if np.shape(each)[:1] == (COUNT,) else each for name, each in data.items()}
    assert ipm.solve_batch(**data, threads=1).x[order].tobytes() == ipm.solve_batch(**shuffled, threads=1).x.tobytes()


@pytest.mark.parametrize("family", FAMILIES)
def test_bad_neighbours_do_no_harm(family):
    warm, cold = (ipm.solve_batch(**spoilt(family), warm_start=is_warm) for is_warm in (True, False))
    assert warm.status.tolist() == cold.status.tolist() and set(warm.status) == {"optimal", "infeasible"}
    assert warm.x == pytest.approx(cold.x, rel=1e-8, abs=1e-7, nan_ok=True)
    assert warm._others.keys() <= cold._others.keys()  # none is left to a whole solve for its neighbour's sake


@pytest.mark.parametrize("family", LPS)
def test_the_optima_are_those_of_scipy(family):
    data = spoilt(family)
    results = ipm.solve_batch(**data)
    for k in range(0, COUNT, 3):
        model = member(data, k)
        A, is_equation, unit = model.A.toarray(), model.row_lower == model.row_upper, abs(model.c).max()
        rows = A[~is_equation], model.row_upper[~is_equation], A[is_equation], model.row_upper[is_equation]
        expected = linprog(model.c / unit, *rows, np.c_[model.lower, model.upper])
        assert results.objective[k] == pytest.approx(unit * expected.fun if expected.success else np.inf)


@pytest.mark.parametrize("family", [portfolio, control])
def test_the_optima_are_those_of_daqp(family):
    daqp, data = pytest.importorskip("daqp"), family(np.random.default_rng(2), 0.2)
    for k, x in enumerate(ipm.solve_batch(**data).x):
        model = member(data, k)
        bounds = np.r_[model.upper, model.row_upper], np.r_[model.lower, model.row_lower]
        matrices = model.hessian.toarray("C"), model.c, model.A.toarray("C")
        assert x == pytest.approx(daqp.solve(*matrices, *bounds, primal_tol=1e-10)[0], abs=1e-7)


def test_unbounded_neighbours_do_no_harm():
    signs = np.where(np.arange(COUNT) % 3, 1.0, -1.0)
    results = ipm.solve_batch(signs[:, None] * [1, 2], [[1, 1]], row_lower=np.arange(COUNT)[:, None])
    assert results.objective == pytest.approx(np.where(signs > 0, np.arange(COUNT), -np.inf))
