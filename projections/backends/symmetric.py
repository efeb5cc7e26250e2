"""The analysis that `cholesky`, `cholmod` and `augmented` share: an order of elimination, and what it costs."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from projections.backends.bordered import BorderedSystem
from projections.base.caching import cached_property
from projections.base.contract import Cost, Indices
from projections.base.memory import require_memory
from projections.sparse.matrix import Matrix
from projections.sparse.ordering import Graph, block_order, dissection_seconds, order_named
from projections.sparse.symbolic import Elimination, factor_seconds
from projections.structure import block_tree
from projections.structure.tree import branches

NO_COLUMNS = np.empty(0, np.int32)

# More orderings are tried if they cost less than the arithmetic of this many factorisations: a solve has about 30,
# of which a better ordering saves a third.
_REPAID_FACTORISATIONS = 8


class SymmetricAnalysis:
    """An order for the bordered system. "auto" takes a quick one, which `improve` may replace.

    Attributes:
        ordering: the name of the order in use.
    """

    border_last = False

    def __init__(self, matrix: Matrix, kept: Indices, ordering: str) -> None:
        self._system, self._may_improve = BorderedSystem(matrix, kept), ordering == "auto"
        self._cliques = self._system.column_cliques if self.border_last else self._system.cliques
        longest = float(self._system.column_cliques.lengths().max(initial=0))
        what = "the factor, in which the longest column is a dense triangle,"
        require_memory(4 * longest**2, what, is_avoidable=matrix.coupling is None)
        self._tried: dict[str, Elimination] = {}
        if ordering != "auto":
            self._try(ordering)
        elif matrix.blocks is None or not self._blocks_suffice():
            self._try("amf")

    def _blocks_suffice(self) -> bool:
        """Whether the Schur complement of the bands is so small that no other order could do much better."""
        self._try("blocks")
        band = float(np.sum(self._block_of_vertex < 0))
        return factor_seconds(band**3 / 3, band**2 / 2, 0) < 0.1 * self._elimination.factor_seconds

    def improve(self) -> None:
        """Try the dearer orderings, where their cost can be repaid."""
        seconds = dissection_seconds(self._graph)
        for ordering, share in (("dissection", 1), ("blocks", 4)):  # detection seldom wins, so must be much cheaper
            repaid = share * seconds < _REPAID_FACTORISATIONS * factor_seconds(self._elimination.flops, 0, 0)
            is_due = self._may_improve and repaid and ordering not in self._tried
            with suppress(MemoryError):
                if is_due and (ordering != "blocks" or self._system.matrix.shared(block_tree).found):
                    self._try(ordering)
        del self._graph

    def _try(self, ordering: str) -> None:
        if ordering == "blocks":
            order = block_order(self._graph, self._block_of_vertex)
        else:
            order = order_named(ordering, self._graph)
        whole = np.concatenate([order, np.arange(len(order), self._system.size, dtype=np.int32)])
        self._tried[ordering] = Elimination(self._system.cliques, whole)
        self.ordering = min(self._tried, key=lambda name: self._tried[name].factor_seconds)
        self._elimination = self._tried[self.ordering]

    @cached_property
    def _graph(self) -> Graph:
        return self._cliques.clique_graph()

    @cached_property
    def _block_of_vertex(self) -> Indices:
        """The child of the root that encloses each vertex, or −1 for the root's own."""
        tree = self._system.matrix.shared(block_tree)
        child = branches(tree)
        child[0] = -1 if tree.found else 0
        return child[np.concatenate([tree.of_row, tree.of_column[self._system.kept]])[: self._cliques.size]]

    @property
    def cost(self) -> Cost:
        boosts = len(self._system.kept) if self.border_last else 0  # each takes a solve
        return self._system.cost(self._elimination, solves_per_factor=boosts)

    @cached_property
    def _factorise(self) -> Callable[..., Any]:
        return self._system.factoriser(self._elimination)


def least_whole_seconds(matrix: Matrix, kept: Indices) -> float:
    """A lower bound on the time to factorise the normal equations if these columns are not kept out of them."""
    lengths = matrix.columns.lengths()[kept].astype(float)
    longest, cliques = lengths.max(initial=0), min(lengths @ lengths, float(matrix.shape[0]) ** 2) / 2
    return factor_seconds(longest**3 / 3, longest**2 / 2 + cliques / 4, 0)
