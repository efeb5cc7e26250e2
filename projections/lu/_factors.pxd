cimport cython
from libc.stdint cimport uint64_t

from projections.lu._corner cimport Corner
from projections.lu._elimination cimport Columns, Elimination, Ordering
from projections.lu._storage cimport Lists, SparseVector
from projections.lu._triangle cimport Triangle


cdef class Update


@cython.final
cdef class Factors:
    cdef readonly int size, updates
    cdef readonly bint worn
    cdef public double upkeep
    cdef int ranks, interval, capacity, eta_count, inverse_row_slot
    cdef double determinant_ratio, growth, added, overhead, other_work
    cdef double etas_met, etas_visited  # by the solves since the last update
    cdef Elimination elimination
    cdef Ordering ordering
    cdef Update update
    cdef Triangle lower_columns, lower_rows, columns, rows
    cdef Corner corner
    cdef Lists etas, etas_by_row
    cdef uint64_t[::1] reached
    cdef int[::1] eta_row
    cdef SparseVector between, spike, inverse_row

    cdef int _adopt(self) except -1 nogil
    cdef void solve(self, SparseVector vector, bint entering) noexcept nogil
    cdef void solve_transposed(self, SparseVector vector) noexcept nogil
    cdef void solve_unit_row(self, int slot, SparseVector vector) noexcept nogil
    cdef void _start_transposed(self, SparseVector vector) noexcept nogil
    cdef void _finish_transposed(self, SparseVector vector) noexcept nogil
    cdef int replace(self, int slot, double pivot) except -1 nogil
    cdef void place(self, int rank, int row, int slot) noexcept nogil
    cdef void set_pivot(self, int row, int slot, double value) noexcept nogil
    cdef int add_eta(self, int row, int source, double multiplier) except -1 nogil
    cdef int _grow_etas(self) except -1


cdef class Update:
    cdef bint keeps_sweep

    cdef int start(self, Factors factors) except -1
    cdef int apply(self, Factors factors, int slot) except -1 nogil


cdef void scatter(Columns matrix, int column, double multiple, SparseVector vector) noexcept nogil


cdef inline double work_of(Factors factors) noexcept nogil:
    cdef double lower = factors.lower_columns.work + factors.lower_rows.work
    return lower + factors.columns.work + factors.rows.work + factors.corner.work + factors.other_work
