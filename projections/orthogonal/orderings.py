"""Chooses the order of the rows by what an orthogonal elimination costs: the fill below R as well as in it."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field

import numpy as np

from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint
from projections.orthogonal.plan import Band, Layout, Plan, Rates
from projections.sparse._pattern import Pattern
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import column_cliques, order_named
from projections.sparse.symbolic import Elimination
from projections.structure import BlockTree, block_tree
from projections.structure.long_columns import dense_columns

_LARGEST_TRIANGLE = 8


@dataclass(order=True)
class _Candidate:
    """A treatment of the dense columns, and an order once that is known."""

    least_seconds: float
    treatment: _Treatment = field(compare=False)
    ordering: str = field(compare=False)
    elimination: Elimination | None = field(compare=False, default=None)


def cheapest_plan(matrix: Matrix, rates: Rates, ordering: str, use_bands: bool) -> Plan:
    """Measure the orderings, with bands of dense columns and without, and keep the cheapest.

    The search takes the most promising candidate first, and ends when none can beat the best, or that has no fill.
    """
    if matrix.coupling is not None:
        raise ValueError('givens and qr need a diagonal Hessian; use backend="augmented" or "auto"')
    tree = matrix.shared(block_tree)
    treatments = [_Treatment(matrix, tree, bands) for bands in (_choices_of_bands(matrix, tree) if use_bands else [()])]
    waiting = sorted(_Candidate(treatment.least_seconds(rates), treatment, ordering) for treatment in treatments)
    if ordering == "auto" and tree.found:
        for treatment in treatments:
            if treatment.may_avoid_fill and (plan := treatment.plan("blocks", treatment.by_blocks)).fill == 0:
                return plan

    best, seconds = None, np.inf
    while waiting and waiting[0].least_seconds < seconds:
        checkpoint()
        candidate = heapq.heappop(waiting)
        treatment = candidate.treatment
        if candidate.elimination is None:
            for name, elimination in treatment.eliminations(ordering).items():
                bound = treatment.least_seconds(rates, elimination)
                heapq.heappush(waiting, _Candidate(bound, treatment, name, elimination))
            continue
        plan = treatment.plan(candidate.ordering, candidate.elimination)
        if (measured := plan.cost(rates).iteration_seconds) < seconds:
            best, seconds = plan, measured
    assert best is not None
    return best


def _choices_of_bands(matrix: Matrix, tree: BlockTree) -> list[tuple[Band, ...]]:
    """A band for each block with linking columns; one band of the longest columns, over all rows; or none."""
    start, stop = tree.row_ranges
    # A column is worth its rotations in a band only if it could put as many entries into R, by joining its rows to
    # those of the block's other linking columns.
    lengths = matrix.columns.lengths() * tree.linking_columns(matrix.csc)
    joined = lengths * np.bincount(tree.of_column, lengths)[tree.of_column]
    is_long = joined >= np.maximum(stop - start, 1)[tree.of_column]
    linking = tree.column_order[is_long[tree.column_order]]
    firsts = np.flatnonzero(np.diff(tree.of_column[linking], prepend=-1))
    owners = tree.of_column[linking[firsts]]
    choices = [tuple(map(Band, np.split(linking, firsts)[1:], start[owners].tolist(), stop[owners].tolist()))]
    longest = dense_columns(matrix)
    if len(longest) and not (owners.tolist() == [0] and np.array_equal(longest, linking)):
        choices.append((Band(longest, 0, matrix.shape[0]),))
    return [*filter(None, choices), ()]


class _Treatment:
    """A choice of bands, whose ranges are those of blocks in the tree's order of the rows."""

    def __init__(self, matrix: Matrix, tree: BlockTree, bands: tuple[Band, ...]) -> None:
        self._matrix, self._tree, self._bands = matrix, tree, bands
        self._is_sparse = np.ones(matrix.shape[1], bool)
        for band in bands:
            self._is_sparse[band.variables] = False
        self._longest = float(matrix.columns.lengths()[self._is_sparse].max(initial=0))
        self._band_places = sum(len(band.variables) * (band.stop - band.start) for band in bands)
        self._band_work = sum(len(band.variables) ** 2 * (band.stop - band.start) for band in bands)

    def least_seconds(self, rates: Rates, elimination: Elimination | None = None) -> float:
        """Roughly the least time for an iteration. Before any order is known, the longest column is a dense front."""
        entries, work = self._longest**2 / 2, self._longest**3 / 6
        if elimination:
            entries, work = elimination.entries, elimination.flops / 2
        return rates.least_seconds(entries + self._band_places, work + self._band_work)

    @property
    def may_avoid_fill(self) -> bool:
        """Not if the bands have gaps, or R is far larger than A."""
        entries = _LARGEST_TRIANGLE * (self._matrix.csc.nnz - self._band_places)
        return self._longest**2 / 2 <= entries and self.by_blocks.entries <= entries

    @cached_property
    def by_blocks(self) -> Elimination:
        return Elimination(self._cliques, self._tree.row_order)

    def eliminations(self, ordering: str) -> dict[str, Elimination]:
        if ordering == "blocks":
            return {"blocks": self.by_blocks}
        found = {"blocks": self.by_blocks} if ordering == "auto" and self._tree.found else {}
        graph = self._cliques.clique_graph()
        for name in ("amf", "dissection") if ordering == "auto" else (ordering,):
            order = order_named(name, graph)
            found[name] = Elimination(self._cliques, order[np.argsort(self._segment[order], kind="stable")])
        return found

    def plan(self, name: str, elimination: Elimination) -> Plan:
        """The supernodes of the Cholesky factor as fronts, cut and sorted so that each segment stays together."""
        segment = self._tree.rank[self._tree.of_row] if name == "blocks" else self._segment
        supernodes = elimination.supernodes()
        supernode = np.repeat(np.arange(len(supernodes.first) - 1), np.diff(supernodes.first))
        regrouped = np.argsort(segment[supernodes.order], kind="stable")
        order = supernodes.order[regrouped]
        starts = np.flatnonzero(np.diff(supernode[regrouped], prepend=-1) | np.diff(segment[order], prepend=-1))
        return Plan(
            self._matrix.csc, Layout(name, order, np.append(starts, np.int64(len(order))).astype(np.int32), self._bands)
        )

    @cached_property
    def _cliques(self) -> Pattern:
        return column_cliques(self._matrix.csc[:, self._is_sparse] if self._bands else self._matrix.csc)

    @cached_property
    def _segment(self) -> np.ndarray:
        """Only the bands restrict an order: each row must stay between the same two of their edges."""
        edges = np.unique([edge for band in self._bands for edge in (band.start, band.stop)])
        return np.searchsorted(edges, np.argsort(self._tree.row_order), side="right")
