import pytest

import ipm
from problems import generators


def test_correctors_save_iterations():
    model = generators.lot_sizing(30, 12, 2)
    plain, corrected = (ipm.solve(model, ipm.methods.PrimalDual(correctors=count)) for count in (0, 4))
    assert corrected.objective == pytest.approx(plain.objective, rel=1e-7)
    assert corrected.iterations < plain.iterations
