"""The direct method: u = Qᵀ[c₀; 0], from Givens rotations kept in the pattern of A.

A projection onto the null space solves no linear system. A right-hand side takes one solve with Rᵀ, as
u = Qᵀ[c₀; R⁻ᵀrhs], and the multipliers take one with R.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from projections.backends.base import BuiltIn
from projections.base.caching import cached_property
from projections.base.contract import Mask, Projection, Vector
from projections.base.options import require_one_of
from projections.base.vectors import largest, norm
from projections.orthogonal._double_double import DoubleDoubleRotations, accurate_residuals
from projections.orthogonal._elimination import Elimination
from projections.orthogonal._rotations import Rotations
from projections.orthogonal.factors import OrthogonalAnalysis, OrthogonalFactor, eliminated
from projections.orthogonal.orderings import cheapest_plan
from projections.orthogonal.plan import Plan, Rates
from projections.orthogonal.row_mixing import RowMixing
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import ORDERINGS

RATES = Rates(
    update=1.8e-10,
    cancel=5.5e-9,
    assemble=1.6e-9,
    step=2e-8,
    stage=3e-7,
    replay_cancel=5e-9,
    replay_step=2e-8,
    replay_row=9e-9,
    flops_per_update=6,
)
PRECISIONS = ("auto", "double", "double-double")
_EPSILON = 2.0**-52
_LARGEST_ERROR = 1e-13  # beyond this estimate, "auto" factorises again in double-double arithmetic
_NEGLIGIBLE = 1e-14  # an error so small in R⁻ᵀ·rhs is not corrected


@dataclass(frozen=True)
class Givens(BuiltIn):
    """Keeps its digits when D is stiff, and takes dense rows and columns without fill. Slow when rows ≪ columns.

    Attributes:
        ordering: "blocks" (that of the block tree), "amd", "amf", "dissection", or "auto" for the cheapest.
        dense_columns: treat linking columns as bands, where that is cheaper.
        triangularise: transform the rows of dense blocks once, before any factorisation. None: where that pays.
        storage: "stewart", or "sine" to keep the sine alone, which loses digits and is there for study.
        precision: of the factorisation: "double", "double-double", or "auto" for the second where the first leaves
            a forward error above 1e-13. The sine alone is always found in double precision.
    """

    name: ClassVar[str] = "givens"
    is_orthogonal: ClassVar[bool] = True
    ordering: str = "auto"
    dense_columns: bool = True
    triangularise: bool | None = None
    storage: str = "stewart"
    precision: str = "auto"

    def __post_init__(self) -> None:
        require_one_of("ordering", self.ordering, ORDERINGS)
        require_one_of("storage", self.storage, ("stewart", "sine"))
        require_one_of("precision", self.precision, PRECISIONS)
        if (self.storage, self.precision) == ("sine", "double-double"):
            raise ValueError('storage="sine" cannot be combined with precision="double-double"')

    def least_seconds(self, matrix: Matrix) -> float:
        """A lower bound on the estimate for an iteration, without analysis: each entry takes a rotation."""
        return RATES.least_seconds(matrix.csc.nnz, matrix.csc.nnz)

    def plan(self, matrix: Matrix) -> GivensAnalysis:
        plan = cheapest_plan(matrix, RATES, self.ordering, self.dense_columns)
        mixing = None if self.triangularise is False else RowMixing(matrix, plan)
        if mixing and not (mixing.blocks and (self.triangularise or mixing.pays(RATES))):
            mixing = None
        return GivensAnalysis(matrix, plan, mixing, self)


class GivensAnalysis(OrthogonalAnalysis):
    """A plan for the rotations.

    Attributes:
        triangularised: whether the rows of dense blocks are transformed first.
    """

    def __init__(self, matrix: Matrix, plan: Plan, mixing: RowMixing | None, options: Givens) -> None:
        super().__init__(matrix, plan, (mixing or plan).cost(RATES))
        self._mixing, self._sine_only = mixing, options.storage == "sine"
        self._precision = "double" if self._sine_only else options.precision
        self.triangularised = mixing is not None

    def _new_elimination(self, plan: Plan, d: Vector, row_scale: Vector, damping: float) -> Rotations:
        return Rotations(plan, d, row_scale, damping, self._sine_only)

    def _factor(self, d: Vector, damping: float, kept: Mask) -> GivensFactor:
        if self._precision != "double-double":
            factor = self._factor_in_doubles(d, damping, kept)
            if self._precision == "double" or factor._is_accurate():
                return factor
            del factor  # frees its memory
        return DoubleDoubleFactor(self, self._plan, d, damping, kept)

    def _factor_in_doubles(self, d: Vector, damping: float, kept: Mask) -> GivensFactor:
        if self._mixing and all(kept[block.rows].all() for block in self._mixing.blocks):
            return MixedFactor(self, self._mixing, d, damping, kept)
        return GivensFactor(self, self._plan, d, damping, kept)

    @cached_property
    def _trial_vectors(self) -> Vector:
        return np.random.default_rng(0).standard_normal((2, sum(self._matrix.shape)))


class GivensFactor(OrthogonalFactor):
    precision: ClassVar[str] = "double"
    _analysis: GivensAnalysis
    _elimination: Rotations

    @property
    def rotations(self) -> int:
        """The rotations made. An entry that is zero when its turn comes needs none."""
        return int(np.count_nonzero(self._elimination.codes) + np.count_nonzero(self._elimination.singletons.codes))

    @property
    def updates(self) -> int:
        """The pairs of entries that the rotations have combined, each in six operations."""
        return int(np.sum(self._elimination.updates) + np.count_nonzero(self._elimination.singletons.codes))

    @property
    def fill(self) -> int:
        """The places for a rotation that are not entries of A."""
        return self._plan.fill

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        n = len(c)
        rotated, demanded = self._forward(c), self._demanded(rhs)
        if rhs is not None and self._analysis._precision != "double" and not self._sensitivity <= _NEGLIGIBLE:
            demanded = self._corrected(demanded, c, rhs)
        excess = rotated[n:] - demanded
        parts = np.zeros((2, len(rotated)))
        parts[0, :n], parts[0, n:], parts[1, n:] = rotated[:n], demanded, excess
        vector, complement = self._apply(parts, inverse=True)[:, :n]
        return Projection(vector, complement, lambda: self._multipliers(excess))

    def forward_error(self) -> float:
        """An estimate of ‖u − exact‖/‖c‖ for a random c: how far two vectors Qᵀ[c₀; 0] are from the null space."""
        n, trials = len(self._d), self._analysis._trial_vectors.copy()
        size, trials[:, n:] = norm(trials[:, :n].ravel()), 0
        with np.errstate(over="ignore", invalid="ignore"):
            return norm(self._defects(self._apply(trials, inverse=True), 0.0).ravel()) / (size or 1.0)

    def _is_accurate(self) -> bool:
        return self._sensitivity <= _LARGEST_ERROR or self.forward_error() <= _LARGEST_ERROR

    @cached_property
    def _sensitivity(self) -> float:
        """How far errors of rounding size in the rows of AD could move a projection. It is cheap and pessimistic."""
        norms = np.sqrt(self._analysis._matrix.squared_row_norms(self._d))
        return self._rounding_effect(norms) / (len(self._d) or 1) ** 0.5 if norms[self.kept].all() else np.inf

    def _rounding_effect(self, sizes: Vector) -> float:
        """‖R⁻ᵀe‖, for random rounding errors e in numbers of these sizes."""
        with np.errstate(over="ignore", invalid="ignore"):
            return norm(self._demanded(_EPSILON * sizes * self._analysis._trial_vectors[0, len(self._d) :]))

    def _defects(self, vectors: Vector, rhs: Vector | float) -> Vector:
        """R⁻ᵀ([AD, √damping·I]·v − rhs) for one or two v: what is wrong in the heads of Q·v."""
        n = len(self._d)
        scaled = np.ascontiguousarray((vectors[[0, -1], :n] * self._d).T)
        residuals = accurate_residuals(self._analysis._matrix.csc, scaled, rhs)[: len(vectors)]
        residuals = np.array([*map(self._by_position, residuals)]) + self._damping**0.5 * vectors[:, n:]
        return np.array([*map(self._elimination.solve_transposed, residuals)])

    def _corrected(self, demanded: Vector, c: Vector, rhs: Vector) -> Vector:
        """R⁻ᵀ·rhs after one step of refinement, if cancellation in that solve can matter."""
        if not self._rounding_effect(rhs) > _NEGLIGIBLE * max(largest(c), largest(demanded)) * len(c) ** 0.5:
            return demanded
        solution = self._apply(np.concatenate((np.zeros(len(c)), demanded))[None], inverse=True)
        return demanded - self._defects(solution, rhs)[0]


class DoubleDoubleFactor(GivensFactor):
    precision = "double-double"

    def _eliminate(self, kept: Mask) -> Elimination:
        return eliminated(DoubleDoubleRotations, self._plan, self._d, kept.astype(float), self._damping, words=2)


class MixedFactor(GivensFactor):
    """The factor of GAD, for the one-off transformation G."""

    def __init__(self, analysis: GivensAnalysis, mixing: RowMixing, d: Vector, damping: float, kept: Mask) -> None:
        plan, self._G = mixing.transformed
        super().__init__(analysis, plan, d, damping, kept)

    @cached_property
    def pivots(self) -> Vector:
        """Those of A's own rows, which takes a second factorisation."""
        return self._analysis._pivots(self._d, self.kept.astype(float), self._damping) * self.kept

    def _by_position(self, rhs: Vector) -> Vector:
        return super()._by_position(self._G.times(rhs))

    def _multipliers(self, excess: Vector) -> Vector:
        return self._G.transposed_times(super()._multipliers(excess))
