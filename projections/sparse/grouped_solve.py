"""The triangular solves of an LDLᵀ, shared among threads."""

from __future__ import annotations

import numpy as np

from projections.base.checkpoints import checkpoint
from projections.base.contract import Indices, Vector
from projections.base.threads import in_parallel
from projections.sparse._ldl import Factorisation
from projections.sparse.symbolic import Supernodes
from projections.sparse.tasks import balanced_groups, cut_tree

_GROUPS = 4  # however many threads there are, so that the result does not depend on them
_RUNS = 32
_ENTRIES_PER_PANEL = 50  # its fixed cost


class GroupedSolve:
    """Independent groups of subtrees, and the top of the tree above them."""

    def __init__(self, supernodes: Supernodes) -> None:
        self._first, widths = supernodes.first, np.diff(supernodes.first)
        work = widths * (supernodes.pattern.lengths() - widths / 2) + _ENTRIES_PER_PANEL
        light, self._top = cut_tree(supernodes.parent, work, work.sum() / _GROUPS, work.sum() / _RUNS)
        self._groups = balanced_groups(light, work, _GROUPS)
        self._top_positions = np.flatnonzero(np.isin(np.arange(len(widths)), self._top[:, 0]).repeat(widths))

    def solve(self, numbers: Factorisation, x: Vector) -> Vector:
        """In place, by position."""
        checkpoint()
        for share in in_parallel(lambda group: self._descend(numbers, x, group), self._groups):
            x[self._top_positions] += share
        numbers.solve(x, self._top, True, True)
        in_parallel(lambda group: numbers.solve(x, group, False, True), self._groups)
        return x

    def _descend(self, numbers: Factorisation, x: Vector, group: Indices) -> Vector:
        """Apply L⁻¹ in the group's own positions. What it adds to the top, which all groups share, is returned."""
        own, spans = np.empty(len(x)), self._first[group].tolist()
        own[self._top_positions] = 0
        for begin, end in spans:
            own[begin:end] = x[begin:end]
        numbers.solve(own, group, True, False)
        for begin, end in spans:
            x[begin:end] = own[begin:end]
        return own[self._top_positions]
