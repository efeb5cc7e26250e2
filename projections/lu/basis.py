"""Choosing independent columns of a rectangular matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from projections.checkpoints import checkpoint
from projections.contract import Indices
from projections.lu._elimination import Columns, Elimination
from projections.lu._orderings import ORDERINGS
from projections.lu.options import Variant, as_columns, with_unit_columns

_CANDIDATES_PER_CHECKPOINT = 5000


def heaviest_basis(A: Any, weights: Any, tolerance: float = 1e-7) -> Indices:
    """A basis of the m × n matrix A with the greatest total weight, as m rising column numbers of [A I].

    Columns are taken in order of falling weight, and passed over if they depend on those taken, up to the
    relative `tolerance`. Number n + i, the unit vector of row i, appears only where A lacks full row rank.
    """
    A = as_columns("A", A)
    m, n = A.shape
    weights = np.asarray(weights, dtype=np.float64)
    if weights.shape != (n,) or np.isnan(weights).any():
        raise ValueError(f"weights must be {n} numbers, one for each column of A")
    candidates = np.argsort(-weights, kind="stable").astype(np.int32)
    matrix, factors = Columns(with_unit_columns(A)), Variant().factors(m)
    basis = np.arange(n, n + m, dtype=np.int32)
    while True:
        checkpoint()
        dependent, rows = factors.factorise(matrix, basis)
        basis[dependent] = n + rows
        if not (len(candidates) and (basis >= n).any()):
            return np.sort(basis)
        chosen = np.where(basis < n, basis, -1).astype(np.int32)
        candidates = candidates[factors.admit(matrix, candidates[:_CANDIDATES_PER_CHECKPOINT], chosen, tolerance) :]
        basis[chosen >= 0] = chosen[chosen >= 0]


def independent_part(A: sp.csc_array | sp.csr_array, threshold: float, tolerance: float) -> tuple[Indices, Indices]:
    """The rows and columns of a largest nonsingular submatrix, by one sparse elimination.

    The threshold and the tolerance apply within the columns of a CSC matrix, and within the rows of a CSR one.
    """
    matrix = Columns(A)
    elimination = Elimination(matrix.height, matrix.width, threshold, tolerance)
    across, lines = elimination.run(matrix, np.arange(matrix.width, dtype=np.int32), ORDERINGS["markowitz"]())
    return (across, lines) if A.format == "csc" else (lines, across)
