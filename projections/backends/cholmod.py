"""The normal equations, factorised by CHOLMOD through scikit-sparse."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from projections.backends.bordered import BorderedSystem
from projections.backends.cholesky import Cholesky, NormalEquations
from projections.backends.woodbury import Factorised
from projections.base.caching import cached_property
from projections.base.contract import Indices, Vector
from projections.base.memory import require_memory
from projections.base.threads import threaded_blas

# CHOLMOD stops at a bad pivot, so the diagonal is raised by the first of these shares of itself that lets it finish.
_RELATIVE_SHIFTS = (0.0, 1e-15, 1e-14, 1e-13, 1e-11, 1e-9, 1e-6)


class CholmodEquations(NormalEquations):
    @cached_property
    def _factorise(self) -> Callable[[Vector, Vector], Factorised]:
        require_memory(8 * self.cost.entries, "the factor", is_avoidable=True)
        order = self._elimination.order
        return _Factoriser(self._system, order[order < self._system.rows])


@dataclass(frozen=True)
class Cholmod(Cholesky):
    """`cholesky`, with the sparse part factorised by CHOLMOD. Needs the extra `cholmod`."""

    name: ClassVar[str] = "cholmod"
    _analysis: ClassVar[type[NormalEquations]] = CholmodEquations

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            import_module("sksparse.cholmod")
        except ImportError as error:
            raise ImportError(
                "the cholmod backend needs scikit-sparse: install SuiteSparse's headers (on Debian, libsuitesparse-dev)"
                ' and run pip install ".[cholmod]" in a clone of projection-ipm'
            ) from error
        if not (version := import_module("sksparse").__version__).startswith("0.4."):
            raise ImportError(
                f"the cholmod backend needs scikit-sparse 0.4, but {version} is installed, which has another interface:"
                ' run pip install "scikit-sparse>=0.4.16,<0.5"'
            )


class _Factoriser:
    """Factorises S + diag(shift) as FFᵀ, with F = [(AD)ₛ, √shift].

    The order is ours: CHOLMOD's own may call METIS, which takes over the handlers of signals. The product is
    ours too: with a given order, CHOLMOD's analysis of FFᵀ from F alone can overrun its arrays.
    """

    def __init__(self, system: BorderedSystem, order: Indices) -> None:
        from sksparse import cholmod

        A = system.matrix.csc
        self.system, self.dense = system, A[:, system.kept].toarray()
        self.F = sp.csc_matrix(sp.hstack([A[:, np.flatnonzero(system.is_eliminated)], sp.eye_array(system.rows)]))
        self.order, self.F = order, self.F[order].sorted_indices()
        pattern = sp.csc_matrix((np.ones(self.F.nnz), self.F.indices, self.F.indptr), self.F.shape)
        self.symbolic = cholmod.analyze(_gram(pattern), ordering_method="natural", use_long=True)
        self.not_definite = cholmod.CholmodNotPositiveDefiniteError

    def __call__(self, d: Vector, shift: Vector) -> _CholmodFactor:
        system, F = self.system, self.F.copy()
        diagonal = system.matrix.squared_row_norms(d * system.is_eliminated) + shift
        for share in _RELATIVE_SHIFTS:
            scales = np.concatenate([d[system.is_eliminated], np.sqrt(shift + share * diagonal + (diagonal == 0))])
            F.data = self.F.data * np.repeat(scales, np.diff(F.indptr))
            try:
                with threaded_blas():
                    sparse = self.symbolic.cholesky(_gram(F))
            except self.not_definite:
                continue
            if np.all(sparse.D() > 1e-16 * diagonal[row_of_pivot := self.order[sparse.P()]]):
                return _CholmodFactor(sparse, row_of_pivot, self.dense * d[system.kept], diagonal)
        raise ArithmeticError("CHOLMOD finds the normal equations indefinite")


def _gram(F: sp.csc_matrix) -> sp.csc_matrix:
    """With long indices, since the factor of even a small matrix can have more than 2³¹ entries."""
    gram = sp.csc_matrix(F @ F.T).sorted_indices()
    gram.indices, gram.indptr = gram.indices.astype(np.int64), gram.indptr.astype(np.int64)
    return gram


class _CholmodFactor:
    """Solves the bordered system with S = LLᵀ, W = L⁻¹U and the triangle of [W; I], whose square is I + UᵀS⁻¹U."""

    def __init__(self, sparse: Any, row_of_pivot: Indices, U: np.ndarray, diagonal: Vector) -> None:
        self._sparse, self._row_of_pivot = sparse, row_of_pivot
        self.magnitudes, self.replaced, self.pivots = diagonal, diagonal == 0, np.empty(len(diagonal))
        self.pivots[self._row_of_pivot] = sparse.D()
        if k := U.shape[1]:
            self._W = sparse.solve_L(U[self._row_of_pivot], use_LDLt_decomposition=False)
            self._triangle = np.linalg.qr(np.vstack([self._W, np.eye(k)]), mode="r")

    def losses(self) -> tuple[int, int]:
        return (int(self.replaced.sum()),) * 2

    def squares_in_rows(self, counted: np.ndarray) -> Vector:
        squares = np.empty(len(self.pivots))
        squares[self._row_of_pivot] = np.sum(self._W[:, counted[len(squares) :]] ** 2, axis=1)
        return squares * self.pivots

    def solve(self, rhs: Vector) -> Vector:
        m, x = len(self.pivots), np.empty(len(rhs))
        if m == 0:
            return -rhs
        half = self._sparse.solve_L(rhs[self._row_of_pivot], use_LDLt_decomposition=False)
        if len(rhs) > m:
            x[m:] = scipy.linalg.cho_solve((self._triangle, False), half @ self._W - rhs[m:], check_finite=False)
            half -= self._W @ x[m:]
        x[self._row_of_pivot] = self._sparse.solve_Lt(half, use_LDLt_decomposition=False)
        return x
