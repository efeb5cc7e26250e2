cimport cython

from ipm.simplex._rows cimport MovableRows
from projections.lu._elimination cimport Columns
from projections.lu._factors cimport Factors
from projections.lu._storage cimport SparseVector


cpdef enum Halt:
    DONE  # no candidate is left
    PAUSED  # the factors are worn or suspect, or the budget is spent
    BLOCKED  # nothing limits the step

cdef enum:
    RISES = 1
    FALLS = 2
    GROUP_BITS = 5


@cython.final
cdef class Tournament:
    cdef double[::1] merit, best_merit
    cdef int[::1] best

    cdef int winner(self) noexcept nogil
    cdef void recount(self) noexcept nogil


@cython.final
cdef class Pivots:
    cdef int height, width
    cdef Columns columns
    cdef MovableRows rows
    cdef Factors factors
    cdef double[::1] lower, upper, cost, x, z
    cdef int[::1] basic
    cdef unsigned char[::1] freedom
    cdef SparseVector inverse_row, row, column
    cdef public double primal_tolerance, dual_tolerance, smallest_pivot
    cdef public Py_ssize_t iterations
    cdef readonly double work
    cdef double next_checkpoint
    cdef readonly int blocked

    cdef bint may_go_on(self) except -1 nogil
    cdef void note_freedoms(self) noexcept nogil
    cdef void compute_inverse_row(self, int slot) noexcept nogil
    cdef void compute_row(self) noexcept nogil
    cdef void compute_column(self, int variable) noexcept nogil
    cdef double pivot_floor(self) noexcept nogil
    cdef bint pivots_agree(self, int slot, int entering) noexcept nogil
    cdef void step_primal(self, SparseVector column, double step) noexcept nogil
    cdef void step_dual(self, double step) noexcept nogil
    cdef int exchange(self, int slot, int entering) except -1 nogil


cdef inline void set_merit(Tournament tournament, int i, double merit) noexcept nogil:
    cdef int group = i >> GROUP_BITS
    tournament.merit[i] = merit
    if merit > tournament.best_merit[group]:
        tournament.best[group], tournament.best_merit[group] = i, merit
    elif tournament.best[group] == i:
        tournament.best[group] = -1


cdef inline double larger(double a, double b) noexcept nogil:
    """Compiles to one instruction, where `max` may leave a branch."""
    return a if a > b else b


cdef inline void note_freedom(Pivots pivots, int j) noexcept nogil:
    """Record the directions in which a nonbasic variable can move."""
    pivots.freedom[j] = RISES * (pivots.x[j] < pivots.upper[j]) + FALLS * (pivots.x[j] > pivots.lower[j])
