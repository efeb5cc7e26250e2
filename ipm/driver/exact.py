"""A solve that ends with a proof in rational arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ipm.checks.solution import crossed_bounds
from ipm.driver.context import Context
from ipm.refine.exact.answer import fields_of
from ipm.refine.exact.proofs import Prover, holds
from ipm.refine.rational_lp import RationalLP
from ipm.refine.rationals import as_binary, as_decimal
from ipm.result import Exact, Result, Status
from ipm.runtime.monitor import Stop
from problems import Model
from projections.base.checkpoints import at_checkpoints

ROUGH_TOL = 1e-8  # enough for the solves in doubles, which only have to find a good basis
_NO_ANSWER: dict[str, Any] = dict.fromkeys(("x", "row_duals", "reduced_costs", "certificate", "errors", "basis"))


def proved(guess: Result, context: Context, binary: bool, approximate: Callable[[Model], Result]) -> Result:
    """`guess` is the outcome in doubles of the context's solve. `approximate` solves another LP under its limits."""
    model, monitor = context.original.model, context.monitor
    if monitor.stop:
        return guess if guess.status is monitor.stop.status else replace(guess, **_unproved(guess, monitor.stop))
    if crossed_bounds(model):
        return replace(guess, exact=Exact())

    def unless_stopped(side: Model) -> Result:
        result = approximate(side)
        if monitor.stop:
            raise monitor.stop
        return result

    try:
        with at_checkpoints(monitor.check_time):
            lp = RationalLP(model, reading := as_binary if binary else as_decimal)
            duals = None if guess.row_duals is None else monitor.sense * guess.row_duals
            start = replace(guess, row_duals=duals, basis=guess.basis or context.incumbent.last_basis)
            proof = Prover(reading, unless_stopped, monitor).prove(lp, start)
            if not holds(lp, proof):
                raise Stop(Status.inaccurate, "the answer failed its check in rational arithmetic")
            fields = _NO_ANSWER | fields_of(proof, lp, monitor.sense)
    except Stop as stop:
        fields = _unproved(guess, stop)
    except KeyboardInterrupt:
        fields = _unproved(guess, Stop(Status.interrupted, "interrupted"))
    fields |= {"iterations": monitor.iterations, "crossover_iterations": monitor.crossover_iterations}
    return replace(guess, **fields, seconds=monitor.seconds)


def _unproved(guess: Result, stop: Stop) -> dict[str, Any]:
    """The best point is kept, but no claim."""
    fields = {
        "status": stop.status,
        "message": f"{stop.message}, with no exact proof; in doubles it was {guess.message}",
    }
    return fields if guess.certificate is None else fields | {"certificate": None, "objective": np.nan}
