"""The dense quasi-definite system  (P + H)x + Gᵀy = q,  Gx − Σy = r,  with P and Σ diagonal.

    G = [ E  0 ]   early rows        K = P₁ + H + EᵀΣ⁻¹E           on the first columns
        [ B  F ]   late rows         M = Σ + BK⁻¹Bᵀ + FP₂⁻¹Fᵀ      on the late rows

A tall G makes its rows early, so that K is the factor that counts. A wide one makes them late, and keeps among the
first columns only those of H.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from projections.base.contract import Cost, Vector
from projections.dense._blas import syrk
from projections.dense._entrywise import scale_into
from projections.dense.cholesky import DenseCholesky, random_signs
from projections.dense.products import add_gram, gathered, product
from projections.dense.weak_coupling import CholeskyOfStrongColumns, negligible

_ROUNDING = 1e-16
_PROBES = 2
_NEGLECT = 1e-4  # with a larger relative error, refinement takes longer than the lines that were left out
# Measured rates, in seconds for each unit.
_PER_FLOP = 1 / 35e9
_PER_ENTRY_WRITTEN, _PER_ENTRY_READ = 1e-9, 0.25e-9


class Shape(NamedTuple):
    early: int
    late: int
    first: int
    second: int

    @property
    def cost(self) -> Cost:
        early, late, first, second = map(float, self)
        flops = first**2 * (early + late + first / 3) + late**2 * (first + second + late / 3)
        data, factors = early * first + late * (first + second), first**2 + late**2
        seconds = _PER_FLOP * flops + _PER_ENTRY_WRITTEN * (data + factors)
        return Cost(seconds, _PER_ENTRY_READ * (2 * data + factors), int(factors + late * first), flops)


@dataclass(frozen=True)
class Saddle:
    """E, B, Fᵀ and H are stored by columns. H covers the leading columns, and its diagonal is no part of the system.

    Where H comes with a diagonal, that tells which columns are coupled only weakly.

    Attributes:
        left, right: H counts as diag(left)·H·diag(right), which is symmetric.
    """

    E: np.ndarray
    B: np.ndarray
    Ft: np.ndarray
    H: np.ndarray
    left: Vector
    right: Vector


class SaddleFactor:
    """The factors of K and M. K is held as SKS, with S = P₁^−½, which has no entry out of range.

    Attributes:
        replaced, lost: as for `DenseCholesky`, over both factors.
        left_out: how many lines of E, F and H have too little weight to be in the factors.
        is_rough: whether it has given up digits for speed.
    """

    def __init__(
        self,
        system: Saddle,
        p: Vector,
        sigma: Vector,
        definite: bool,
        precision: type,
        error: float = _ROUNDING,
        leverages: Vector | None = None,
    ) -> None:
        """`error` bounds the relative error from leaving out columns of H. An earlier factor's `leverages` let it
        leave out lines of E and F."""
        self._system, (early, first) = system, system.E.shape
        self._scale, self._second_weights = 1 / np.sqrt(p[:first]), 1 / p[first:]
        self._early_weights, sigma = 1 / sigma[:early], sigma[early:]
        self._weights = np.concatenate([self._early_weights, self._second_weights])
        self._idle = None if leverages is None else negligible(self._weights * leverages, _NEGLECT)
        V: np.ndarray = np.empty(system.B.shape, precision, order="F")
        scale_into(system.B, np.ones(len(V)), self._scale, V)
        self._penalties, self.left_out = np.zeros(len(V)), 0 if self._idle is None else int(self._idle.sum())
        self._K = self._first_factor(V, sigma, error)
        self.is_rough = precision is not np.float64 or (self.left_out > 0 and error > _ROUNDING)
        self._K.divide(V)
        self._kept = 1 - self._penalties * sigma
        M: np.ndarray = np.zeros((len(V), len(V)), precision, order="F")
        np.fill_diagonal(M, sigma / self._kept)
        syrk(V, M, 1.0, False)
        self._add_gram(system.Ft, slice(early, None), np.ones(len(V)), M)
        self._V, self._M = V.astype(np.float64, copy=False), DenseCholesky(M, definite)
        self.replaced, self.lost = self._K.replaced + self._M.replaced, self._M.lost

    def rounding_error(self) -> float:
        return self._K.rounding_error() + self._M.rounding_error()

    def leverages(self) -> Vector:
        """Estimates of eᵀK⁻¹e for each row of E, and of fᵀM⁻¹f for each column of F.

        Times its weight, that is the relative change of K or M when the line is left out.
        """
        system, total = self._system, np.zeros(len(self._weights))
        for seed in range(_PROBES):
            x = self._scale * self._K.backward(random_signs(len(self._scale), seed))
            y = self._M.backward(random_signs(len(self._V), seed))
            total += np.concatenate([product(system.E, x), product(system.Ft, y)]) ** 2
        return total / _PROBES

    def neglected(self, leverages: Vector) -> float:
        """The relative error from the lines of E and F that were left out, going by this factor's own leverages."""
        return 0.0 if self._idle is None else float(self._weights[self._idle] @ leverages[self._idle])

    def _add_gram(self, X: np.ndarray, lines: slice, scale: Vector, out: np.ndarray) -> None:
        weights = self._weights[lines]
        if self._idle is not None:
            used = np.flatnonzero(~self._idle[lines])
            X, weights = gathered(X, used, np.arange(X.shape[1])), weights[used]
        add_gram(X, np.sqrt(weights), scale, out)

    def _first_factor(self, B: np.ndarray, sigma: Vector, error: float) -> DenseCholesky | CholeskyOfStrongColumns:
        system, scale, coupled = self._system, self._scale, len(self._system.H)
        left, right = scale[:coupled] * system.left, scale[:coupled] * system.right
        is_hessian_alone = coupled == len(scale) > 0 and len(system.E) == 0 and system.H.diagonal().any()
        if is_hessian_alone and (weak := negligible(left * system.H.diagonal() * right, error)) is not None:
            self.left_out += int(weak.sum())
            return CholeskyOfStrongColumns(system.H, left, right, weak, B.dtype.type)
        K = np.zeros((len(scale), len(scale)), B.dtype, order="F")
        scale_into(system.H, left, right, K[:coupled, :coupled], True)
        np.fill_diagonal(K, 1)
        self._add_gram(system.E, slice(len(system.E)), scale, K)
        if len(system.E) and len(B):
            self._penalties = _add_penalties(K, B, sigma)
        return DenseCholesky(K, definite=True)

    def solve(self, q: Vector, r: Vector) -> tuple[Vector, Vector]:
        system, (early, first) = self._system, self._system.E.shape
        E, Ft, q_first, q_second, r_early, r_late = system.E, system.Ft, q[:first], q[first:], r[:early], r[early:]
        if early:
            q_first = q_first + product(E.T, self._early_weights * r_early)
            q_first += product(system.B.T, self._penalties * r_late)
        half = self._K.forward(self._scale * q_first)
        excess = product(self._V, half) + product(Ft.T, self._second_weights * q_second) - r_late
        y_late = self._M.backward(self._M.forward(excess))
        x_first = self._scale * self._K.backward(half - product(self._V.T, y_late))
        x_second = self._second_weights * (q_second - product(Ft, y_late))
        y_early = self._early_weights * (product(E, x_first) - r_early)
        return np.concatenate([x_first, x_second]), np.concatenate([y_early, y_late / self._kept])


def _add_penalties(K: np.ndarray, B: np.ndarray, sigma: Vector) -> Vector:
    """K += BᵀΓB, as in an augmented Lagrangian, since the early rows alone may leave K nearly singular. Returns Γ.

    That adds BᵀΓr to q and divides Σ and y by 1 − ΓΣ, and so changes no answer. Each row of B gets unit length in
    the equilibrated K.
    """
    lengths = np.square(B, dtype=np.float64) @ (1 / K.diagonal().astype(np.float64))
    penalties = np.divide(1, lengths + 2 * sigma, out=np.zeros(len(B)), where=lengths > 0)
    syrk(np.multiply(B, np.sqrt(penalties)[:, None], dtype=K.dtype, order="F"), K, 1.0, True)
    return penalties
