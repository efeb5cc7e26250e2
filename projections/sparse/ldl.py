"""Sparse LDLᵀ of  diag(diagonal) + S·entries·S + sources·diag(weights)·sourcesᵀ,  analysed once and refilled."""

from __future__ import annotations

import weakref
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from projections.checkpoints import checkpoint
from projections.contract import Indices, Vector
from projections.memory import require_memory
from projections.sparse._layout import Layout
from projections.sparse._ldl import Factorisation
from projections.sparse._pattern import Pattern
from projections.sparse.symbolic import Elimination
from projections.threads import in_parallel, workers

_WIDEST_PANEL = 192  # wide enough for BLAS, narrow enough that threads share a dense block
_FLOPS_BETWEEN_CHECKPOINTS = 2e9
_PARALLEL_FLOPS = 3e7
_TASKS = 64
# The subtrees of a large, fairly dense factor are solved in this many groups, however many threads there are.
_SOLVE_GROUPS, _PARALLEL_SOLVE_ENTRIES, _PARALLEL_SOLVE_HEIGHT = 4, 1_000_000, 40


class LDL:
    """The analysis. Vectors are indexed by vertex; `entries` is symmetric, and only its lower triangle is read."""

    def __init__(
        self, elimination: Elimination, sources: Pattern, source_values: Vector, entries: sp.coo_array | None = None
    ) -> None:
        require_memory(8 * elimination.entries, "the factor")
        self.order = elimination.order.astype(np.intp)
        self.position = np.empty_like(self.order)
        self.position[self.order] = np.arange(len(self.order))
        self._supernodes = supernodes = elimination.supernodes(widest=_WIDEST_PANEL)
        lower = self._permuted_lower(entries)
        self._layout = Layout(elimination.order, supernodes.first, supernodes.pattern, sources, source_values, *lower)
        self._work = self._layout.work()
        self._is_large = self._work.sum() > _PARALLEL_FLOPS
        self._spare: list[Vector] = []
        self._whole = np.array([[0, self._layout.supernodes]], dtype=np.int32)

    def _permuted_lower(self, entries: sp.coo_array | None) -> tuple[Pattern, Vector]:
        size = len(self.order)
        if entries is None:
            return Pattern(np.zeros(size + 1), [], size), np.empty(0)
        lower = entries.row >= entries.col
        i, j = self.position[entries.row[lower]], self.position[entries.col[lower]]
        permuted = sp.csc_array((entries.data[lower], (np.maximum(i, j), np.minimum(i, j))), shape=(size, size))
        return Pattern(permuted.indptr, permuted.indices, size), permuted.data

    def factor(
        self, diagonal: Vector, scale: Vector, weights: Vector, signs: Vector, floor: float = 0, definite: bool = False
    ) -> LDLFactor:
        """A pivot that has cancelled away or lacks its sign is replaced.

        A positive pivot is also raised to `floor` times the squared norm of its column in the negative rows.
        A cancelled one marks a dependent row, unless the matrix is known to be `definite`: then it is only raised
        above the level of rounding, which leaves a factor that refinement can correct.
        """
        order, layout = self.order, self._layout
        storage = self._spare.pop() if self._spare else np.empty(layout.stored)
        numbers = Factorisation(
            layout,
            storage,
            diagonal[order],
            scale[order],
            weights[layout.source_columns],
            signs[order],
            floor,
            definite,
        )
        if self._is_large:
            self._run_tasks(numbers)
        else:
            numbers.schedule(self._whole)
            numbers.work(np.inf)
        factor = LDLFactor(self, numbers)
        weakref.finalize(factor, self._spare.append, storage)  # fresh memory would cost its page faults again
        return factor

    def _run_tasks(self, numbers: Factorisation) -> None:
        running = True

        def work(_: int) -> None:
            nonlocal running
            try:
                while running and numbers.work(_FLOPS_BETWEEN_CHECKPOINTS):
                    checkpoint()
            finally:
                running = False

        numbers.schedule(np.concatenate(self._tasks))
        in_parallel(work, range(workers()))

    @cached_property
    def _tasks(self) -> tuple[Indices, Indices]:
        """Runs of light subtrees, which are independent, and then the supernodes above them one by one."""
        parent, count = self._supernodes.parent, len(self._work)
        share = min(self._work.sum() / _TASKS, _FLOPS_BETWEEN_CHECKPOINTS)
        before = np.concatenate([[0], np.cumsum(self._work)])
        # In a postorder, a subtree begins where that of its first child does.
        begin = np.arange(count)
        children = np.flatnonzero(parent >= 0)[::-1]
        np.minimum.at(begin, parent[children], children)
        while not np.array_equal(deeper := begin[begin], begin):
            begin = deeper
        heavy = before[1:] - before[begin] > share
        roots = np.flatnonzero(~heavy & ((parent < 0) | heavy[parent]))
        starts, ends = begin[roots], roots + 1
        opens = np.ones(len(roots), dtype=bool)
        opens[1:] = (starts[1:] != ends[:-1]) | (np.diff(before[starts] // share) != 0)
        light = np.column_stack([starts[opens], ends[np.roll(opens, -1)]])
        top = np.flatnonzero(heavy)
        return light.astype(np.int32), np.column_stack([top, top + 1]).astype(np.int32)

    @cached_property
    def _groups(self) -> list[tuple[Indices, np.ndarray]]:
        """The light tasks in groups of about equal size, each with a mask of its positions."""
        stored, first = self._layout.stored, self._supernodes.first
        if stored < max(_PARALLEL_SOLVE_ENTRIES, _PARALLEL_SOLVE_HEIGHT * len(self.order)):
            return []
        light = self._tasks[0]
        sizes = np.concatenate([[0], np.cumsum(np.diff(first) * self._supernodes.pattern.lengths().astype(float))])
        reached = np.cumsum(sizes[light[:, 1]] - sizes[light[:, 0]])
        cuts = np.searchsorted(reached, reached.max(initial=0) * np.arange(1, _SOLVE_GROUPS) / _SOLVE_GROUPS)
        positions = np.arange(len(self.order))
        return [
            (tasks, np.searchsorted(first[tasks.ravel()], positions, side="right") % 2 == 1)
            for tasks in np.split(light, cuts)
        ]

    def solve_in_place(self, numbers: Factorisation, x: Vector) -> None:
        """On the way down, each group adds to the rows above it in a vector of its own."""
        if not self._groups:
            numbers.solve(x, self._whole, True, True)
            return

        def descend(group: tuple[Indices, np.ndarray]) -> Vector:
            numbers.solve(own := x * group[1], group[0], True, False)
            return own

        for (_, positions), own in zip(self._groups, in_parallel(descend, self._groups), strict=True):
            x[positions] = 0
            x += own
        numbers.solve(x, self._tasks[1], True, True)
        in_parallel(lambda group: numbers.solve(x, group[0], False, True), self._groups)


class LDLFactor:
    def __init__(self, analysis: LDL, numbers: Factorisation) -> None:
        self._analysis, self._numbers = analysis, numbers
        self._order, self._position = analysis.order, analysis.position

    def solve(self, rhs: Vector) -> Vector:
        x = rhs.take(self._order)
        self._analysis.solve_in_place(self._numbers, x)
        return x.take(self._position)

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

    @property
    def dropped(self) -> np.ndarray:
        """The pivots that were replaced by a huge one, which makes their unknowns 0."""
        return (self._numbers.pivots > 1e100 * np.maximum(self._numbers.magnitudes, 1))[self._position]

    def squares_in_rows(self, counted: np.ndarray) -> Vector:
        """For each column of LD, the sum of squares below the diagonal over the rows that are counted."""
        return self._numbers.squares_in_rows(counted[self._order].view(np.uint8))[self._position]
