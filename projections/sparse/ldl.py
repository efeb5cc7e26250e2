"""Sparse LDLᵀ of  diag(diagonal) + S·entries·S + sources·diag(weights)·sourcesᵀ,  analysed once and refilled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint
from projections.base.contract import Indices, Vector
from projections.base.memory import require_memory
from projections.base.threads import in_parallel, workers
from projections.sparse._compressed import Compressed
from projections.sparse._layout import Layout
from projections.sparse._ldl import Factorisation
from projections.sparse._pattern import Pattern
from projections.sparse.grouped_solve import GroupedSolve
from projections.sparse.symbolic import Elimination
from projections.sparse.tasks import cut_tree

_WIDEST_PANEL = 192  # wide enough for fast products, narrow enough that threads share a dense block
_NARROWEST_ROOT_PANEL = 48  # at a root there are no other branches to keep the threads busy
_FLOPS_BETWEEN_CHECKPOINTS = 2e9
_PARALLEL_FLOPS = 3e7
_TASKS = 64
_PARALLEL_SOLVE_ENTRIES, _PARALLEL_SOLVE_HEIGHT = 1_000_000, 40  # only a large, fairly dense factor repays threads


class Entries(NamedTuple):
    """Entries of a symmetric matrix. Each one off the diagonal also stands for its mirror image."""

    rows: np.ndarray
    columns: np.ndarray
    values: Vector

    def pairs(self) -> Indices:
        """The column and the row of each in turn."""
        pairs = np.empty(2 * len(self.values), np.int32)
        pairs[::2], pairs[1::2] = self.columns, self.rows
        return pairs


def below_diagonal(square: Compressed) -> Entries:
    rows, columns = square.pattern.index, square.pattern.owners()
    below = rows > columns
    return Entries(rows[below], columns[below], square.values[below])


class LDL:
    """The analysis. Vectors are indexed by vertex."""

    def __init__(
        self,
        elimination: Elimination,
        sources: Pattern,
        source_values: Vector,
        entries: Entries | None = None,
        is_avoidable: bool = False,
    ) -> None:
        require_memory(8 * elimination.entries, "the factor", is_avoidable)
        self.order = elimination.order.astype(np.intp)
        self.position = np.empty_like(self.order)
        self.position[self.order] = np.arange(len(self.order))
        self._supernodes = supernodes = elimination.supernodes(_WIDEST_PANEL, _NARROWEST_ROOT_PANEL)
        lower = self._permuted_lower(entries)
        checkpoint()
        self._layout = Layout(elimination.order, supernodes.first, supernodes.pattern, sources, source_values, *lower)
        self._work = self._layout.work()
        self._is_large = self._work.sum() > _PARALLEL_FLOPS
        self._spare: list[Vector] = []

    def _permuted_lower(self, entries: Entries | None) -> tuple[Pattern, Vector]:
        size = len(self.order)
        if entries is None:
            return Pattern(np.zeros(size + 1), [], size), np.empty(0)
        i, j = self.position.take(entries.rows), self.position.take(entries.columns)
        by_column = Pattern(np.arange(len(i) + 1), np.minimum(i, j), size).transposed()
        rows = np.maximum(i, j).take(by_column.index)
        return Pattern(by_column.start, rows, size), entries.values.take(by_column.index)

    def factor(
        self, diagonal: Vector, scale: Vector, weights: Vector, signs: Vector, floor: float = 0, definite: bool = False
    ) -> LDLFactor:
        """A pivot that has cancelled away or lacks its sign is replaced.

        A positive pivot is also raised to `floor` times the squared norm of its column in the negative rows.
        A cancelled one marks a dependent row, unless the matrix is known to be `definite`: then it is only raised
        above the level of rounding, which leaves a factor that refinement can correct.
        """
        storage = self._spare.pop() if self._spare else np.empty(self._layout.stored)
        numbers = Factorisation(self._layout, storage, diagonal, scale, weights, signs, floor, definite)
        if self._is_large:
            self._run_tasks(numbers)
        else:
            numbers.work(np.inf)
        return LDLFactor(self, numbers, storage)

    def _run_tasks(self, numbers: Factorisation) -> None:
        running = True

        def work(_: int) -> None:
            nonlocal running
            try:
                while running and numbers.work(_FLOPS_BETWEEN_CHECKPOINTS):
                    checkpoint()
            finally:
                running = False

        numbers.schedule(self._tasks)
        checkpoint()
        in_parallel(work, range(workers()))

    @cached_property
    def _tasks(self) -> Indices:
        share = min(self._work.sum() / _TASKS, _FLOPS_BETWEEN_CHECKPOINTS)
        return np.concatenate(cut_tree(self._supernodes.parent, self._work, share, share))

    @cached_property
    def _grouped(self) -> GroupedSolve | None:
        is_large = self._layout.stored >= max(_PARALLEL_SOLVE_ENTRIES, _PARALLEL_SOLVE_HEIGHT * len(self.order))
        return GroupedSolve(self._supernodes) if is_large else None

    def solve(self, numbers: Factorisation, rhs: Vector) -> Vector:
        if self._grouped is None:
            return numbers.solution(rhs)
        return self._grouped.solve(numbers, rhs.take(self.order)).take(self.position)


class LDLFactor:
    def __init__(self, analysis: LDL, numbers: Factorisation, storage: Vector) -> None:
        self._analysis, self._numbers, self._storage = analysis, numbers, storage
        self._order, self._position = analysis.order, analysis.position

    def __del__(self) -> None:
        self._analysis._spare.append(self._storage)  # fresh memory would cost its page faults again

    def solve(self, rhs: Vector) -> Vector:
        return self._analysis.solve(self._numbers, rhs)

    def losses(self) -> tuple[int, int]:
        """How many pivots were replaced, and how many of those by a huge one, which makes their unknowns 0."""
        return self._numbers.losses()

    @property
    def pivots(self) -> Vector:
        """As computed, before any was replaced."""
        return self._numbers.computed_pivots[self._position]

    @property
    def magnitudes(self) -> Vector:
        """For each pivot, the sum of the sizes of the terms that made it."""
        return self._numbers.magnitudes[self._position]

    @property
    def replaced(self) -> np.ndarray:
        return (self._numbers.pivots != self._numbers.computed_pivots)[self._position]

    def squares_in_rows(self, counted: np.ndarray) -> Vector:
        """For each column of LD, the sum of squares below the diagonal over the rows that are counted."""
        return self._numbers.squares_in_rows(counted[self._order].view(np.uint8))[self._position]
