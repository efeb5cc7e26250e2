"""What a quadratic objective asks of the model and the method."""

from __future__ import annotations

import warnings
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eigh

from ipm.checks.allowances import CURVATURE_ROUNDING as ROUNDING
from ipm.checks.kkt import ROUNDING as FEW_ULPS
from problems.arrays import Dense, Vector
from problems.hessian import DATA_PRECISION, natural_units
from problems.model import Model, stored
from projections.dense import cholesky
from projections.dense.products import product
from projections.sparse import Pattern
from projections.sparse.ldl import LDL, below_diagonal
from projections.sparse.matrix import Matrix, SeldomUsedMatrix
from projections.sparse.ordering import minimum_degree
from projections.sparse.symbolic import Elimination

_SHIFTS = (1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, DATA_PRECISION)
_TINY = 1e-150
_DENSE_SIZE, _DENSE_SHARE = 200, 0.25  # up to this size, or above this share, a dense factor is quicker
_LARGEST_DENSE_EIGENPROBLEM = 2000


def check_quadratic(model: Model, method: Any) -> None:
    if stored(model, "hessian") is not None and not getattr(method, "solves_quadratic", False):
        raise ValueError(f"method {method.name} solves only linear programs; primal-dual takes a Hessian")


def require_convex(model: Model, sense: float) -> float:
    """How far the Hessian is from semidefinite, as a share of its norm; 0 if by no more than rounding.

    The model minimises; `sense` is the caller's, for the message. The Hessian is first scaled to a unit diagonal, so
    that a large entry excuses nothing in a variable that has other units.
    """
    if (H := stored(model, "hessian")) is None:
        return 0.0
    scale = 1 / np.maximum(natural_units(diagonal := H.diagonal()), _TINY)
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = partial(product, H, power=1) if isinstance(H, np.ndarray) else SeldomUsedMatrix(H).row_sizes
        sums = sizes(np.ones(len(scale)))
        if (sums <= 2 * diagonal).all() and np.isfinite(sums).all():  # by Gershgorin's theorem
            return 0.0
        norm = (scale * sizes(scale)).max()
    if norm <= 2 * len(scale):  # else some entry is larger than the diagonal allows
        is_definite = _definiteness_test(H, scale)
        if is_definite(ROUNDING * norm):
            return 0.0
        if is_definite(DATA_PRECISION * norm) and _passes_at_unit_diagonal(H, diagonal, norm):
            return _SHIFTS[bisect_left(_SHIFTS, True, hi=len(_SHIFTS) - 1, key=lambda shift: is_definite(shift * norm))]
    need, aim, end = ("positive", "minimise", "least") if sense > 0 else ("negative", "maximise", "greatest")
    raise ValueError(
        f"the problem is not convex: the Hessian must be {need} semidefinite to {aim}"
        f", but its {end} eigenvalue is {_least_eigenvalue(H, model.column_names, sense)}"
    )


def _passes_at_unit_diagonal(H: Dense | sp.csc_array, diagonal: Vector, norm: float) -> bool:
    """Each variable is allowed a share of its own diagonal entry, and no more than rounding of the largest."""
    sizes = np.maximum(abs(diagonal), FEW_ULPS / DATA_PRECISION * abs(diagonal).max())
    return _definiteness_test(H, 1 / np.maximum(np.sqrt(sizes), _TINY))(DATA_PRECISION * norm)


def _definiteness_test(H: Dense | sp.csc_array, scale: Vector) -> Callable[[float], bool]:
    """Tells whether diag(scale)·H·diag(scale) + shift·I has a Cholesky factor."""
    n = len(scale)
    if isinstance(H, np.ndarray) or n <= _DENSE_SIZE or H.nnz > _DENSE_SHARE * n * n:
        return partial(cholesky.is_definite, H if isinstance(H, np.ndarray) else H.toarray(), scale)
    below, diagonal, ones = below_diagonal(Matrix(H).by_columns), H.diagonal() * scale * scale, np.ones(n)
    pairs = Pattern(2 * np.arange(len(below.values) + 1), below.pairs(), n)
    ldl = LDL(Elimination(pairs, minimum_degree(pairs.clique_graph())), Pattern([0], [], n), np.empty(0), below)
    return lambda shift: bool(
        (diagonal + shift > 0).all() and not ldl.factor(diagonal + shift, scale, np.empty(0), ones).replaced.any()
    )


def _least_eigenvalue(H: Dense | sp.csc_array, names: list[str] | None, sense: float) -> str:
    """In the caller's sense, with the variable that has most part in its eigenvector."""
    n, size = H.shape[0], abs(H).max()
    if isinstance(H, np.ndarray) or n <= _LARGEST_DENSE_EIGENPROBLEM:
        values, vectors = eigh((H if isinstance(H, np.ndarray) else H.toarray()) / size, subset_by_index=(0, 0))
        about = ""
    else:
        from scipy.sparse.linalg import lobpcg

        with warnings.catch_warnings(action="ignore"):  # that it has not converged
            start = np.random.default_rng(0).standard_normal((n, 1))
            (values, vectors), about = lobpcg(H / size, start, largest=False, maxiter=500), "about "
    column = abs(vectors[:, 0]).argmax()
    return f"{about}{sense * values[0] * size:.3g}, mostly along variable {names[column] if names else column}"
