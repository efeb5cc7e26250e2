"""What a method is: a source of iterates on the standard form. Stopping and history belong to the loop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Protocol

from ipm.methods.linear_solver import LinearSolver
from ipm.transform.standard_form import StandardForm
from projections.base.contract import Vector


@dataclass(frozen=True)
class Iterate:
    """A point of the standard form, with the measures that tell the loop when to have it checked.

    Attributes:
        primal_objective, dual_objective: without the form's offset.
        primal_residual, dual_residual: relative, in the ∞-norm.
        uncertainty: how far the objective may be from the optimum: complementarity, and what the residuals may hide.
        merit: a measure of the method's own, whose fall counts as progress too.
        is_restart: whether the method has moved back from the boundary, so that progress counts from here.
    """

    x: Vector
    y: Vector
    primal_objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    uncertainty: float
    mu: float
    primal_step: float = 0.0
    dual_step: float = 0.0
    merit: float | None = None
    is_restart: bool = False


Iterates = Iterator[Iterate]


class Method(Protocol):
    """An interior-point method.

    Attributes:
        patience: the iterations without progress after which the method has stalled.
        solves_quadratic: whether it takes a Hessian.
    """

    name: ClassVar[str]
    patience: ClassVar[int]
    solves_quadratic: ClassVar[bool]

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        """The starting point, then one iterate for each step, in new arrays. It may end, or raise ArithmeticError."""
