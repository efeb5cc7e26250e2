"""The analysis and the factor of an orthogonal backend, as far as rotations and reflections agree."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from projections.base.caching import cached_property
from projections.base.contract import Cost, Indices, Mask, Projection, Vector
from projections.base.memory import BLAS_BUFFER, require_memory
from projections.base.vectors import checked_vector
from projections.orthogonal._elimination import Elimination
from projections.orthogonal.dependent_rows import dependent_rows
from projections.orthogonal.plan import Plan
from projections.sparse.matrix import Matrix

# Dependent rows leave rounding errors e, which move u by e²/damping. With damping above this share of the
# largest squared row norm that is a rounding error itself, and no row need be dropped.
_SUFFICIENT_DAMPING = 1e-16


class OrthogonalAnalysis(ABC):
    """A plan for the elimination, and the rank decision.

    Attributes:
        cost: the estimate.
        ordering: the name of the ordering that was kept.
        row_order: the rows of A in the order of elimination.
    """

    def __init__(self, matrix: Matrix, plan: Plan, cost: Cost) -> None:
        self._matrix, self._plan, self.cost = matrix, plan, cost
        self.ordering, self.row_order = plan.layout.name, plan.layout.order
        self._decision: tuple[Mask, Mask] | None = None

    @abstractmethod
    def _new_elimination(self, plan: Plan, d: Vector, row_scale: Vector, damping: float) -> Elimination: ...

    @abstractmethod
    def _factor(self, d: Vector, damping: float, kept: Mask) -> OrthogonalFactor: ...

    def factor(self, d: Vector, damping: float = 0.0, drop: Any = None) -> OrthogonalFactor:
        """Factorise without the dependent rows, and without the rows that `drop` lists or masks."""
        kept = ~_mask_of(drop, self._matrix.shape[0])
        if not damping or damping < _SUFFICIENT_DAMPING * self._matrix.squared_row_norms(d).max(initial=0):
            kept &= ~self._dependent(d > 0)
        return self._factor(d, damping, kept)

    @property
    def dependent_rows(self) -> Indices:
        """The rows that are dependent in equilibrated A."""
        return np.flatnonzero(self._dependent(np.ones(self._matrix.shape[1], bool))).astype(np.int32)

    def _dependent(self, used: Mask) -> Mask:
        decision = self._decision
        if decision is None or not np.array_equal(decision[0], used):
            decision = self._decision = used, dependent_rows(self._matrix, used, self._pivots)
        return decision[1]

    def _pivots(self, d: Vector, row_scale: Vector, damping: float) -> Vector:
        elimination = eliminated(self._new_elimination, self._plan, d, row_scale, damping)
        return np.abs(elimination.diagonal)[self._plan.position]


class OrthogonalFactor(ABC):
    """Q·[(AD)ᵀ; √damping·I] = [0; R]. Q acts on n + m entries: one for each column of A, then one for each head.

    Attributes:
        kept: a mask of the rows of A that take part. The others have multiplier 0.
        rank: their number.
    """

    def __init__(self, analysis: OrthogonalAnalysis, plan: Plan, d: Vector, damping: float, kept: Mask) -> None:
        self._analysis, self._plan, self._d, self._damping = analysis, plan, d, damping
        self._elimination = self._eliminate(kept)
        self.kept: Mask = kept & (np.asarray(self._elimination.diagonal)[plan.position] != 0)
        self.rank = int(self.kept.sum())

    def _eliminate(self, kept: Mask) -> Elimination:
        return eliminated(self._analysis._new_elimination, self._plan, self._d, kept.astype(float), self._damping)

    @abstractmethod
    def project(self, c: Vector, rhs: Vector | None) -> Projection: ...

    @property
    def pivots(self) -> Vector:
        """|R_jj| by row of A: without damping, the row's distance in AD from the rows before it. 0 if it is dropped."""
        return np.abs(self._elimination.diagonal)[self._plan.position] * self.kept

    def null_space_times(self, v: Any) -> Vector:
        """Z·v, where the n − rank columns of Z are an orthonormal basis of the null space of AD."""
        extended = np.zeros((1, sum(self._plan.A.shape)))
        extended[0, self._null_slots] = checked_vector("v", v, len(self._null_slots))
        return self._apply(extended, inverse=True)[0, : len(self._d)]

    def null_space_transposed_times(self, u: Any) -> Vector:
        """Zᵀ·u"""
        return self._forward(checked_vector("u", u, len(self._d)))[self._null_slots]

    @cached_property
    def _null_slots(self) -> Indices:
        """An undamped head is a row of zeros, which Q only moves about. The other zero rows of the result give Z."""
        if self._damping:
            raise ValueError("a basis of the null space needs a factor without damping")
        m, n = self._plan.A.shape
        heads = self._apply(np.repeat([[0.0, 1.0]], [n, m], axis=1), inverse=False)[0]
        return np.flatnonzero(np.abs(heads[:n]) < 0.5).astype(np.int32)

    def _apply(self, vectors: Vector, inverse: bool) -> Vector:
        """Q or Qᵀ times one or two vectors, in place."""
        self._plan.schedule.replay(partial(self._elimination.apply, vectors, inverse), backwards=inverse)
        return vectors

    def _forward(self, c: Vector) -> Vector:
        """Q·[c; 0] = [c₀; c_R]"""
        return self._apply(np.concatenate((c, np.zeros(len(self.kept))))[None], inverse=False)[0]

    def _demanded(self, rhs: Vector | None) -> Vector:
        """R⁻ᵀ·rhs: what the heads of Q·u must hold."""
        if rhs is None:
            return np.zeros(len(self.kept))
        return self._elimination.solve_transposed(self._by_position(rhs))

    def _by_position(self, rhs: Vector) -> Vector:
        return (rhs * self.kept)[self._plan.layout.order]

    def _multipliers(self, excess: Vector) -> Vector:
        """R⁻¹·excess, by row of A."""
        return self._elimination.solve(excess)[self._plan.position]


def eliminated(
    new: Callable[[Plan, Vector, Vector, float], Elimination],
    plan: Plan,
    d: Vector,
    row_scale: Vector,
    damping: float,
    words: int = 1,
) -> Elimination:
    """A new elimination, run through all its stages. Each of its numbers takes so many words of memory."""
    require_memory(8 * words * plan.peak_entries + BLAS_BUFFER, "the orthogonal factor", is_avoidable=True)
    elimination = new(plan, np.ascontiguousarray(d, float), row_scale, damping)
    plan.schedule.factor(elimination.factor)
    if not np.isfinite(elimination.diagonal).all():
        raise ArithmeticError("the orthogonal factorisation overflowed: AD has entries near the largest float")
    return elimination


def _mask_of(rows: Any, count: int) -> Mask:
    mask = np.zeros(count, bool)
    if rows is None:
        return mask
    rows = np.asarray(list(rows) if isinstance(rows, set | frozenset) else rows)
    if rows.dtype == bool and rows.shape == (count,):
        return rows
    if rows.ndim != 1 or (rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count)):
        raise ValueError(f"drop must be a mask of the {count} rows, or list rows from 0 to {count - 1}")
    mask[rows.astype(np.intp)] = True
    return mask
