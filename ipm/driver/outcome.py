"""From the incumbent to a Result."""

from __future__ import annotations

import numpy as np

from ipm.checks.incumbent import Incumbent
from ipm.result import Result, Status, decided_message, describe_errors
from ipm.runtime.monitor import Stop


def result_of(incumbent: Incumbent, stop: Stop, sense: float) -> Result:
    status = incumbent.status
    if status is Status.infeasible:
        message = decided_message(status)
        return Result(status=status, message=message, objective=sense * np.inf, certificate=incumbent.farkas)
    if status is Status.unbounded:
        message = decided_message(status)
        x, ray = incumbent.feasible_point, incumbent.ray
        return Result(status=status, message=message, x=x, objective=-sense * np.inf, certificate=ray)
    m, n = incumbent.check.A.shape
    best = incumbent.best or incumbent.check.solution(np.zeros(n), np.zeros(m))
    stopped = f"{stop.message}; the best iterate has {describe_errors(best.errors)}"
    if stop.status is Status.inaccurate and best.errors.worst <= incumbent.tol:
        stopped += ", but the scaled model does not confirm it, so tiny units may be hiding larger errors"
    return Result(
        status=status or stop.status,
        message=decided_message(status, best.errors) if status else stopped,
        x=best.x,
        objective=sense * best.objective + 0.0,
        row_duals=sense * best.y + 0.0,
        reduced_costs=sense * best.z + 0.0,
        errors=best.errors,
        basis=incumbent.basis,
    )
