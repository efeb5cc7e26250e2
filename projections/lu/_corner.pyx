"""The last pivots of an elimination that has become dense, kept as LAPACK left them.

With this corner written L·Û·D, where Û has a unit diagonal, both L and Û count as part of the factor L of the whole.
U keeps only D there. So no update touches the corner, and a solve runs through it without indices.
"""

cimport cython
from libc.math cimport fabs
from scipy.linalg.cython_blas cimport dtrsv

from projections.lu._storage cimport SparseVector, put

import numpy as np

cdef int LEAST_SIZE = 100
cdef double LEAST_DENSITY = 0.4
cdef double LARGEST_ENTRY = 1e6  # of Û, whose growth would stay in all updates until the next factorisation
cdef double ENTRY_WORK = 0.3  # relative to an entry of a list


@cython.final
cdef class Corner:
    """Of size 0 while there is none."""

    cdef bint adopt(self, int[::1] rows, double[::1, :] lu) except -1:
        """Take over the factors L and Û·D of these rows, if that is safe and saves time."""
        cdef Py_ssize_t i, k, entries = 0, size = rows.shape[0]
        cdef double largest
        if size < LEAST_SIZE:
            return False
        for k in range(size):
            largest = 0
            for i in range(k):
                largest = max(largest, fabs(lu[i, k]))
            if largest > LARGEST_ENTRY * fabs(lu[k, k]):
                return False
            for i in range(size):
                entries += lu[i, k] != 0
        if entries < LEAST_DENSITY * size * size:
            return False
        for k in range(size):
            for i in range(k):
                lu[i, k] /= lu[k, k]
        self.size, self.entries, self.rows, self.lu, self.values = <int>size, entries - size, rows, lu, np.empty(size)
        return True

    cdef void solve(self, SparseVector vector, bint transposed) noexcept nogil:
        """Multiply the corner's rows of the vector by (L·Û)⁻¹, or by its transpose."""
        cdef int k, row, stride = 1
        cdef bint is_reached = False
        cdef double value
        for k in range(self.size):
            self.values[k] = vector.value[self.rows[k]]
            is_reached |= self.values[k] != 0
        self.work += self.size
        if not is_reached:
            return
        if transposed:
            dtrsv("U", "T", "U", &self.size, &self.lu[0, 0], &self.size, &self.values[0], &stride)
            dtrsv("L", "T", "U", &self.size, &self.lu[0, 0], &self.size, &self.values[0], &stride)
        else:
            dtrsv("L", "N", "U", &self.size, &self.lu[0, 0], &self.size, &self.values[0], &stride)
            dtrsv("U", "N", "U", &self.size, &self.lu[0, 0], &self.size, &self.values[0], &stride)
        for k in range(self.size):
            row, value = self.rows[k], self.values[k]
            if vector.value[row] != 0:
                vector.value[row] = value if value != 0 else 1e-300  # zero would mean "not listed"
            elif fabs(value) > vector.negligible:
                put(vector, row, value)
        self.work += ENTRY_WORK * self.size * self.size
