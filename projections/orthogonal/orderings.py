"""Chooses the order of the rows by what an orthogonal elimination costs: the fill below R as well as in it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from projections.checkpoints import checkpoint
from projections.matrix import Matrix
from projections.orthogonal.plan import Band, Layout, Plan, Rates
from projections.sparse.ordering import column_cliques, minimum_degree, nested_dissection
from projections.sparse.symbolic import Elimination
from projections.structure import BlockTree, block_tree

ORDERINGS = ("auto", "blocks", "amd", "amf", "metis")


def check_ordering(ordering: str) -> None:
    if ordering not in ORDERINGS:
        raise ValueError(f"unknown ordering {ordering!r}; choose from {', '.join(ORDERINGS)}")


def cheapest_plan(matrix: Matrix, rates: Rates, ordering: str, use_bands: bool) -> Plan:
    """Measure the orderings, with the dense columns as bands and without, and keep the cheapest.

    What cannot beat the best so far is not laid out, and a plan without any fill ends the search.
    """
    tree = matrix.shared(block_tree)
    treatments = [_Treatment(matrix, tree, np.zeros(matrix.shape[1], bool))]
    if use_bands and (dense := _dense_columns(matrix, tree)).any():
        treatments.append(_Treatment(matrix, tree, dense))
    best, seconds = None, np.inf
    for treatment in sorted(treatments, key=lambda treatment: treatment.least_seconds(rates)):
        if treatment.least_seconds(rates) > seconds:
            break
        for name, elimination in treatment.eliminations(ordering):
            checkpoint()
            if treatment.least_seconds(rates, elimination) > seconds:
                continue
            plan = Plan(matrix.csc, treatment.layout(name, elimination))
            if (candidate := plan.cost(rates).iteration_seconds) < seconds:
                best, seconds = plan, candidate
            if plan is best and plan.fill == 0:
                return plan
    assert best is not None
    return best


def _dense_columns(matrix: Matrix, tree: BlockTree) -> NDArray[np.bool_]:
    """The linking columns that would put more entries into R than they need rotations as part of a band."""
    start, stop = tree.row_ranges
    lengths = matrix.columns.lengths().astype(float)
    return tree.linking_columns(matrix.csc) & (lengths**2 >= (stop - start)[tree.of_column])


class _Treatment:
    """A choice of the dense columns. Those of one block form a band over the rows that it encloses."""

    def __init__(self, matrix: Matrix, tree: BlockTree, dense: NDArray[np.bool_]) -> None:
        self._matrix, self._tree, self._dense = matrix, tree, dense
        variables = tree.column_order[dense[tree.column_order]]
        firsts = np.flatnonzero(np.diff(tree.of_column[variables], prepend=-1))
        start, stop = (edge[tree.of_column[variables[firsts]]].tolist() for edge in tree.row_ranges)
        self._bands = tuple(map(Band, np.split(variables, firsts)[1:], start, stop))
        sizes, lengths = np.diff(firsts, append=len(variables)).astype(float), np.subtract(stop, start)
        self._band_places, self._band_work = float(sizes @ lengths), float(sizes**2 @ lengths)

        # Only the bands restrict an order: each row must stay between the same two of their edges.
        self._segment = np.empty(matrix.shape[0], np.intp)
        self._segment[tree.row_order] = np.searchsorted(np.unique(start + stop), np.arange(matrix.shape[0]), "right")

    def least_seconds(self, rates: Rates, elimination: Elimination | None = None) -> float:
        """Roughly the least time for an iteration. Before any order is known, the longest column is a dense front."""
        if elimination:
            entries, work = float(elimination.entries), elimination.flops / 2
        else:
            longest = float(self._matrix.columns.lengths()[~self._dense].max(initial=0))
            entries, work = longest**2 / 2, longest**3 / 6
        return rates.least_seconds(entries + self._band_places, work + self._band_work)

    def eliminations(self, ordering: str) -> Iterator[tuple[str, Elimination]]:
        A = self._matrix.csc
        cliques = column_cliques(A[:, ~self._dense] if self._bands else A)
        later = []
        if ordering == "blocks" or (ordering == "auto" and self._tree.found):
            by_blocks = Elimination(cliques, self._tree.row_order)
            if ordering == "blocks" or by_blocks.entries <= A.nnz:  # it may be free of fill
                yield "blocks", by_blocks
            else:
                later.append(("blocks", by_blocks))
        if ordering == "blocks":
            return
        graph = cliques.clique_graph()
        for name in ("amf", "metis") if ordering == "auto" else (ordering,):
            order = nested_dissection(graph) if name == "metis" else minimum_degree(graph, by_fill=name == "amf")
            later.append((name, Elimination(cliques, order[np.argsort(self._segment[order], kind="stable")])))
        yield from sorted(later, key=lambda candidate: candidate[1].flops)

    def layout(self, name: str, elimination: Elimination) -> Layout:
        """The supernodes of the Cholesky factor as fronts, cut and sorted so that each segment stays together."""
        segment = self._tree.rank[self._tree.of_row] if name == "blocks" else self._segment
        supernodes = elimination.supernodes()
        supernode = np.repeat(np.arange(len(supernodes.first) - 1), np.diff(supernodes.first))
        regrouped = np.argsort(segment[supernodes.order], kind="stable")
        order = supernodes.order[regrouped]
        starts = np.flatnonzero(np.diff(supernode[regrouped], prepend=-1) | np.diff(segment[order], prepend=-1))
        return Layout(name, order, np.append(starts, len(order)).astype(np.int32), self._bands)
