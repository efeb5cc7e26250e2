cimport cython

from projections.base._workspace cimport Columns, Workspace
from projections.small._lines cimport DenseLDL
from projections.small._matrix cimport SmallMatrix
from projections.small._ordering cimport Graph
from projections.small._tiles cimport Tiles


cdef inline double sparse_solve_seconds(double entries, double lines) noexcept nogil:
    return 2.5e-9 * entries + 5e-9 * lines


@cython.final
cdef class SparseSystem:
    cdef SmallMatrix matrix
    cdef int places
    cdef bint keeps_columns
    cdef size_t entries  # of the factor before the dense block
    cdef double flops, factor_seconds, solve_seconds
    cdef int* column_place
    cdef int* row_place  # and then those of the other vertices
    cdef Columns listed
    cdef Tiles L
    cdef DenseLDL block
    cdef double* work

    cdef bint analyse(self, double most_seconds, Workspace space) except -1 nogil
    cdef int choose_short_columns(self, int* vertex_of, double* updates, Workspace space) except -1 nogil
    cdef void connect(self, Graph* graph, const int* vertex_of) noexcept nogil
    cdef int place_columns(self, const int* vertex_of, Workspace space) except -1 nogil
    cdef int lay_out(self, const Graph* graph, const int* order, Workspace space) except -1 nogil
    cdef int list_terms(self, Workspace space) except -1 nogil
    cdef void factor(
        self, const double* theta, const double* inverse_theta, const double* e, bint is_definite, int* counts
    ) noexcept nogil
    cdef void solve(self, const double* q, const double* r, double* dx, double* dy) noexcept nogil
