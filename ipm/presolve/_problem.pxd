from libc.math cimport isinf

from ipm.presolve._work_list cimport WorkList
from ipm.presolve._lines cimport Bounds, Lines, Range
from ipm.presolve._numbers cimport Interval
from ipm.presolve._tape cimport Tape


cdef class Problem:
    cdef readonly Lines rows, columns
    cdef readonly Bounds row_bounds, bounds
    cdef readonly Tape primal_tape, dual_tape
    cdef readonly double offset
    cdef readonly object farkas, ray
    cdef readonly bint refuted
    cdef long long budget
    cdef readonly double[::1] cost
    cdef double[::1] shifted
    cdef unsigned char[::1] quadratic, tightened, edited
    cdef WorkList changed_rows, changed_columns
    cdef int rounds
    cdef bint has_blocks
    cdef const int[::1] block_parent, row_block, column_block

    cdef int touch_rows_of(self, int j) except -1
    cdef int touch_columns_of(self, int i) except -1
    cdef int set_row_bounds(self, int i, double lower, double upper) except -1
    cdef int shift_row(self, int i, double amount) except -1
    cdef int drop_row(self, int i) except -1
    cdef int drop_column(self, int j) except -1
    cdef int price_column(self, int j) except -1
    cdef int fix_column(self, int j, double value) except -1
    cdef int solve_later(self, int i, int p) except -1
    cdef int tighten(self, int i, int p, Interval implied) except -1
    cdef int violates(self, int i, Range activity) except -1
    cdef int prove_infeasible(self, dict multipliers) except -1
    cdef int prove_unbounded(self, dict direction) except -1


cdef inline bint is_equality(Problem problem, int i) noexcept:
    return problem.row_bounds.lower[i] == problem.row_bounds.upper[i]


cdef inline bint is_linear(Problem problem, int j) noexcept:
    """Whether a column is still there, and the hessian has no entry in it."""
    return problem.columns.alive[j] and not problem.quadratic[j]


cdef inline bint resists(Problem problem, int i, double change) noexcept:
    """Whether row i has a bound in the direction in which its activity changes."""
    return not isinf(problem.row_bounds.upper[i] if change > 0 else problem.row_bounds.lower[i])


cdef inline int sole_obstacle(Problem problem, int j, double direction) noexcept:
    """The position of the only row that stops a move that costs nothing, or −1. Some optimum meets it or the bound."""
    cdef int q, found = -1
    if direction * problem.cost[j] > 0:
        return -1
    for q in range(problem.columns.start[j], problem.columns.end[j]):
        if resists(problem, problem.columns.index[q], direction * problem.columns.value[q]):
            if found >= 0:
                return -1
            found = q
    return found
