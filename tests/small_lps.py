"""Small random LPs with every kind of bound, and checks of a vertex that use none of the solver's code."""

import numpy as np

from problems import Model


def random_lp(seed, feasible=True, bounded=True):
    """Whole numbers make ties and degeneracy common."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 12), rng.integers(1, 14)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < 0.5)
    x = rng.integers(-3, 4, n)
    lower, upper = _bounds_around(rng, x)
    row_lower, row_upper = _bounds_around(rng, A @ x + (0 if feasible else rng.integers(-9, 10, m)))
    c = A.T @ _duals(rng, row_lower, row_upper) + _duals(rng, lower, upper) if bounded else rng.integers(-3, 4, n)
    sense = rng.choice([1, -1])
    return Model(sense * c, A, row_lower, row_upper, lower, upper, offset=1.5, maximize=bool(sense < 0))


def _bounds_around(rng, values):
    gaps = rng.choice([0, 0, 1, 3, np.inf, np.inf], (2, len(values)))
    return values - gaps[0], values + gaps[1]


def _duals(rng, lower, upper):
    return rng.integers(0, 3, len(lower)) * (lower > -np.inf) - rng.integers(0, 3, len(lower)) * (upper < np.inf)


def assert_optimal_vertex(model, result, tol=1e-9):
    """The basis is nonsingular, x is its vertex and is feasible, and the duals have the signs of an optimum."""
    assert result.status == "optimal"
    A = model.A.toarray()
    states = np.append(result.basis.columns, result.basis.rows)
    values = np.append(result.x, A @ result.x)
    lower, upper = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
    duals = np.append(model.c - A.T @ result.row_duals, result.row_duals) * (-1 if model.maximize else 1)
    basic = states == "basic"
    assert not len(A) or np.linalg.matrix_rank(np.hstack([A, np.eye(len(A))])[:, basic]) == len(A)
    expected = np.select([states == "lower", states == "upper", basic], [lower, upper, values.clip(lower, upper)], 0)
    assert np.allclose(values, expected, rtol=tol, atol=tol)
    assert np.all(duals[states != "lower"] <= tol) and np.all(duals[states != "upper"] >= -tol)
