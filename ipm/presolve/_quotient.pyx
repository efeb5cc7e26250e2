"""The matrix of a folded model."""

import numpy as np

from libc.math cimport fabs

from ipm.presolve._numbers cimport CANCELLED
from projections.base._workspace cimport Columns
from projections.sparse._maps cimport SparseMap, sparse_map


def quotient(by_columns, rows, const Py_ssize_t[::1] of_column, int classes):
    """The CSC arrays, with unsorted indices, of these rows, in which the columns of each class are added up."""
    cdef SparseMap matrix = sparse_map(by_columns)
    cdef const Columns* A = &matrix.entries
    cdef int i, j, k, p, end, count = 0, m = len(rows)
    if of_column.shape[0] != matrix.n:
        raise ValueError("the classes do not match the matrix")
    cdef int[::1] place = np.full(matrix.m, -1, np.int32), seen_in = np.full(m, -1, np.int32)
    cdef int[::1] first = np.full(classes, -1, np.int32), following = np.empty(matrix.n, np.int32)
    cdef int[::1] start = np.zeros(classes + 1, np.int32), index = np.empty(A.start[A.count] + 1, np.int32)
    cdef double[::1] value = np.empty(A.start[A.count] + 1), total = np.zeros(m), size = np.zeros(m)
    place.base[rows] = np.arange(m, dtype=np.int32)
    for j in reversed(range(matrix.n)):
        if not 0 <= of_column[j] < classes:
            raise ValueError("a class is out of range")
        following[j], first[of_column[j]] = first[of_column[j]], j
    for k in range(classes):
        j, end = first[k], count
        while j >= 0:
            for p in range(A.start[j], A.start[j + 1]):
                if (i := place[A.index[p]]) >= 0:
                    total[i], size[i], index[end] = total[i] + A.value[p], size[i] + fabs(A.value[p]), i
                    end, seen_in[i] = end + (seen_in[i] != k), k
            j = following[j]
        for p in range(start[k], end):
            i = index[p]
            index[count], value[count] = i, total[i]
            count += fabs(total[i]) > CANCELLED * size[i]
            total[i] = size[i] = 0
        start[k + 1] = count
    return value.base[:count].copy(), index.base[:count].copy(), start.base
