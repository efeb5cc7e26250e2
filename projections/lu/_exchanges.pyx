"""Exchanges of columns that enlarge the weighted volume of a basis."""

from libc.math cimport fabs

from projections.lu._elimination cimport Columns
from projections.lu._factors cimport Factors, scatter
from projections.lu._storage cimport SparseVector

import numpy as np

cdef int FIRST_TRIES = 64, TRIES_PER_EXCHANGE = 4


def exchange_heavier(
    Factors factors not None, Columns matrix not None, const double[::1] weights, int[::1] basis,
    const int[::1] candidates, double gain, double tolerance,
):
    """Let each candidate in turn enter the basis, if that multiplies |det(B·weights)| by more than `gain`.

    A pivot below `tolerance` times the largest in its column counts as zero. Stops when the factors are worn, or
    when few candidates enter. Returns the candidates tried, the nonzeros in their solves, and whether few entered.
    """
    cdef int k, slot, best, column, tried = 0, credit = FIRST_TRIES
    cdef double size, least, growth, nonzeros = 0
    cdef SparseVector vector = factors._new_vector(matrix.height)
    if weights.shape[0] != matrix.width or basis.shape[0] != matrix.height:
        raise ValueError("the arrays do not fit the matrix")
    for columns in (np.asarray(basis), np.asarray(candidates)):
        if not ((0 <= columns) & (columns < matrix.width)).all():
            raise IndexError("a column is outside the matrix")
    with nogil:
        while tried < candidates.shape[0] and not factors.worn and credit:
            column = candidates[tried]
            scatter(matrix, column, 1, vector)
            factors.solve(vector, True)
            best, least, growth = -1, 0, gain / weights[column]
            for k in range(vector.count):
                least = max(least, tolerance * fabs(vector.value[vector.index[k]]))
            for k in range(vector.count):
                slot = vector.index[k]
                size = fabs(vector.value[slot])
                if size > least and size > growth * weights[basis[slot]]:
                    best, growth = slot, size / weights[basis[slot]]
            if best >= 0:
                factors.replace(best, vector.value[best])
                basis[best], credit = column, credit + TRIES_PER_EXCHANGE
            nonzeros += vector.count
            vector.clear()
            tried, credit = tried + 1, credit - 1
    return tried, nonzeros, credit == 0
