"""Symbolic analysis of a symmetric matrix whose pattern is a union of cliques, as that of AAᵀ is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from projections.base.contract import Indices, Vector
from projections.sparse._elimination import elimination_tree, supernode_rows, supernode_starts
from projections.sparse._pattern import Pattern

Amount = TypeVar("Amount", float, Vector)

# Measured rates of the LDLᵀ, in seconds for each unit.
_PER_FLOP = 1 / 38e9
_PER_ENTRY = 6e-9
_PER_COLUMN = 5e-8
_PER_SCATTER = 1e-9
_PER_UPDATE = 8e-9
_SHORT_SOURCE = 8  # the products of such a column are listed, and need no update
_SOLVE_PER_ENTRY = 0.9e-9
_SOLVE_PER_COLUMN = 1.5e-8


@dataclass(frozen=True)
class Supernodes:
    """The pattern of L. Supernode s has the columns first[s]:first[s + 1], and its list in `pattern` as rows."""

    order: Indices
    first: Indices
    parent: Indices
    pattern: Pattern


class Elimination:
    """What an order of elimination costs, found without the pattern of L.

    Attributes:
        order: the order, rearranged to a postorder of its tree. Position k holds vertex order[k].
        parent, counts: the tree and the column counts of L, by position.
    """

    def __init__(self, cliques: Pattern, order: Indices) -> None:
        self.cliques = cliques
        post, self.parent, self.counts = elimination_tree(cliques.stars(order))
        self.order: Indices = np.asarray(order, dtype=np.int32)[post]
        counts = self.counts.astype(float)
        self.entries = int(counts.sum())
        self.flops = float(counts @ counts)

    @property
    def factor_seconds(self) -> float:
        return factor_seconds(self.flops, self.entries, len(self.order))

    @property
    def solve_seconds(self) -> float:
        return _SOLVE_PER_ENTRY * self.entries + _SOLVE_PER_COLUMN * len(self.order)

    def supernodes(self, widest: int = 2**30, narrowest_at_root: int = 2**30) -> Supernodes:
        first = supernode_starts(self.parent, self.counts, widest, narrowest_at_root)
        pattern, parent = supernode_rows(self.cliques.stars(self.order), first)
        return Supernodes(self.order, first, parent, pattern)


def factor_seconds(flops: Amount, entries: Amount, columns: int) -> Amount:
    return _PER_FLOP * flops + _PER_ENTRY * entries + _PER_COLUMN * columns


def assembly_seconds(lengths: Indices, members: np.ndarray) -> float:
    """The time to add the outer products of groups of columns, with so many members of each length."""
    squares = lengths.astype(float) ** 2
    panels = squares * (_PER_SCATTER / 2 + _PER_FLOP * members) + _PER_UPDATE * lengths
    return float(np.where(lengths <= _SHORT_SOURCE, _PER_SCATTER * members * (squares + lengths) / 2, panels).sum())
