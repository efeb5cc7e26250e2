"""The forward error of `givens` for a stiff D, against arithmetic of over a hundred digits."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm

import projections
from problems import generators
from projections.backends import Givens
from projections.high_precision import HighPrecision
from projections.orthogonal._double_double import DoubleDoubleRotations, accurate_residuals


def with_slacks(A):
    return sp.hstack([A, sp.eye_array(A.shape[0])])


FAMILIES = {
    "block_angular": lambda: generators.block_angular(4).A,
    "block_angular, wide bands": lambda: generators.block_angular(4, 6, 12, 20, 20).A,
    "block_angular, sparse": lambda: generators.block_angular(5, density=0.3).A,
    "block_angular, slacks": lambda: with_slacks(generators.block_angular(4, inequalities=True).A),
    "nested": lambda: generators.shuffle(generators.nested((2, 3), density=0.3)).A,
    "staircase": lambda: generators.staircase(6).A,
    "degenerate": lambda: generators.degenerate().A,
    "network_flow": lambda: generators.network_flow(30, 70).A[1:],  # without the dependent row
    "multicommodity_flow": lambda: with_slacks(generators.multicommodity_flow(3, 7, 14).A),
    "lot_sizing": lambda: generators.lot_sizing(4, 6).A,
}


def scalings(A, digits=8):
    """Too few heavy columns for a basis, about enough, and weights of every size."""
    rng, (m, n) = np.random.default_rng(0), A.shape
    for share in (0.6, 0.8, 0.9, 1.0, 1.1):
        yield 10.0 ** np.where(rng.permutation(n) < share * m, digits, -digits) * rng.uniform(0.5, 2, n)
    yield 10 ** rng.uniform(-digits, digits, n)


def error(factor, exact, c, rhs=None):
    truth = exact.project(c, rhs, refine=False).vector
    return norm(factor.project(c, rhs, refine=False).vector - truth) / max(norm(c), norm(truth))


def test_every_generator_is_covered():
    models = {name for name in generators.__all__ if name.islower()} - {"shuffle"}
    assert models == {name.split(",")[0] for name in FAMILIES}


@pytest.mark.parametrize("family", FAMILIES)
def test_twelve_digits_on_every_family(family):
    A, rng = FAMILIES[family](), np.random.default_rng(1)
    givens, exact = projections.analyse(A, "givens"), projections.analyse(A, HighPrecision())
    for k, d in enumerate(scalings(A)):
        damping, (c, x) = 1e-18 * (k % 2), rng.standard_normal((2, len(d)))
        factors = givens.factor(d, damping), exact.factor(d, damping)
        assert error(*factors, c) < 1e-12
        assert error(*factors, c, A @ (d * x)) < 1e-12


@pytest.mark.parametrize("digits", [4, 8])
def test_the_estimate_sees_what_double_precision_loses(digits):
    A, rng = FAMILIES["staircase"](), np.random.default_rng(1)
    double, auto, exact = (projections.analyse(A, b) for b in (Givens(precision="double"), "givens", HighPrecision()))
    errors = []
    for d in scalings(A, digits):
        errors.append(error(double.factor(d), exact.factor(d), rng.standard_normal(len(d))))
        if errors[-1] > 1e-12:
            assert errors[-1] / 30 < double.factor(d).forward_error() < errors[-1] * 30
            assert auto.factor(d).precision == "double-double"
    assert max(errors) > 10.0 ** (2 * digits - 20)


@pytest.mark.parametrize("triangularise", [False, True])
@pytest.mark.parametrize("model", [generators.block_angular(16), generators.degenerate(5)], ids=["basis", "degenerate"])
def test_a_stiff_scaling_alone_is_no_reason_for_more_digits(model, triangularise):
    projector = projections.analyse(model.A, Givens(triangularise=triangularise))
    d = np.where(model.optimum.x > 0, 1e8, 1e-8)
    assert {projector.factor(d, damping).precision for damping in (0, 1e-18)} == {"double"}


@pytest.mark.parametrize("scale", [2.0**-700, 1, 2.0**700])
def test_a_band_in_double_double_keeps_an_exact_dependence(scale, instruction_set):
    """The last row is the sum of the others, so its pivot is what rounding leaves: about 1e-16 in double precision."""
    rng, A = np.random.default_rng(0), generators.nested((3, 3)).A
    A.data = np.ceil(100 * abs(A.data)) * np.sign(A.data)
    plan = Givens("blocks").analyse(sp.vstack([A, sp.csr_array(A.sum(axis=0)[None])]))._plan
    m, n = plan.A.shape
    rotations = DoubleDoubleRotations(plan, scale * rng.uniform(0.5, 2, n), np.ones(m), 0.0)
    plan.schedule.factor(rotations.factor)
    pivots = np.sort(np.abs(rotations.diagonal)) / (100 * scale)
    assert len(plan.layout.bands) > 1 and pivots[0] < 1e-28 and pivots[1] > 1e-3


def test_residuals_keep_their_digits_under_cancellation(instruction_set):
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((3, 40)), rng.standard_normal((40, 2))
    rhs, exactly = A @ x[:, 0], np.vectorize(Fraction)
    expected = ((exactly(A) @ exactly(x)).T - exactly(rhs)).astype(float)
    np.testing.assert_allclose(accurate_residuals(sp.csc_array(A), x, rhs), expected, rtol=1e-12)
    with pytest.raises(ValueError, match="two columns"):
        accurate_residuals(sp.csc_array(A), x[1:], rhs)
