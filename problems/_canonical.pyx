"""Quick tests that a matrix by columns needs no conversion."""

from libc.math cimport INFINITY, fabs

import numpy as np


def is_canonical(
    const int[::1] start not None, const int[::1] index not None, const double[::1] values not None, Py_ssize_t rows
):
    """Whether the rows of each column increase and are in range, and the values are finite."""
    cdef Py_ssize_t j, p, previous, columns = start.shape[0] - 1
    cdef bint sound = True
    if columns < 0 or start[0] != 0 or not start[columns] == index.shape[0] == values.shape[0]:
        return False
    for j in range(columns):
        if not start[j] <= start[j + 1] <= index.shape[0]:
            return False
        previous = -1
        for p in range(start[j], start[j + 1]):
            sound &= (previous < index[p]) & (fabs(values[p]) < INFINITY)
            previous = index[p]
        sound &= previous < rows
    return sound


def is_symmetric(const int[::1] start not None, const int[::1] index not None, const double[::1] values not None):
    """Whether it is canonical and equal to its transpose. Column by column, each entry must be next in its row."""
    cdef Py_ssize_t i, j, p, size = start.shape[0] - 1
    if not is_canonical(start, index, values, size):
        return False
    cdef int[::1] mirror = np.array(start)
    for j in range(size):
        for p in range(start[j], start[j + 1]):
            i = index[p]
            if mirror[i] == start[i + 1] or index[mirror[i]] != j or values[mirror[i]] != values[p]:
                return False
            mirror[i] += 1
    return True
