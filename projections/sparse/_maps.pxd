from libc.math cimport fabs

from projections.base._contract cimport LinearMap
from projections.base._workspace cimport Columns


cdef class SparseMap(LinearMap):
    cdef Columns entries
    cdef double scale
    cdef object owner


cpdef LinearMap linear_map(matrix)
cpdef SparseMap sparse_map(columns)
cdef void add_product(const Columns* A, double factor, const double* x, double* out, double* sizes) noexcept nogil
cdef void set_product(const Columns* A, int m, double scale, const double* x, double* out, double* sizes) noexcept nogil
cdef void column_dots(const Columns* A, double factor, const double* y, double* out, double* sizes) noexcept nogil
cdef void add_squares(const Columns* A, const double* d, double* out) noexcept nogil


cdef inline double column_dot(const Columns* A, int j, const double* y) noexcept nogil:
    cdef double total = 0
    cdef int p
    for p in range(A.start[j], A.start[j + 1]):
        total += A.value[p] * y[A.index[p]]
    return total
