"""What the stages of a solve share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ipm.checks.incumbent import Incumbent
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.loop import InteriorRun
from ipm.presolve import Presolved, presolve
from ipm.runtime.monitor import Monitor
from ipm.simplex.runs import CrossoverRun
from ipm.simplex.trial import SimplexTrial
from ipm.transform.dense_data import DenseData, DenseStandardisation, dense_data
from ipm.transform.lifting import Lifting, lifting
from ipm.transform.postsolve import Transformation
from ipm.transform.separation import separation
from ipm.transform.standard_form import Standardisation
from problems import Model
from projections.base.caching import cached_property

_LEAST_WORK = 0.2  # seconds: no fallback is cut shorter than this


@dataclass
class Formulation:
    """A model to work on, and the postsolve stack that leads from it to the caller's.

    Attributes:
        interior, trial, crossover: the last runs on it, which a later stage may carry on.
        begun: the run of the first stage, if that has yet to be carried on.
    """

    model: Model
    postsolve: Sequence[Transformation] = ()
    standardise: Callable[[Model], Standardisation] = Standardisation
    begun: InteriorRun | None = None
    interior: InteriorRun | None = None
    trial: SimplexTrial | None = None
    crossover: CrossoverRun | None = None

    @cached_property
    def dense(self) -> DenseData | None:
        return dense_data(self.model)

    @cached_property
    def lifting(self) -> Lifting | None:
        return None if self.dense is None else lifting(self.model, self.dense)

    @cached_property
    def reduction(self) -> Presolved:
        return presolve(self.model)

    @cached_property
    def reduced(self) -> Formulation | None:
        """What presolve leaves, if it removes anything."""
        reduction = self.reduction
        return None if reduction.model.A.shape == self.model.A.shape else Formulation(reduction.model, [reduction])

    @cached_property
    def separated(self) -> Formulation | None:
        """The same with a diagonal Hessian, unless it has one."""
        return Formulation(lifted.model, [lifted, *self.postsolve]) if (lifted := separation(self.model)) else None

    @property
    def is_known_convex(self) -> bool:
        """Whether the search for a lifting has shown it."""
        return self.lifting is not None and self.lifting.is_convex

    @cached_property
    def standardisation(self) -> Standardisation:
        """Kept, so that a second method finds its matrix analysed."""
        if self.standardise is Standardisation and self.dense is not None:
            return DenseStandardisation(self.model, self.dense)
        return self.standardise(self.model)


@dataclass
class Context:
    """The state of one solve.

    Attributes:
        original: the caller's model, as a minimisation.
        presolved: what presolve left of it, if presolve has run and removed anything.
        method: the name of the method that ran last.
        start: as `Result.start`.
        failure: why the last run that failed did so.
        rescued: whether crossover took over from a method that gave up.
        at_rounding: whether refinement has left nothing to gain in doubles.
        remarks: what the result's message should add.
    """

    original: Formulation
    incumbent: Incumbent
    monitor: Monitor
    linear_solver: LinearSolver
    method: str
    presolved: Formulation | None = None
    start: str = "cold"
    failure: str = ""
    rescued: bool = False
    at_rounding: bool = False
    remarks: list[str] = field(default_factory=list)

    @property
    def work_spent(self) -> float:
        """That of the interior methods, by which each fallback is budgeted."""
        return max(self.linear_solver.algebra.work, _LEAST_WORK)

    def formulation(self, presolved: bool) -> Formulation | None:
        return self.presolved if presolved else self.original


Stage = Callable[[Context], None]
