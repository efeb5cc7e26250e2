cimport cython

from projections.base._workspace cimport Columns, Workspace
from projections.small._lines cimport DenseLDL
from projections.small._matrix cimport SmallMatrix
from projections.small._ordering cimport Graph


cdef inline double sparse_solve_seconds(double entries, double lines) noexcept nogil:
    return 2.5e-9 * entries + 5e-9 * lines


@cython.final
cdef class SparseSystem:
    cdef SmallMatrix matrix
    cdef int size, leading, sparse_size  # places: the short columns, then up to the dense block
    cdef bint keeps_columns
    cdef double factor_seconds, solve_seconds
    cdef int* column_place
    cdef int* row_place
    cdef Columns L  # times D, without the diagonal, and without the dense block
    cdef int* row_start  # L by rows: the column of each entry, and its position in L
    cdef int* row_column
    cdef int* row_entry
    cdef int fixed_entries, entries  # of the matrix outside the short columns: first G's, then C's
    cdef double** entry_target
    cdef double* entry_value
    cdef double* diagonal
    cdef double* inverse_pivots
    cdef double* work
    cdef DenseLDL block

    cdef bint analyse(self, double most_seconds, Workspace space) except -1 nogil
    cdef int choose_short_columns(self, int* vertex_of, double* work, Workspace space) except -1 nogil
    cdef void connect(self, Graph* graph, const int* vertex_of) noexcept nogil
    cdef int lay_out(
        self, const Graph* graph, const int* vertex_of, const int* order, size_t entries, Workspace space
    ) except -1 nogil
    cdef int find_targets(self, Workspace space) except -1 nogil
    cdef void add_entry(self, int one, int other, double value) noexcept nogil
    cdef void factor(
        self, const double* theta, const double* inverse_theta, const double* e, bint is_definite, int* counts
    ) noexcept nogil
    cdef void assemble(self, const double* theta, const double* inverse_theta, const double* e) noexcept nogil
    cdef double subtract_earlier_columns(self, int j, double* column, int first) noexcept nogil
    cdef void solve(self, const double* q, const double* r, double* dx, double* dy) noexcept nogil
