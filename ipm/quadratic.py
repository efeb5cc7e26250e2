"""What a quadratic objective asks of the model, the method and the backend."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from problems import Model
from projections.matrix import Matrix
from projections.sparse._pattern import Pattern
from projections.sparse.ldl import LDL, below_diagonal
from projections.sparse.ordering import minimum_degree
from projections.sparse.symbolic import Elimination

_ROUNDED_DATA = 1e-7  # a Hessian counts as convex if raising its diagonal by this share makes it definite


def check_quadratic(model: Model, method: Any, backend: str) -> None:
    if model.hessian is None:
        return
    if not getattr(method, "solves_quadratic", False):
        raise ValueError(f"method {method.name} solves only linear programs; primal-dual takes a Hessian")
    if backend not in ("auto", "augmented") and np.count_nonzero(model.hessian.diagonal()) < model.hessian.nnz:
        raise ValueError(f"backend {backend} takes only a diagonal Hessian; use augmented or auto for this one")


def require_convex(model: Model, sense: float) -> None:
    """The model minimises; `sense` is the caller's, for the message."""
    if model.hessian is None:
        return
    diagonal, coupled = model.hessian.diagonal(), np.diff(model.hessian.indptr) > 0
    wrong = coupled & (diagonal <= 0)
    if not wrong.any() and model.hessian.nnz > coupled.sum():
        wrong = _bad_pivots(model.hessian, np.where(coupled, diagonal, 1.0))
    if wrong.any():
        column = model.column_names[wrong.argmax()] if model.column_names else wrong.argmax()
        need = "positive semidefinite to minimise" if sense > 0 else "negative semidefinite to maximise"
        raise ValueError(f"the problem is not convex: the Hessian must be {need}, and fails at variable {column}")


def _bad_pivots(hessian: sp.csc_array, diagonal: np.ndarray) -> np.ndarray:
    n, below = len(diagonal), below_diagonal(Matrix(hessian).by_columns)
    pairs = Pattern(2 * np.arange(len(below.values) + 1), below.pairs(), n)
    ldl = LDL(Elimination(pairs, minimum_degree(pairs.clique_graph())), Pattern([0], [], n), np.empty(0), below)
    ones = np.ones(n)
    return ldl.factor(ones + _ROUNDED_DATA, 1 / np.sqrt(diagonal), np.empty(0), ones).replaced
