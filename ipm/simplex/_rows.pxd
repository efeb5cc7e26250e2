cimport cython

from projections.lu._elimination cimport Columns
from projections.lu._storage cimport SparseVector


@cython.final
cdef class MovableRows:
    cdef Columns columns
    cdef int[::1] start, stop, variable, entry, place
    cdef double[::1] value
    cdef unsigned char[::1] included
    cdef int reach
    cdef bint has_leftovers

    cdef void set_included(self, int j, bint included) noexcept nogil
    cdef double times(self, SparseVector vector, SparseVector result) noexcept nogil
    cdef double combine(self, SparseVector multipliers, SparseVector result) noexcept nogil
