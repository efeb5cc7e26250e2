"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from ipm.vertex.basis import Basis
from projections.contract import Vector


class Status(StrEnum):
    """How a solve ended. The first three are said only after a check on the caller's own data."""

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    inaccurate = "inaccurate"
    iteration_limit = "iteration_limit"
    time_limit = "time_limit"
    interrupted = "interrupted"


@dataclass(frozen=True)
class Errors:
    """How far a solution is from optimal, on the caller's own data.

    Attributes:
        primal: the worst violation of a row, over 1 + the sum of the sizes of its terms.
        dual: the worst reduced cost of the wrong sign, over 1 + the sum of the sizes of its terms.
        gap: the difference of the primal and dual objectives, over 1 + |objective|.
    """

    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        return float(np.nan_to_num(np.max([self.primal, self.dual, self.gap]), nan=np.inf))


@dataclass(frozen=True)
class Iteration:
    """One line of the history. Line 0 is the starting point.

    Attributes:
        iteration: the steps taken so far.
        primal_objective, dual_objective: in the caller's units and sense.
        primal_residual, dual_residual: relative, in the scaled model.
        mu: the mean complementarity product in the scaled model.
        primal_step, dual_step: the step lengths that led here.
        epsilon: the scale-free ε of the projection that gave the step.
        rank: the rows that the backend kept.
        backend, method: their names.
        seconds: since the solve began.
    """

    iteration: int
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    mu: float
    primal_step: float
    dual_step: float
    epsilon: float
    rank: int
    backend: str
    method: str
    seconds: float


@dataclass(repr=False, eq=False, kw_only=True)
class Result:
    """The outcome of `solve`.

    Attributes:
        status: a `Status`, which equals its name as a string.
        message: the same in words, with the cause.
        x: the solution; a feasible point if unbounded; None if infeasible; else the best iterate.
        objective: that of x; infinite if the model is infeasible or unbounded.
        row_duals, reduced_costs: with c + hessian·x − Aᵀ·row_duals = reduced_costs, in either sense. None if the
            model is infeasible or unbounded.
        certificate: if infeasible, row multipliers y (y > 0 on a row's lower bound); if unbounded, a ray in x.
        errors: the residuals and the gap of x and the duals, on the caller's data.
        iterations, history: the steps taken, and an `Iteration` for each.
        basis: an optimal `Basis` of which x is the vertex, after crossover or the simplex method; else None.
        crossover_iterations: the pivots of crossover, which `iterations` leaves out.
        backend, backend_reason: the backend that finished, and why it was chosen.
        start: "basis" or "iterate" if the answer was reached from that warm start; else "cold".
        seconds: the wall time of the solve.
    """

    status: Status
    message: str
    x: Vector | None = None
    objective: float = np.nan
    row_duals: Vector | None = None
    reduced_costs: Vector | None = None
    certificate: Vector | None = None
    errors: Errors | None = None
    iterations: int = 0
    history: list[Iteration] = field(default_factory=list)
    basis: Basis | None = None
    crossover_iterations: int = 0
    backend: str = ""
    backend_reason: str = ""
    start: str = "cold"
    seconds: float = 0.0
    row_names: list[str] | None = None
    column_names: list[str] | None = None

    def _summary(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "objective": f"{self.objective:.10g}",
            "iterations": self.iterations,
            "backend": self.backend,
            "seconds": f"{self.seconds:.3g}",
        }

    def __repr__(self) -> str:
        return f"<Result: {', '.join(f'{name} {value}' for name, value in self._summary().items())}>"
