from projections.base._contract cimport LinearMap
from projections.base._workspace cimport Columns, Workspace
from projections.small._lines cimport Lines, Summed


cdef class SmallMatrix(LinearMap):
    cdef Workspace space
    cdef object owner  # of the arrays of A, unless they are in the workspace
    cdef Columns core, coupling
    cdef double coupling_scale
    cdef int* single_row  # by column
    cdef double* single_value
    cdef bint is_dense, by_columns
    cdef Lines lines, coupling_lines
    cdef double* padded_in
    cdef double* padded_out

    cdef int read(self, int m, const Columns* A, const Columns* H) except -1 nogil
    cdef int make_dense(self, bint by_columns) except -1 nogil
    cdef void dense_product(self, Summed kind, bint transposed, const double* v, double* out) noexcept nogil
