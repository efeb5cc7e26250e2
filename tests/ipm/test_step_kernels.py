"""The compiled step, against Newton's equations and Mehrotra's method in NumPy."""

from itertools import islice

import numpy as np
import pytest
import scipy.sparse as sp

from ipm.methods import PrimalDual
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.newton import Conditions, Newton, Point
from ipm.transform.standard_form import Standardisation
from problems import Model

pytestmark = pytest.mark.usefixtures("instruction_set")


def form_of(size, shares, rng):
    below, above = (rng.random(size) < share for share in shares)
    A = sp.eye_array(size // 3 + 1, size) + sp.random(size // 3 + 1, size, min(1, 3 / size), random_state=size)
    b, bounds = A @ rng.random(size), (np.where(below, 0.0, -np.inf), np.where(above, 1.0, np.inf))
    return Standardisation(Model(rng.standard_normal(size), A, b, b, *bounds, hessian=sp.eye_array(size))).form


@pytest.mark.parametrize("backend", ["auto", "qr"])
@pytest.mark.parametrize("size", [1, 7, 256, 257, 1003])
@pytest.mark.parametrize("shares", [(1, 0), (0, 1), (0.5, 0.5), (0.998, 1), (0, 0)])
def test_a_step_solves_newtons_equations(size, shares, backend):
    rng = np.random.default_rng(size)
    form = form_of(size, shares, rng)
    conditions, A, H = Conditions(form, LinearSolver(backend)), form.A.csc, form.hessian.csc
    B = np.vstack([np.eye(size)[form.lower > -np.inf], -np.eye(size)[form.upper < np.inf]])
    h = np.r_[form.lower[form.lower > -np.inf], -form.upper[form.upper < np.inf]]
    point = Point(rng.standard_normal(size), rng.standard_normal(len(form.b)), *rng.uniform(1, 2, (2, len(B))))
    step = Newton(conditions, point).step(r_c := rng.standard_normal(len(B)))
    x, y, s, z = point.moved(step, 1, 1)
    assert A @ x == pytest.approx(form.b, abs=1e-5) and B @ x - s == pytest.approx(h)
    assert A.T @ y + B.T @ z == pytest.approx(form.c + H @ x, abs=1e-3)  # less the proximal term
    assert point.z * step.s + point.s * step.z == pytest.approx(r_c)


@pytest.mark.parametrize("size", [7, 19, 259, 1003])
@pytest.mark.parametrize("correctors", [0, 3])
def test_the_steps_are_long_and_stay_inside_the_bounds(size, correctors):
    form = form_of(size, (1, 1), np.random.default_rng(size))
    iterates = list(islice(PrimalDual(correctors).iterates(form, LinearSolver("auto")), 16))
    assert all(now.mu > 0 and 0 <= now.primal_step <= 1 for now in iterates)
    assert min(now.uncertainty for now in iterates) < 1e-8
    assert np.all((iterates[-1].x > form.lower - 1e-9) & (iterates[-1].x < form.upper + 1e-9))


def test_a_point_that_does_not_fit_is_refused():
    conditions = Conditions(form_of(7, (1, 0), np.random.default_rng(0)), LinearSolver("auto"))
    with pytest.raises(ValueError, match="must have 7 entries"):
        Newton(conditions, Point(*np.ones((4, 3))))
