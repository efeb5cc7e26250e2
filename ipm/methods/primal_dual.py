"""The options of the default method. Its steps are in predictor_corrector.pyx."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from ipm.methods.contract import Iterates
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.newton import Conditions
from ipm.methods.predictor_corrector import PredictorCorrector
from ipm.transform.standard_form import StandardForm
from projections.base.contract import Vector


@dataclass(frozen=True)
class PrimalDual:
    """The default: Mehrotra's infeasible predictor-corrector method, with Gondzio's centrality correctors.

    Attributes:
        correctors: the most centrality correctors in a step. None chooses by the cost of a factorisation.
    """

    name: ClassVar[str] = "primal-dual"
    patience: ClassVar[int] = 6
    solves_quadratic: ClassVar[bool] = True
    correctors: int | None = None

    def __post_init__(self) -> None:
        if self.correctors is not None and not (isinstance(self.correctors, int) and self.correctors >= 0):
            raise ValueError(f"correctors must be None or a whole number from 0 up, but is {self.correctors!r}")

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        return PredictorCorrector(Conditions(form, algebra).system, self.correctors)


@dataclass(frozen=True, kw_only=True)
class Recentred(PrimalDual):
    """The same from `start`, the x and y of a similar model's optimum in the new standard form."""

    start: tuple[Vector, Vector]

    def iterates(self, form: StandardForm, algebra: LinearSolver) -> Iterates:
        return PredictorCorrector(Conditions(form, algebra).system, self.correctors, self.start)
