"""Orders of elimination that keep a Cholesky factor sparse. An order lists the vertices of a graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import scipy.sparse as sp

from projections.base.contract import Indices
from projections.sparse._minimum_degree import HELD_BACK, LEFT_OUT, eliminate
from projections.sparse._pattern import Pattern
from projections.sparse.dissection import UNSEPARATED, separator_depths

_DISSECTION_SECONDS_PER_EDGE = 3e-7
_DISSECTION_SECONDS_PER_VERTEX = 4e-6

Graph = Pattern  # the neighbours of each vertex: symmetric, without loops

ORDERINGS = ("auto", "amd", "amf", "dissection", "metis", "blocks")  # "metis" is another name for "dissection"

_watcher: ContextVar[Callable[[float, float, bool], None] | None] = ContextVar("fill_watcher", default=None)


@contextmanager
def watching_fill(watcher: Callable[[float, float, bool], None] | None) -> Iterator[None]:
    """As it goes, `minimum_degree` tells it the least flops of its factor, its own work, and whether it is done.

    The watcher stops the ordering by raising.
    """
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def column_cliques(A: sp.csc_array) -> Pattern:
    """The distinct column patterns of A. Each is a clique in the graph of AAᵀ."""
    columns = Pattern(A.indptr, A.indices, A.shape[0])
    return columns.selected(np.flatnonzero(columns.first_equal() == np.arange(columns.count)))


def minimum_degree(graph: Graph, by_fill: bool = False) -> Indices:
    """Approximate minimum degree, or with `by_fill` approximate minimum mean fill (Rothberg and Eisenstat)."""
    degrees = graph.lengths()
    crowded = _crowded(degrees)
    last = np.flatnonzero(crowded)
    last = last[np.argsort(degrees[last], kind="stable")]
    first = eliminate(graph, (crowded * LEFT_OUT).astype(np.uint8), by_fill, _watcher.get())
    return np.concatenate([first, last], dtype=np.int32)


def _crowded(degrees: Indices) -> np.ndarray:
    """The vertices to put last unseen: updating their degrees would take quadratic time."""
    n, edges = len(degrees), float(degrees.sum())
    return degrees > max(16, min(10 * np.sqrt(n), max(200, 40 * edges / max(n, 1))))


def block_order(graph: Graph, block: Indices) -> Indices:
    """The blocks one by one, each by minimum fill, and then the vertices that link them, which have block −1.

    Of the blocks that have the same pattern, only the first is ordered.
    """
    linking = np.flatnonzero(block < 0)
    members = np.argsort(block, kind="stable")[len(linking) :]
    start = np.append(np.flatnonzero(np.diff(block[members], prepend=-1)), len(members))
    sizes = np.diff(start)
    number = np.repeat(np.arange(len(sizes)), sizes)
    place = np.empty(graph.count, np.int32)
    place[linking], place[members] = np.arange(len(linking)), len(linking) + np.arange(len(members)) - start[number]
    lists = graph.selected(members)
    same_edges = Pattern(lists.start[start], place[lists.index], graph.count).first_equal()
    same_degrees = Pattern(start, lists.lengths(), graph.count).first_equal()
    leader = np.where(same_degrees[same_edges] == same_degrees, same_edges, np.arange(len(sizes)))
    is_ordered = (leader == np.arange(len(sizes)))[number]
    roles = np.full(graph.count, HELD_BACK, np.uint8)
    roles[members] = np.where(is_ordered, 0, LEFT_OUT)
    order = eliminate(graph, roles, True)
    order = order[block[order] >= 0]
    steps = np.empty(len(members), np.intp)  # the place in its block of the vertex that goes at each step
    steps[is_ordered] = place[order[np.argsort(block[order], kind="stable")]] - len(linking)
    steps = steps[np.arange(len(members)) + (start[leader] - start[:-1])[number]]
    return np.concatenate([members[start[number] + steps], linking], dtype=np.int32)


def dissection_seconds(graph: Graph) -> float:
    return _DISSECTION_SECONDS_PER_EDGE * len(graph.index) + _DISSECTION_SECONDS_PER_VERTEX * graph.count


def nested_dissection(graph: Graph) -> Indices:
    """The parts that the separators leave, by minimum fill, and then the separators from the deepest up."""
    crowded = _crowded(graph.lengths())
    depths = separator_depths(graph, crowded)
    roles = np.where(crowded, LEFT_OUT, np.where(depths == UNSEPARATED, 0, HELD_BACK)).astype(np.uint8)
    order = np.concatenate([eliminate(graph, roles, True), np.flatnonzero(crowded)], dtype=np.int32)
    return order[np.argsort(-depths[order], kind="stable")]


def order_named(name: str, graph: Graph) -> Indices:
    """Any of the orderings that need only the graph."""
    return minimum_degree(graph, by_fill=name == "amf") if name in ("amd", "amf") else nested_dissection(graph)
