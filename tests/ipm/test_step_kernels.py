"""The compiled vector work of a step, against the formulas in NumPy."""

import numpy as np
import pytest

from ipm.methods._bounds import Bounds, complementarity, safe_step
from ipm.methods._correctors import blended_steps

pytestmark = pytest.mark.usefixtures("instruction_set")
SIZES = [0, 1, 7, 256, 257, 1003]


def longest(v, dv):
    return 1 / (-dv / v).max(initial=1)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("shares", [(1, 0), (0, 1), (0.5, 0.5), (0.998, 1), (0, 0)])
def test_newtons_equations_for_the_bounds(size, shares):
    rng = np.random.default_rng(size)
    below, above = (rng.random(size) < share for share in shares)
    bounds = Bounds(np.where(below, 0.0, -np.inf), np.where(above, 1.0, np.inf))
    B = np.vstack([np.eye(size)[below], -np.eye(size)[above]])
    (s, z), (r_b, r_c) = rng.uniform(1, 2, (2, len(B))), rng.standard_normal((2, len(B)))
    rho, (r_d, dx) = rng.uniform(1, 2, size), rng.standard_normal((2, size))
    d = bounds.scaling(s, z, rho)
    assert d**-2 == pytest.approx(rho + abs(B).T @ (z / s))
    assert bounds.gradient(d, s, z, r_b, r_d, r_c) == pytest.approx(d * (B.T @ ((r_c + z * r_b) / s) - r_d))
    ds, dz, primal, dual = bounds.steps(dx, s, z, r_b, r_c)
    assert ds == pytest.approx(B @ dx - r_b) and z * ds + s * dz == pytest.approx(r_c)
    assert (primal, dual) == pytest.approx((longest(s, ds), longest(z, dz)))
    assert complementarity(s, z, ds, dz, 0.3, 0.7) == pytest.approx((s + 0.3 * ds) @ (z + 0.7 * dz))


@pytest.mark.parametrize("size", [1, 7, 19, 259])
def test_a_step_is_blocked_wherever_the_blocking_entry_lies(size):
    ones, weights = np.ones(size), np.array([0.5, 1, 2])
    for place in range(size):
        dv = np.where(np.arange(size) == place, -4.0, -0.1)
        assert safe_step(ones, dv, ones, ones, 1, 0.1, 0.9) == pytest.approx(0.95 / 4)
        assert blended_steps(ones, 0 * ones, dv, weights) == pytest.approx([1 / 2, 1 / 4, 1 / 8])


@pytest.mark.parametrize("size", SIZES)
def test_the_steps_along_a_line_of_directions(size):
    rng = np.random.default_rng(size)
    v, (start, end), weights = rng.uniform(1, 2, size), rng.standard_normal((2, size)), np.array([0.1, 0.5, 1, 2])
    expected = [longest(v, start + weight * (end - start)) for weight in weights]
    assert blended_steps(v, start, end, weights) == pytest.approx(expected)
