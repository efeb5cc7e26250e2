"""Chooses the order of the rows by what an orthogonal elimination costs: the fill below R as well as in it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from projections.checkpoints import checkpoint
from projections.contract import Indices
from projections.matrix import Matrix
from projections.orthogonal.plan import Band, Layout, Plan, Rates
from projections.sparse.ordering import column_cliques, minimum_degree, nested_dissection
from projections.sparse.symbolic import Elimination
from projections.structure import BlockTree, block_tree

ORDERINGS = ("auto", "blocks", "amd", "amf", "metis")
_SECONDS_PER_GRAPH_ENTRY = 2e-8
_ITERATIONS = 20


def check_ordering(ordering: str) -> None:
    if ordering not in ORDERINGS:
        raise ValueError(f"unknown ordering {ordering!r}; choose from {', '.join(ORDERINGS)}")


def cheapest_plan(matrix: Matrix, rates: Rates, ordering: str, use_bands: bool) -> Plan:
    """Measure the orderings, with the dense columns as bands and without, and keep the cheapest."""
    tree = matrix.shared(block_tree)
    linking = tree.linking_columns(matrix.csc)
    best, seconds = None, np.inf
    for dense in [linking, np.zeros_like(linking)] if use_bands and linking.any() else [np.zeros_like(linking)]:
        longest = float(matrix.columns.lengths()[~dense].max(initial=0))
        if _SECONDS_PER_GRAPH_ENTRY * longest**2 > _ITERATIONS * seconds:
            break
        for layout in _layouts(matrix, tree, dense, ordering):
            checkpoint()
            plan = Plan(matrix.csc, layout)
            if (candidate := plan.cost(rates).iteration_seconds) < seconds:
                best, seconds = plan, candidate
            if plan is best and plan.fill == 0:
                return plan
    assert best is not None
    return best


def _layouts(matrix: Matrix, tree: BlockTree, dense: np.ndarray, ordering: str) -> Iterator[Layout]:
    cliques = column_cliques(matrix.csc[:, ~dense] if dense.any() else matrix.csc)
    owners = np.unique(tree.of_column[dense])
    bands = _bands(tree, dense, owners)
    if ordering == "blocks" or (ordering == "auto" and tree.found):
        yield _layout("blocks", Elimination(cliques, tree.row_order), tree.rank[tree.of_row], bands)
    if ordering == "blocks":
        return

    # Only the blocks that own a band restrict the order: each keeps its range of positions.
    edges = np.unique([0, *(edge for band in bands for edge in (band.start, band.stop))])
    segment = np.empty(matrix.shape[0], np.intp)
    segment[tree.row_order] = np.searchsorted(edges, np.arange(matrix.shape[0]), side="right")
    graph = cliques.clique_graph()
    for name in ("amf", "metis") if ordering == "auto" else (ordering,):
        order = nested_dissection(graph) if name == "metis" else minimum_degree(graph, by_fill=name == "amf")
        yield _layout(name, Elimination(cliques, order[np.argsort(segment[order], kind="stable")]), segment, bands)


def _bands(tree: BlockTree, dense: np.ndarray, owners: Indices) -> tuple[Band, ...]:
    variables = tree.column_order[dense[tree.column_order]]
    owners = owners[np.argsort(tree.rank[owners])]
    groups = np.split(variables, np.searchsorted(tree.rank[tree.of_column[variables]], tree.rank[owners]))[1:]
    start, stop = tree.row_ranges
    return tuple(Band(group, start[owner], stop[owner]) for group, owner in zip(groups, owners, strict=True))


def _layout(name: str, elimination: Elimination, segment: np.ndarray, bands: tuple[Band, ...]) -> Layout:
    """The supernodes of the Cholesky factor as fronts, cut and sorted so that each segment of rows stays together."""
    supernodes = elimination.supernodes()
    supernode = np.repeat(np.arange(len(supernodes.first) - 1), np.diff(supernodes.first))
    regrouped = np.argsort(segment[supernodes.order], kind="stable")
    order = supernodes.order[regrouped]
    starts = np.flatnonzero(np.diff(supernode[regrouped], prepend=-1) | np.diff(segment[order], prepend=-1))
    return Layout(name, order, np.append(starts, len(order)).astype(np.int32), bands)
