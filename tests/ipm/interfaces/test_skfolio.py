import subprocess
import sys

import numpy as np
import pytest

import ipm

skfolio = pytest.importorskip("skfolio")
optimization = pytest.importorskip("skfolio.optimization")
NAME = ipm.interfaces.cvxpy.Solver().name()


@pytest.mark.parametrize("risk", ["CVAR", "CDAR", "MEAN_ABSOLUTE_DEVIATION"])
def test_a_portfolio_by_name_is_that_of_the_default_solver(risk):
    rng = np.random.default_rng(0)
    returns = 0.01 * (rng.standard_t(4, (250, 12)) + rng.normal(size=(250, 1))) + np.linspace(0, 1e-3, 12)
    settings = {"risk_measure": skfolio.RiskMeasure[risk], "max_weights": 0.2, "save_problem": True}
    ours = optimization.MeanRisk(solver=NAME, **settings).fit(returns)
    theirs = optimization.MeanRisk(**settings).fit(returns)
    assert [each.problem_.solver_stats.solver_name for each in (ours, theirs)] == ["PROJECTION_IPM", "CLARABEL"]
    assert ours.problem_values_["risk"] == pytest.approx(theirs.problem_values_["risk"], rel=1e-6)
    np.testing.assert_allclose(ours.weights_, theirs.weights_, atol=1e-4)


def test_skfolio_may_be_imported_first():
    code = """
from skfolio import RiskMeasure, optimization
import ipm.interfaces.cvxpy
model = optimization.MeanRisk(risk_measure=RiskMeasure.CVAR, solver="PROJECTION_IPM")
print(model.fit([[0.1, -0.1], [-0.1, 0.1], [0.2, 0.1]]).weights_.round(6))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[0.5 0.5]"
