"""A basis B of heavy columns, and the tableau W = (BD_B)⁻¹·ND_N of the other columns N.

Damping enters as m more columns: a projection is the point nearest to (c, 0) with [AD, √damping·I]·(u, v) = rhs.
A column enters B while that multiplies |det BD_B| by more than a threshold, which then bounds the entries of W. So
I + WWᵀ and I + WᵀW stay well conditioned however stiff D is. On a network, B is a spanning tree of heavy arcs.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from projections.base.checkpoints import checkpoint
from projections.base.contract import Indices, Vector
from projections.lu._elimination import Columns
from projections.lu._exchanges import exchange_heavier
from projections.lu._factors import Factors
from projections.lu.options import Variant, with_unit_columns
from projections.sparse.equilibration import equilibrate
from projections.sparse.matrix import Matrix

_GAIN = 2.0
_LEAST_PIVOT = 1e-9
_MOST_PASSES = 3
_CONVERGED_SHARE = 0.01  # a pass that changes no more of the basis is the last
_PROBES = 3
_CANDIDATES_PER_SCREENING = 2000
_WEIGHTLESS = 1e-100  # stands for a weight of zero, relative to the heaviest

_SOLVE_SECONDS_PER_ENTRY = 1.5e-9
_FACTOR_SECONDS_PER_ENTRY = 1e-7
_SECONDS_PER_NONZERO = 1e-8


class Tableau:
    """Vectors on the basic side have m entries. Those on the other have n + m, with zeros in the basic places.

    A weightless column stays in B only where a row depends on the others, and gives a row of zeros in W.

    Attributes:
        matrix: that of the search.
        basic: the columns of [A I] in B.
        weights: those of all n + m columns, with zeros in the basic places.
        rank: the columns of B that have weight.
    """

    def __init__(self, search: BasisSearch, factors: Factors, basic: Indices, weights: Vector) -> None:
        self.matrix, self._row_scale, self._factors, self.basic = search.matrix, search.row_scale, factors, basic
        self.inverse_weights = np.divide(1, weights[basic], out=np.zeros(len(basic)), where=weights[basic] > 0)
        self.weights = weights.copy()
        self.weights[basic] = 0
        self.rank = int(np.count_nonzero(self.inverse_weights))

    @property
    def product_seconds(self) -> float:
        return _product_seconds(self.matrix, self._factors)

    @property
    def solve_seconds(self) -> float:
        return _SOLVE_SECONDS_PER_ENTRY * self._factors.entries

    def solve(self, v: Vector) -> Vector:
        """(BD_B)⁻¹·v, in the rows of `matrix`."""
        return self.inverse_weights * self._factors.solve_dense(v)

    def solve_transposed(self, w: Vector) -> Vector:
        return self._factors.solve_dense(self.inverse_weights * w, True)

    def times(self, z: Vector) -> Vector:
        """W·z"""
        return self.solve(self.matrix.times(self.weights * z))

    def transposed_times(self, w: Vector) -> Vector:
        """Wᵀ·w"""
        return self.weights * self.matrix.transposed_times(self.solve_transposed(w))

    def columns(self, chosen: Indices) -> sp.csc_array:
        """W[:, chosen]"""
        solved = self._factors.solve_sparse(Columns(self.matrix.csc[:, chosen]))
        solved.data *= self.inverse_weights[solved.indices] * np.repeat(self.weights[chosen], np.diff(solved.indptr))
        return solved

    def basic_part(self, z: Vector, rhs: Vector | None) -> Vector:
        """(BD_B)⁻¹·rhs − W·z: the basic entries of the solution whose other entries are z."""
        missing = -self.matrix.times(self.weights * z)
        if rhs is not None:
            missing += self._row_scale * rhs
        return self.solve(missing)

    def multipliers(self, w: Vector) -> Vector:
        """(BD_B)⁻ᵀ·w"""
        return self._row_scale * self.solve_transposed(w)


class BasisSearch:
    """Finds a tableau for each scaling, starting from the basis of the last.

    Attributes:
        matrix: [A I], with A equilibrated.
    """

    def __init__(self, matrix: Matrix) -> None:
        m, n = matrix.shape
        self.row_scale, self._column_scale = equilibrate(matrix, np.ones(n, bool))
        scaled = matrix.csc.copy()
        scaled.data *= self.row_scale[scaled.indices] * np.repeat(self._column_scale, np.diff(scaled.indptr))
        self.matrix = Matrix.checked(with_unit_columns(scaled))
        self._columns = Columns(self.matrix.csc)
        self._basic = np.arange(n, n + m, dtype=np.int32)

    def tableau(self, d: Vector, damping: float, spend: Callable[[float], None] = lambda seconds: None) -> Tableau:
        """`spend` is told the estimated time of each piece of work."""
        weights = np.concatenate([d / self._column_scale, np.sqrt(damping) * self.row_scale])
        exchanges = _Exchanges(self.matrix, self._columns, self._basic.copy(), weights, spend)
        for _ in range(_MOST_PASSES):
            if exchanges.sweep() <= _CONVERGED_SHARE * len(self._basic):
                break
        self._basic = exchanges.basic
        return Tableau(self, exchanges.factors, exchanges.basic, weights)


class _Exchanges:
    """A basis of [A I] and its factors, on their way to a larger weighted determinant."""

    def __init__(
        self, matrix: Matrix, columns: Columns, basic: Indices, weights: Vector, spend: Callable[[float], None]
    ) -> None:
        self._matrix, self._columns, self.basic, self._spend = matrix, columns, basic, spend
        self._weights = np.maximum(weights / (weights.max(initial=0) or 1), _WEIGHTLESS)
        order = np.argsort(-self._weights, kind="stable").astype(np.int32)
        self._heaviest_first = order[self._weights[order] > _WEIGHTLESS]
        self._probes = np.random.default_rng(0).standard_normal((_PROBES, len(basic)))
        self.factors = Variant().factors(len(basic))
        self._factorise()

    def sweep(self) -> int:
        """Offer the promising columns once, heaviest first. Returns the number of places in the basis that changed.

        A long column of W has a large norm without any large entry, so the bar rises while few of them enter.
        """
        before, waiting, factors, bar = self.basic.copy(), self._heaviest_first, self.factors, _GAIN
        while len(places := np.flatnonzero(self._norms()[waiting] > bar)[:_CANDIDATES_PER_SCREENING]):
            checkpoint()
            tried, nonzeros, is_vain = exchange_heavier(
                factors, self._columns, self._weights, self.basic, waiting[places], _GAIN, _LEAST_PIVOT
            )
            self._spend(nonzeros * (_SECONDS_PER_NONZERO + _SOLVE_SECONDS_PER_ENTRY * factors.entries / len(before)))
            waiting, bar = waiting[places[tried - 1] + 1 :], 2 * bar if is_vain else max(bar / 2, _GAIN)
            if factors.worn:
                self._factorise()
        if factors.updates:
            self._factorise()
        return int(np.count_nonzero(self.basic != before))

    def _factorise(self) -> None:
        m, width = self._matrix.shape
        dependent, rows = self.factors.factorise(self._columns, self.basic)
        self.basic[dependent] = width - m + rows
        self._spend(_FACTOR_SECONDS_PER_ENTRY * self.factors.entries)

    def _norms(self) -> Vector:
        """Those of the columns of W, roughly, from the products of Wᵀ with random vectors."""
        sizes = np.zeros(len(self._weights))
        for probe in self._probes / self._weights[self.basic]:
            np.maximum(sizes, abs(self._matrix.transposed_times(self.factors.solve_dense(probe, True))), out=sizes)
        sizes[self.basic] = 0
        self._spend(_PROBES * _product_seconds(self._matrix, self.factors))
        return sizes * self._weights


def _product_seconds(matrix: Matrix, factors: Factors) -> float:
    return matrix.product_seconds + _SOLVE_SECONDS_PER_ENTRY * factors.entries
