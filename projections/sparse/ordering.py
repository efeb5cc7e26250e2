"""Orders of elimination that keep a Cholesky factor sparse. An order lists the vertices of a graph."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from projections.contract import Indices
from projections.sparse._minimum_degree import eliminate
from projections.sparse._pattern import Pattern

Graph = Pattern  # the neighbours of each vertex: symmetric, without loops


def column_cliques(A: sp.csc_array) -> Pattern:
    """The distinct column patterns of A. Each is a clique in the graph of AAᵀ."""
    columns = Pattern(A.indptr, A.indices, A.shape[0])
    return columns.selected(np.flatnonzero(columns.first_equal() == np.arange(columns.count)))


def normal_graph(A: sp.csc_array) -> Graph:
    return column_cliques(A).clique_graph()


def minimum_degree(graph: Graph, by_fill: bool = False) -> Indices:
    """Approximate minimum degree, or with `by_fill` approximate minimum mean fill (Rothberg and Eisenstat)."""
    degrees = graph.lengths()
    crowded = _crowded(degrees)
    last = np.flatnonzero(crowded)
    last = last[np.argsort(degrees[last], kind="stable")]
    return np.concatenate([eliminate(graph, crowded.view(np.uint8), by_fill), last], dtype=np.int32)


def _crowded(degrees: Indices) -> np.ndarray:
    """The vertices to put last unseen: updating their degrees would take quadratic time."""
    n, edges = len(degrees), float(degrees.sum())
    return degrees > max(16, min(10 * np.sqrt(n), max(200, 40 * edges / max(n, 1))))


def nested_dissection(graph: Graph) -> Indices:
    """METIS's multilevel nested dissection."""
    import pymetis

    if len(graph.index) == 0:
        return np.arange(graph.count, dtype=np.int32)
    whole = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.start.astype(whole), graph.index.astype(whole))
    order, _ = pymetis.nested_dissection(adjacency=adjacency, options=pymetis.Options(pfactor=200))
    return np.array(order, dtype=np.int32)
