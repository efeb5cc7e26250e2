cimport cython
from libc.math cimport fabs

from projections.lu._corner cimport Corner
from projections.lu._storage cimport Buckets, Lists


@cython.final
cdef class Columns:
    cdef const int[::1] start, index
    cdef const double[::1] value
    cdef readonly int height, width


cdef class Ordering


@cython.final
cdef class Elimination:
    cdef int height, width, rank, column_singletons
    cdef double threshold, tolerance, work
    cdef Lists rows, columns, lower, upper
    cdef Corner corner
    cdef Buckets row_buckets, column_buckets
    cdef int[::1] pivot_row, pivot_column, row_left, column_left, stack, place
    cdef double[::1] pivot, largest, noise
    cdef unsigned char[::1] waits

    cdef int _load(self, Columns matrix, const int[::1] chosen) except -1 nogil
    cdef int _take_singletons(self, bint of_columns, Lists lines, Lists across, int[::1] left, int[::1] left_across,
                              Lists factor) except -1 nogil
    cdef int _eliminate_all(self, Ordering ordering, bint may_go_dense) except -1 nogil
    cdef void _record(self, int row, int column, double value) noexcept nogil
    cdef void _discard(self, int column) noexcept nogil
    cdef int _eliminate(self, int row, int column) except -1 nogil
    cdef int _update_column(self, int column, int row) except -1 nogil
    cdef double column_size(self, int column) noexcept nogil
    cdef void offer_row(self, int row) noexcept nogil
    cdef void offer_column(self, int column) noexcept nogil


cdef class Ordering:
    cdef int row, column
    cdef bint takes_shortcuts

    cdef int start(self, Elimination active) except -1
    cdef bint choose(self, Elimination active) noexcept nogil


cdef inline bint is_stable(Elimination active, int column, double value) noexcept nogil:
    return fabs(value) >= active.threshold * active.column_size(column)
