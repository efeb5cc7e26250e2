"""Why a solution has no derivative, or no smoothed point."""

from __future__ import annotations

from typing import Any

from ipm.analysis._face_system import Finding
from ipm.driver.solve import solve
from ipm.methods import ActiveSet, PrimalDual
from ipm.result import Result, Status
from problems.model import Model

KINKS = {
    Finding.MANY_POINTS: "the optimum is not unique",
    Finding.MANY_DUALS: "the duals are not unique, as the active constraints depend on one another",
    Finding.WEAK_BOUND: "a bound is reached with a multiplier of zero, or too nearly so to tell",
}
FAULTS = {
    Finding.NO_INTERIOR: "to working precision the model has no interior, as some inequality is never strict",
    Finding.ENDLESS_FACE: "to working precision the optimal face is unbounded",
    Finding.TOO_SLIGHT: "the smoothing is so small beside the terms of the objective that rounding hides it",
    Finding.NO_CENTRE: "Newton's method did not reach it; the model may have no interior or an unbounded optimal face, "
    "or the smoothing may be too small for double precision",
}
ANY_KINK, ANY_FAULT = sum(KINKS), sum(FAULTS)


class KinkWarning(UserWarning):
    """The solution is not differentiable in every direction, so the derivatives are a stated choice."""


def kinks_in(findings: int) -> tuple[str, ...]:
    return tuple(words for kink, words in KINKS.items() if findings & kink)


def kink_warning(findings: int) -> KinkWarning:
    choice = "the derivatives are those of least norm that keep each bound that is reached"
    return KinkWarning(f"the solution has a kink: {'; '.join(kinks_in(findings))}. There {choice}")


def fault_in(findings: int) -> str:
    cause = next(words for fault, words in FAULTS.items() if findings & fault)
    return f"found no point of the central path at this smoothing: {cause}"


def inside_its_face(model: Model, corner: Result, **options: Any) -> Result:
    """Among tied optima or duals, the active-set method ends at a corner, which may only look like a kink."""
    if corner.method != ActiveSet.name:
        return corner
    options.update(method=PrimalDual.name, presolve=False)
    inside = solve(model, **options)
    return inside if inside.status is Status.optimal else corner
