import numpy as np
import pytest

import ipm
from ipm.methods._correctors import blended_steps, recentred
from ipm.methods._damping import proximal_weights
from problems import generators

TWO, THREE = np.ones(2), np.ones(3)


def test_only_products_outside_the_band_are_corrected():
    s, ones = np.array([0.5, 3, 12, 99]), np.ones(4)
    assert list(recentred(ones, s, 3 * ones, 0 * ones, -4 * ones, 1, 0.5, 1, 10)) == [1.5, 1, -1, -9]


def test_correctors_save_iterations():
    model = generators.lot_sizing(30, 12, 2)
    plain, corrected = (ipm.solve(model, ipm.methods.PrimalDual(correctors=count)) for count in (0, 4))
    assert corrected.objective == pytest.approx(plain.objective, rel=1e-7)
    assert corrected.iterations < plain.iterations


def test_the_proximal_weights():
    assert list(proximal_weights(np.array([0.0, -3]), np.array([8.0, 0]), 1, 2, 1, 0.5)) == [5, 0.125]


@pytest.mark.parametrize(
    "kernel, arguments",
    [
        (recentred, (THREE, THREE, THREE, TWO, THREE, 1, 1, 0, 1)),
        (blended_steps, (THREE, TWO, THREE, TWO)),
        (blended_steps, (TWO, TWO, TWO, np.empty(0))),
        (proximal_weights, (THREE, TWO, 1, 1, 1, 1)),
    ],
)
def test_arrays_that_do_not_fit_are_refused(kernel, arguments):
    with pytest.raises(ValueError):
        kernel(*arguments)
