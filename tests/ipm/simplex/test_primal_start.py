"""The primal method from a cold start, which "auto" gives to wide models."""

import pytest
from scipy.optimize import LinearConstraint, milp
from small_lps import random_lp

from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.runtime.monitor import Monitor
from ipm.simplex.trial import SimplexTrial
from ipm.transform.minimisation import as_minimisation


def test_it_finds_optima_and_both_kinds_of_certificate():
    seen = set()
    for seed in range(150):
        model = as_minimisation(random_lp(seed, feasible=seed % 3, bounded=seed % 2))
        incumbent = Incumbent(KKTCheck(model), 1e-8)
        SimplexTrial(incumbent, model, [], Monitor(), is_primal=True).advance(1.0)
        rows, bounds = LinearConstraint(model.A, model.row_lower, model.row_upper), (model.lower, model.upper)
        if (optimum := milp(model.c, constraints=rows, bounds=bounds).fun) is not None:
            assert incumbent.optimal and incumbent.best.objective == pytest.approx(optimum + model.offset, abs=1e-7)
            seen.add("optimum")
        elif milp(0 * model.c, constraints=rows, bounds=bounds).fun is None:
            assert incumbent.status == "infeasible"
            seen.add("infeasible")
        else:
            assert incumbent.ray is not None
            seen.add("ray")
    assert len(seen) == 3
