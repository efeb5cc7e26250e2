"""Preconditioned conjugate gradients on the damped normal equations, which are never formed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from projections.backends.base import BuiltIn, has_room
from projections.backends.block_preconditioner import BlockDiagonal
from projections.backends.condensed import is_tall
from projections.backends.condensed_cg import CondensedCGAnalysis
from projections.base.caching import cached_property
from projections.base.contract import Cost, Projection, Vector
from projections.base.options import require_one_of
from projections.iterative.equations import BasisEquations, NormalEquations, step_seconds
from projections.iterative.factor import IterativeFactor, Stopping
from projections.iterative.normal_products import normal_product_seconds
from projections.iterative.preconditioners import Diagonal, Incomplete, Recipe
from projections.lu.tableau import BasisSearch
from projections.sparse.matrix import Matrix

RECIPES: dict[str, type[Diagonal | Incomplete | BlockDiagonal]] = {
    "diagonal": Diagonal,
    "incomplete": Incomplete,
    "blocks": BlockDiagonal,
}
PRECONDITIONERS = ("auto", *RECIPES, "basis")

_PATIENCE = 100  # the iterations of one projection after which "auto" first tries the basis
_WIDE = 8  # columns for each row. A search offers them all, so with more it waits longer in proportion.
_SEARCH_ALLOWANCE = 3  # times the work so far: a basis for a mild D can fill in badly
_TYPICAL_ITERATIONS = 30
_TYPICAL_SETUP_STEPS = 60
# How much dearer a direct factor must be. Only the bases of a network with shared capacities are known to stay sparse.
_NETWORK_ADVANTAGE, _GENERAL_ADVANTAGE = 4, 20
_NETWORK_COLUMN_LENGTH = 3
_MOST_SAVINGS = 3  # in iterations of the rival: what cheap factors may leave over for a dear one


class GaveUp(ArithmeticError):
    """Conjugate gradients have lost to the direct backend that was their rival."""


class _SearchTooDear(Exception):
    """The search for a basis has used up its allowance."""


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

    def plan_damped(self, matrix: Matrix, rival_seconds: float = math.inf) -> CGAnalysis | CondensedCGAnalysis:
        """For a method, whose damping lets every row be a pivot. A tall matrix is then taken by its shorter side."""
        analyse = partial(CGAnalysis, options=self, rival_seconds=rival_seconds)
        return CondensedCGAnalysis(matrix, analyse) if is_tall(matrix) else analyse(matrix)


def challenger(matrix: Matrix, direct: Cost, is_damped: bool) -> CGAnalysis | CondensedCGAnalysis | None:
    """An analysis for "auto" to use instead of a direct factor that would not fit, or would clearly cost more.

    If that factor fits, the analysis raises GaveUp once it fails to converge or turns out dearer.
    """
    if matrix.coupling is not None:
        return None
    rival = direct.iteration_seconds if has_room(matrix, direct) else math.inf
    analysis = CG().plan_damped(matrix, rival) if is_damped else CGAnalysis(matrix, CG(), rival)
    is_like_network = matrix.csc.nnz <= _NETWORK_COLUMN_LENGTH * matrix.shape[1]
    advantage = _NETWORK_ADVANTAGE if is_like_network else _GENERAL_ADVANTAGE
    if isinstance(analysis, CondensedCGAnalysis):
        advantage = 1  # with many columns for each row, the normal equations stay well conditioned for long
    return analysis if rival > advantage * analysis.cost.iteration_seconds else None


class CGAnalysis:
    """What one factor passes on to the next: the choice of preconditioner, the basis, and the account of work.

    Attributes:
        preconditioner: the one that the next factor starts with.
        iterations: those of all its factors so far.
        seconds: the estimated time of their work.
        rival_seconds: the time of an iteration on the direct backend in reserve; infinite if there is none.
    """

    def __init__(self, matrix: Matrix, options: CG, rival_seconds: float = math.inf) -> None:
        self.matrix, self.options, self.rival_seconds = matrix, options, rival_seconds
        self.preconditioner = "incomplete" if options.preconditioner == "auto" else options.preconditioner
        self.iterations, self.seconds = 0, 0.0
        self.patience = int(_PATIENCE * max(1, matrix.shape[1] / max(_WIDE * matrix.shape[0], 1)))
        self._budget, self.may_take_basis = rival_seconds, options.preconditioner == "auto"
        entries, rows = Incomplete.most_entries(matrix), matrix.shape[0]
        step = step_seconds(rows, normal_product_seconds(matrix) + Incomplete.solve_seconds(entries, rows))
        self.cost = Cost(_TYPICAL_SETUP_STEPS * step, _TYPICAL_ITERATIONS * step, entries, 20.0 * entries)

    @cached_property
    def recipe(self) -> Recipe:
        return RECIPES[self.preconditioner](self.matrix)

    @cached_property
    def search(self) -> BasisSearch:
        return BasisSearch(self.matrix)

    def factor(self, d: Vector, damping: float) -> CGFactor:
        self._budget = min(self._budget + self.rival_seconds, self.seconds + _MOST_SAVINGS * self.rival_seconds)
        return CGFactor(self, d, damping)

    def spend(self, seconds: float, search_limit: float = math.inf) -> None:
        self.seconds += seconds
        if self.seconds > self._budget:
            raise GaveUp("it had become dearer than a factorisation")
        if self.seconds > search_limit:
            raise _SearchTooDear


class CGFactor(IterativeFactor):
    """The preconditioned equations for one scaling.

    Attributes:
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
        while analysis.may_take_basis and self.preconditioner != "basis":
            p, converged = self._attempt(c, rhs, min(analysis.patience, self._limit))
            if converged:
                return p
            try:
                is_last_resort = analysis.patience >= self._limit
                self._use_basis(math.inf if is_last_resort else (1 + _SEARCH_ALLOWANCE) * analysis.seconds)
            except _SearchTooDear:
                analysis.patience *= 3
            except MemoryError:
                analysis.may_take_basis = False
        return super().project(c, rhs)

    def _use_basis(self, limit: float) -> None:
        analysis = self._analysis
        tableau = analysis.search.tableau(self._d, self._damping, lambda seconds: analysis.spend(seconds, limit))
        self.equations, self.rank = BasisEquations(analysis.matrix, self._d, tableau), tableau.rank
        self.preconditioner = analysis.preconditioner = "basis"
        self._solved.clear()

    def _report_failure(self) -> None:
        if self._analysis.rival_seconds < math.inf:
            raise GaveUp("it did not converge")
        super()._report_failure()

    def _count_step(self) -> None:
        super()._count_step()
        self._analysis.iterations += 1
        self._analysis.spend(self.equations.step_seconds)
