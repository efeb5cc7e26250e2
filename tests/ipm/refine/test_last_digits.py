from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import ipm
from ipm.refine.rational_lp import RationalLP
from ipm.refine.rationals import as_binary
from ipm.refine.refinement import Refinement
from ipm.runtime.monitor import Monitor
from problems import Model


def fluxes(seed):
    """A steady state whose coefficients span 18 orders of magnitude."""
    rng = np.random.default_rng(seed)
    A = (rng.random((15, 22)) < 0.27) * rng.choice([-1, 1], (15, 22)) * 10.0 ** rng.integers(-9, 10, (15, 22))
    return Model(-1.0 * (np.arange(22) < 2), A, 0, 0, np.where(rng.random(22) < 0.4, -1000, 0), 1000)


@pytest.mark.parametrize("seed", [0, 30, 49, 60])
def test_a_tolerance_holds_where_the_simplex_method_in_doubles_fails(seed):
    model = fluxes(seed)
    result = ipm.solve(model, tol=1e-14, method="dual-simplex")
    assert result.status == "optimal" and result.basis is not None
    A, x, y, z = model.A.toarray(), result.x, result.row_duals, result.reduced_costs
    assert (abs(A @ x) <= 2e-14 * (1 + abs(A) @ abs(x))).all()
    assert (abs(model.c - A.T @ y - z) <= 1e-11 * (1 + abs(A.T) @ abs(y))).all()
    assert z @ np.where(z > 0, model.lower, model.upper) == pytest.approx(model.c @ x, rel=1e-13, abs=1e-13)


def integer_hilbert(n):
    H = np.rint(scipy.linalg.hilbert(n) * np.lcm.reduce(np.arange(1, 2 * n)))
    return Model(np.ones(n), H, H.sum(axis=1), H.sum(axis=1))


def test_refinement_gains_far_more_digits_than_doubles_hold():
    model = integer_hilbert(7).replace(row_lower=np.eye(7)[0], row_upper=np.eye(7)[0], lower=None)
    refinement = Refinement(RationalLP(model, as_binary), None, None, None, Monitor())
    assert refinement.reach(1e-60)
    wanted = [Fraction(int(entry), int(model.A[0, 0])) for entry in scipy.linalg.invhilbert(7, exact=True)[:, 0]]
    found = [Fraction(numerator, refinement.x.denominator) for numerator in refinement.x.numerators]
    assert max(abs(a - b) for a, b in zip(found, wanted, strict=True)) < 1e-55


def test_a_tolerance_below_rounding_is_named_as_the_cause():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((8, 8))
    result = ipm.solve(Model(np.ones(8), A, 1, 1, lower=None), tol=1e-25, method="dual-simplex")
    assert result.status == "inaccurate" and "rounding the optimum to doubles" in result.message
    assert result.x == pytest.approx(np.linalg.solve(A, np.ones(8)), rel=1e-12)


def three_rows(change, units=1.0):
    A = np.array([[1, 1, 1, 2], [1, 2, 3, 1], [2, 3 + change, 4, 3]]) * units
    return Model([1, 2, 3, 1], A, A.sum(axis=1), A.sum(axis=1))


@pytest.mark.parametrize("model", [integer_hilbert(10), three_rows(1e-8), three_rows(1e-11)])
def test_nearly_dependent_rows_are_remarked_on(model):
    message = ipm.solve(model).message
    assert "is sensitive" in message and "exact=True" in message


@pytest.mark.parametrize(
    "model",
    [
        integer_hilbert(4),
        three_rows(0),
        three_rows(0, units=0.1),
        three_rows(1, units=np.array([1, 1e-9, 1, 1])).replace(c=[1, 2e-9, 3, 1]),
        three_rows(1, units=np.array([[1e-9], [1], [1e9]])),
        three_rows(1e-8).replace(row_upper=None),
    ],
)
def test_exact_dependence_and_odd_units_are_not(model):
    assert "sensitive" not in ipm.solve(model).message
