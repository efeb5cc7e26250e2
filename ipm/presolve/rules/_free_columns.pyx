"""A column that is free, or whose rows imply its bounds, is eliminated by a row that must hold as an equality."""

import numpy as np

from libc.math cimport isinf

from ipm.presolve._implied cimport implied_bounds, leeway, term_range
from ipm.presolve._lines cimport Lines, Range, length
from ipm.presolve._numbers cimport Interval
from ipm.presolve._pivot cimport can_pivot, pivot
from ipm.presolve._problem cimport Problem, is_equality, is_linear, resists, sole_obstacle

cdef int GROWTH = 0  # entries that the matrix may gain by one elimination
cdef int LONG_ROW = 32  # the activity of a longer row is computed once per pass
cdef int LONG_COLUMN = 32

SUM = [("finite", "f8"), ("size", "f8"), ("infinite", "i8")]
RANGE = np.dtype([("least", SUM), ("most", SUM)])


def apply(Problem problem):
    cdef Activities activities = Activities(problem)
    cdef int j, count
    cdef bint few
    for few in (True, False):  # columns of one or two entries cause no fill, so they go first
        for j in range(problem.columns.size):
            count = length(problem.columns, j)
            if 0 < count <= LONG_COLUMN and (count <= 2) == few and is_linear(problem, j):
                if has_candidate(problem, j) and activities.imply_bound(j, False) and activities.imply_bound(j, True):
                    eliminate(problem, j)


cdef int has_candidate(Problem problem, int j) except -1:
    return shortest_equality(problem, j) >= 0 or max(sole_obstacle(problem, j, -1), sole_obstacle(problem, j, 1)) >= 0


cdef int shortest_equality(Problem problem, int j) except -2:
    cdef int q, i, best = -1, shortest = problem.columns.size + 1
    for q in range(problem.columns.start[j], problem.columns.end[j]):
        i = problem.columns.index[q]
        if is_equality(problem, i) and length(problem.rows, i) < shortest:
            best, shortest = q, length(problem.rows, i)
    return best


cdef int eliminate(Problem problem, int j) except -1:
    cdef Lines columns = problem.columns
    cdef int q, i
    cdef double direction, side
    q = shortest_equality(problem, j)
    if q >= 0 and can_pivot(problem, columns.index[q], columns.twin[q], GROWTH):
        return pivot(problem, columns.index[q], columns.twin[q])
    for direction in (-1.0, 1.0):
        q = sole_obstacle(problem, j, direction)
        if q >= 0 and can_pivot(problem, columns.index[q], columns.twin[q], GROWTH):
            i = columns.index[q]
            side = problem.row_bounds.upper[i] if direction * columns.value[q] > 0 else problem.row_bounds.lower[i]
            problem.set_row_bounds(i, side, side)
            return pivot(problem, i, columns.twin[q])
    return 0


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

    cdef int imply_bound(self, int j, bint is_upper) except -1:
        cdef Problem problem = self.problem
        cdef double entry
        cdef Interval implied
        cdef int q, i
        if isinf(problem.bounds.upper[j] if is_upper else problem.bounds.lower[j]):
            return True
        for q in range(problem.columns.start[j], problem.columns.end[j]):
            i, entry = problem.columns.index[q], problem.columns.value[q]
            if not (resists(problem, i, entry if is_upper else -entry) and self.refresh(i)):
                continue
            if term_range(problem, j, entry) > leeway(problem, i, &self.ranges[i], is_upper == (entry > 0), -4):
                implied = implied_bounds(problem, i, j, entry, &self.ranges[i])
                if implied.upper <= problem.bounds.upper[j] if is_upper else implied.lower >= problem.bounds.lower[j]:
                    return True
        return False
