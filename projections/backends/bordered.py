"""The linear system behind `cholesky`, `cholmod` and `augmented`.

Split the columns into those that are eliminated (s) and those that are kept (k). With S = (AD)ₛ(AD)ₛᵀ and U = (AD)ₖ,

    [ S + damping·I   U ] [  y  ]   [ (AD)ₛcₛ − rhs ]
    [ Uᵀ             −I ] [ −uₖ ] = [ cₖ            ],        uₛ = cₛ − (AD)ₛᵀy.

With no column kept these are the normal equations, and with all of them the augmented system.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from projections.backends._bordered import right_side, split
from projections.base.caching import cached_property
from projections.base.contract import Cost, Indices, Projection, Vector
from projections.base.vectors import largest
from projections.sparse._compressed import PLAIN, Compressed
from projections.sparse._pattern import Pattern
from projections.sparse.ldl import LDL, Entries, LDLFactor, below_diagonal
from projections.sparse.matrix import Matrix
from projections.sparse.symbolic import Elimination, assembly_seconds

_SQUARABLE = 1e140


class BorderedSystem:
    """Vertices 0 to m − 1 are the rows of A, and the kept columns follow."""

    def __init__(self, matrix: Matrix, kept: Indices) -> None:
        self.matrix, self.kept = matrix, kept.astype(np.intp)
        self.rows = matrix.shape[0]
        self.size = self.rows + len(kept)
        self.is_eliminated = np.ones(matrix.shape[1], dtype=bool)
        self.is_eliminated[kept] = False
        self._signs = np.concatenate([np.ones(self.rows), -np.ones(len(kept))])
        leaders = matrix.shared(_pattern_leaders)[self.is_eliminated]
        members = np.bincount(leaders)
        distinct = np.flatnonzero(members)
        self.column_cliques = matrix.columns.selected(distinct)
        self.assembly_seconds = assembly_seconds(self.column_cliques.lengths(), members[distinct])

    @cached_property
    def border(self) -> Entries | None:
        """The entries below the diagonal in the rows of the kept columns, without D."""
        if len(self.kept) == 0:
            return None
        block = self.matrix.by_columns.selected(self.kept)
        border = Entries(self.rows + block.pattern.owners(), block.pattern.index, block.values)
        if self.matrix.coupling is None:
            return border
        rows, columns, values = below_diagonal(self.matrix.coupling.selected(self.kept, self.kept))
        return Entries(*map(np.concatenate, zip(border, (self.rows + rows, self.rows + columns, -values), strict=True)))

    @cached_property
    def cliques(self) -> Pattern:
        """The pattern of the system: the eliminated columns, and a pair for each entry of the border."""
        columns = self.column_cliques
        if self.border is None:
            return columns
        index = np.concatenate([columns.index, self.border.pairs()])
        start = np.concatenate([columns.start, np.arange(len(columns.index) + 2, len(index) + 1, 2)])
        return Pattern(start, index, self.size)

    def sources(self) -> Compressed:
        """The eliminated columns, as vectors over all vertices."""
        if len(self.kept) == 0:
            return self.matrix.by_columns
        columns = self.matrix.by_columns.selected(self.is_eliminated)
        return Compressed(Pattern(columns.pattern.start, columns.pattern.index, self.size), columns.values)

    def with_bare_rows_late(self, order: Indices) -> Indices | None:
        """The order, with each row that lies in kept columns alone moved behind them; None if none has to move.

        Such a row has only the damping on its diagonal until its columns are eliminated.
        """
        is_bare = np.zeros(self.size, dtype=bool)
        is_bare[: self.rows] = True
        is_bare[self.column_cliques.index] = False
        if self.border is None or not is_bare.any():
            return None
        place = np.empty(self.size, np.intp)
        place[order] = np.arange(0, 2 * self.size, 2)
        rows, columns = self.border.columns, self.border.rows
        early = is_bare[rows] & (place[rows] < place[columns])
        if not early.any():
            return None
        np.maximum.at(place, rows[early], place[columns[early]] + 1)
        return order[place[order].argsort(kind="stable")]

    def cost(self, elimination: Elimination, solves_per_factor: float = 0) -> Cost:
        return Cost(
            factor_seconds=self.assembly_seconds
            + elimination.factor_seconds
            + solves_per_factor * elimination.solve_seconds,
            project_seconds=elimination.solve_seconds + 2 * self.matrix.product_seconds,
            entries=elimination.entries,
            flops=elimination.flops,
        )

    def factoriser(self, elimination: Elimination) -> Callable[..., LDLFactor]:
        """A function that factorises the system, given d, what to add to the diagonal of S, and a floor for pivots."""
        sources = self.sources()
        ldl = LDL(elimination, sources.pattern, sources.values, self.border, is_avoidable=self.matrix.coupling is None)

        def factorise(d: Vector, shift: Vector, floor: float = 0) -> LDLFactor:
            damped = np.count_nonzero(shift) == len(shift)
            if (most := largest(d)) > _SQUARABLE or (not damped and 0 < most < 1 / _SQUARABLE):
                raise ArithmeticError(f"the squares of d = {most:g} are out of range; rescale it, or use givens")
            if self.border is None:
                return ldl.factor(shift, self._signs, d * d, self._signs, definite=damped)
            diagonal, scale = self._signs.copy(), self._signs.copy()
            diagonal[: self.rows], scale[self.rows :] = shift, d[self.kept]
            return ldl.factor(diagonal, scale, d[self.is_eliminated] ** 2, self._signs, floor, damped)

        return factorise


def _pattern_leaders(matrix: Matrix) -> Indices:
    return matrix.columns.first_equal()


class BorderedFactor:
    """Projects by solving the system.

    Attributes:
        replaced: the pivots that were replaced, having cancelled away or being too small to divide by.
        rank: the rows that were not left out for that reason.
    """

    def __init__(
        self, system: BorderedSystem, d: Vector, solve: Callable[[Vector], Vector], replaced: int, lost: int
    ) -> None:
        self._system, self._d, self._solve = system, d, solve
        self._eliminated_d = d * system.is_eliminated if len(system.kept) else d
        self.replaced = replaced
        self.rank = system.rows - lost

    def project(self, c: Vector, rhs: Vector | None) -> Projection:
        system, d = self._system, self._d
        A, kept = system.matrix, system.kept
        solution = self._solve(right_side(A.times(self._eliminated_d * c), rhs, c, kept))
        y = solution[: system.rows]
        complement = A.transposed_times(y)
        u = split(c, d, complement, solution, kept)
        if A.coupling is not None:
            complement += d * A.coupling.dots(d * u, PLAIN)
        return Projection(u, complement, y)
