"""Preconditioned conjugate gradients on the damped normal equations, which are never formed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from projections.backends.base import BuiltIn
from projections.contract import Cost, Projection, Vector
from projections.iterative.equations import BasisEquations, NormalEquations, step_seconds
from projections.iterative.factor import IterativeFactor, Stopping
from projections.iterative.preconditioners import RECIPES, Recipe
from projections.lu.options import require_one_of
from projections.matrix import Matrix
from projections.null_space.tableau import BasisSearch

PRECONDITIONERS = ("auto", *RECIPES, "basis")

_PATIENCE = 100  # the iterations of one projection after which "auto" first tries the basis
_SEARCH_ALLOWANCE = 3  # times the work so far: a basis for a mild D can fill in badly
_TYPICAL_ITERATIONS = 100
_TYPICAL_SETUP_STEPS = 100


class OverBudget(Exception):
    """The estimated time of some work has passed what was allowed for it."""


@dataclass(frozen=True, kw_only=True)
class CG(Stopping, BuiltIn):
    """Conjugate gradients: for multicommodity flow, and for factors that do not fit.

    Attributes:
        preconditioner: "diagonal", "incomplete" (Cholesky), "blocks" (the diagonal blocks of the block tree),
            "basis" (of heavy columns), or "auto": incomplete until that gets slow, and the basis from then on.
        tolerance: the scale-free ε at which a projection stops, unless a method allows more.
        max_iterations: the most for one projection. None stands for 1000, and 10 for each row.
    """

    name: ClassVar[str] = "cg"
    preconditioner: str = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_of("preconditioner", self.preconditioner, PRECONDITIONERS)

    def plan(self, matrix: Matrix) -> CGAnalysis:
        return CGAnalysis(matrix, self)


class CGAnalysis:
    """Attributes:
    preconditioner: the one that the next factor starts with.
    iterations: those of all its factors so far.
    seconds: the estimated time of their work.
    budget: the value of `seconds` beyond which any work raises OverBudget.
    """

    def __init__(self, matrix: Matrix, options: CG) -> None:
        self.matrix, self.options = matrix, options
        self.preconditioner = "incomplete" if options.preconditioner == "auto" else options.preconditioner
        self.iterations, self.seconds, self.budget, self.patience = 0, 0.0, math.inf, _PATIENCE
        step = step_seconds(matrix, 5 * matrix.product_seconds)
        entries = matrix.csc.nnz + 10 * matrix.shape[0]
        self.cost = Cost(_TYPICAL_SETUP_STEPS * step, _TYPICAL_ITERATIONS * step, entries, 20.0 * entries)

    @cached_property
    def recipe(self) -> Recipe:
        return RECIPES[self.preconditioner](self.matrix)

    @cached_property
    def search(self) -> BasisSearch:
        return BasisSearch(self.matrix)

    def factor(self, d: Vector, damping: float) -> CGFactor:
        return CGFactor(self, d, damping)

    def spend(self, seconds: float, budget: float = math.inf) -> None:
        self.seconds += seconds
        if self.seconds > min(budget, self.budget):
            raise OverBudget


class CGFactor(IterativeFactor):
    """Attributes:
    preconditioner: the one in use.
    """

    def __init__(self, analysis: CGAnalysis, d: Vector, damping: float) -> None:
        super().__init__(analysis.matrix, d, damping, analysis.options)
        self._analysis, self._d, self._damping = analysis, d, damping
        self.preconditioner = analysis.preconditioner
        if self.preconditioner == "basis":
            self._use_basis(math.inf)
        else:
            preconditioner = analysis.recipe.set_up(d, damping, self._row_norms**2)
            self.equations = NormalEquations(analysis.matrix, d, damping, self._row_norms, preconditioner)
            analysis.spend(preconditioner.setup_seconds)

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        analysis = self._analysis
        while analysis.options.preconditioner == "auto" and self.preconditioner != "basis":
            p, converged = self._attempt(c, rhs, min(analysis.patience, self._limit))
            if converged:
                return p
            try:
                is_last_resort = analysis.patience >= self._limit
                self._use_basis(math.inf if is_last_resort else (1 + _SEARCH_ALLOWANCE) * analysis.seconds)
            except OverBudget:
                if analysis.seconds > analysis.budget:
                    raise
                analysis.patience *= 3
        return super().project(c, rhs)

    def _use_basis(self, budget: float) -> None:
        analysis = self._analysis
        tableau = analysis.search.tableau(self._d, self._damping, lambda seconds: analysis.spend(seconds, budget))
        self.equations, self.rank = BasisEquations(analysis.matrix, self._d, tableau), tableau.rank
        self.preconditioner = analysis.preconditioner = "basis"
        self._solved.clear()

    def _count_step(self) -> None:
        super()._count_step()
        self._analysis.iterations += 1
        self._analysis.spend(self.equations.step_seconds)
