cimport cython

from projections.lu._storage cimport SparseVector


@cython.final
cdef class Corner:
    cdef int size
    cdef Py_ssize_t entries
    cdef double work
    cdef int[::1] rows
    cdef double[::1, :] lu
    cdef double[::1] values

    cdef bint adopt(self, int[::1] rows, double[::1, :] lu) except -1
    cdef void solve(self, SparseVector vector, bint transposed) noexcept nogil
