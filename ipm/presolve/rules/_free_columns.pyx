"""A column that is free, or whose rows imply its bounds, is eliminated by a row that must hold as an equality."""

import numpy as np

from libc.math cimport INFINITY, fabs, isinf

from ipm.presolve._lines cimport Lines, Range, length
from ipm.presolve._numbers cimport ROUNDING, Interval, Sum, times
from ipm.presolve._pivot cimport can_pivot, pivot
from ipm.presolve._problem cimport Problem, is_equality, is_linear, resists

cdef int GROWTH = 2  # entries that the matrix may gain by one elimination
cdef int LONG_ROW = 64  # the activity of a longer row is computed once per pass
cdef int LONG_COLUMN = 32

SUM = [("finite", "f8"), ("size", "f8"), ("infinite", "i8")]
RANGE = np.dtype([("least", SUM), ("most", SUM)])


def apply(Problem problem):
    cdef Activities activities = Activities(problem)
    cdef int j, count, shortest, longest
    for shortest, longest in ((1, 1), (2, 2), (3, LONG_COLUMN)):
        for j in range(problem.columns.size):
            count = length(problem.columns, j)
            if shortest <= count <= longest and is_linear(problem, j) and activities.imply_bounds(j):
                eliminate(problem, j)


cdef int eliminate(Problem problem, int j) except -1:
    cdef Lines rows = problem.rows, columns = problem.columns
    cdef int q, i, best = -1
    cdef double direction, side
    for q in range(columns.start[j], columns.end[j]):
        i = columns.index[q]
        if is_equality(problem, i) and (best < 0 or length(rows, i) < length(rows, columns.index[best])):
            if can_pivot(problem, i, columns.twin[q], GROWTH):
                best = q
    if best >= 0:
        return pivot(problem, columns.index[best], columns.twin[best])
    for direction in (-1.0, 1.0):
        q = sole_obstacle(problem, j, direction)
        if q >= 0 and can_pivot(problem, columns.index[q], columns.twin[q], GROWTH):
            i = columns.index[q]
            side = problem.row_bounds.upper[i] if direction * columns.value[q] > 0 else problem.row_bounds.lower[i]
            problem.set_row_bounds(i, side, side)
            return pivot(problem, i, columns.twin[q])
    return 0


cdef int sole_obstacle(Problem problem, int j, double direction) except -2:
    """The position of the only row that stops a move that costs nothing, or −1. Some optimum meets that row."""
    cdef int q, found = -1
    if direction * problem.cost[j] > 0:
        return -1
    for q in range(problem.columns.start[j], problem.columns.end[j]):
        if resists(problem, problem.columns.index[q], direction * problem.columns.value[q]):
            if found >= 0:
                return -1
            found = q
    return found


cdef class Activities:
    """The ranges of the rows' activities, computed when they are needed."""

    cdef Problem problem
    cdef Range[::1] ranges
    cdef unsigned char[::1] known

    def __init__(self, Problem problem):
        self.problem = problem
        self.ranges, self.known = np.empty(problem.rows.size, RANGE), np.zeros(problem.rows.size, np.uint8)

    cdef int refresh(self, int i) except -1:
        """Bring a range up to date, unless that is too dear."""
        if self.known[i] and not self.problem.edited[i]:
            return True
        if self.known[i] and length(self.problem.rows, i) > LONG_ROW:
            return False
        self.ranges[i] = self.problem.rows.span(i, self.problem.bounds, -1)
        self.known[i], self.problem.edited[i] = True, False
        return True

    cdef int imply_bounds(self, int j) except -1:
        cdef Problem problem = self.problem
        cdef double lower = problem.bounds.lower[j], upper = problem.bounds.upper[j], entry
        cdef Interval implied
        cdef int q, i
        for q in range(problem.columns.start[j], problem.columns.end[j]):
            if lower == -INFINITY and upper == INFINITY:
                break
            i, entry = problem.columns.index[q], problem.columns.value[q]
            if self.refresh(i):
                implied = self.room_for(i, j, entry)
                implied = times(1 / entry, implied.lower, implied.upper)
                if implied.lower >= lower:
                    lower = -INFINITY
                if implied.upper <= upper:
                    upper = INFINITY
        return lower == -INFINITY and upper == INFINITY

    cdef Interval room_for(self, int i, int j, double entry) noexcept:
        """The range that row i leaves for entry·xⱼ, narrowed by its rounding error."""
        cdef Problem problem = self.problem
        cdef Interval term = times(entry, problem.bounds.lower[j], problem.bounds.upper[j]), room
        cdef Range others = self.ranges[i]
        cdef double lower = problem.row_bounds.lower[i], upper = problem.row_bounds.upper[i]
        if not (take_out(&others.least, term.lower) and take_out(&others.most, term.upper)):
            others = problem.rows.span(i, problem.bounds, j)
        room.lower, room.upper = -INFINITY, INFINITY
        if not (others.most.infinite or isinf(lower)):
            room.lower = lower - others.most.finite + ROUNDING * (others.most.size + fabs(lower))
        if not (others.least.infinite or isinf(upper)):
            room.upper = upper - others.least.finite - ROUNDING * (others.least.size + fabs(upper))
        return room


cdef inline bint take_out(Sum* total, double term) noexcept:
    """Subtract one term of a sum. Fails if that term is nearly all of it, as the rest would be inaccurate."""
    if isinf(term):
        total.infinite -= 1
        return True
    total.finite -= term
    return total.infinite or fabs(term) <= 0.9 * total.size
