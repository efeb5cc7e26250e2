"""Scales in powers of two, for SciPy's matrices."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ipm.transform._scaling import NOISE as NOISE
from ipm.transform._scaling import scales_of
from ipm.transform._scaling import typical_size as typical_size
from projections.base.contract import Vector
from projections.sparse.matrix import Matrix


def equilibrate(A: sp.csc_array) -> tuple[Vector, Vector]:
    """Scales r and s for which the largest entry in each row and column of diag(r)·A·diag(s) is near 1."""
    return scales_of(Matrix(A).by_columns)


def scaled(A: sp.csc_array, rows: Vector, columns: Vector) -> sp.csc_array:
    """diag(rows)·A·diag(columns)"""
    values = rows.take(A.indices) * A.data * columns.repeat(A.indptr[1:] - A.indptr[:-1])
    return sp.csc_array((values, A.indices, A.indptr), shape=A.shape)


def power_of_two(values: Vector) -> Vector:
    return np.exp2(np.rint(np.log2(values)))
