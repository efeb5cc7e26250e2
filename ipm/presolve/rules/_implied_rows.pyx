"""An inequality is redundant if it holds within the bounds that other rows imply. Those bounds are not kept."""

import numpy as np

from libc.math cimport isinf

from ipm.presolve._implied cimport implied_bounds, leeway, term_range
from ipm.presolve._lines cimport Bounds, Lines, Range
from ipm.presolve._numbers cimport ROUNDING, Interval, Sum, accumulate
from ipm.presolve._problem cimport Problem, is_equality


def apply(Problem problem):
    cdef Implications implications = Implications(problem)
    cdef int i
    for i in range(problem.rows.size):
        if problem.rows.alive[i]:
            implications.learn_from(i)
    for i in range(problem.rows.size):
        if problem.rows.alive[i] and not is_equality(problem, i):
            if implications.cover(i, 1, problem.row_bounds.upper[i]):
                if implications.cover(i, -1, problem.row_bounds.lower[i]):
                    problem.drop_row(i)


cdef class Implications:
    cdef Problem problem
    cdef Bounds tightest
    cdef int[::1] lower_from, upper_from  # the row that implies the bound, or −1

    def __init__(self, Problem problem):
        self.problem = problem
        self.tightest = Bounds(problem.bounds.lower, problem.bounds.upper)
        self.lower_from, self.upper_from = np.full((2, problem.columns.size), -1, np.int32)

    cdef int learn_from(self, int i) except -1:
        cdef Problem problem = self.problem
        cdef Lines rows = problem.rows
        cdef Range activity = rows.span(i, problem.bounds, -1)
        cdef Interval implied
        cdef int p, j
        cdef double room = min(leeway(problem, i, &activity, False, 0), leeway(problem, i, &activity, True, 0))
        for p in range(rows.start[i], rows.start[i] if isinf(room) else rows.end[i]):
            j = rows.index[p]
            if term_range(problem, j, rows.value[p]) <= room:
                continue
            implied = implied_bounds(problem, i, j, rows.value[p], &activity)
            if implied.lower > self.tightest.lower[j]:
                self.tightest.lower[j], self.lower_from[j] = implied.lower, i
            if implied.upper < self.tightest.upper[j]:
                self.tightest.upper[j], self.upper_from[j] = implied.upper, i
        return 0

    cdef int cover(self, int i, double sign, double side) except -1:
        """Whether sign·activity ≤ sign·side follows from the other rows that remain."""
        cdef Lines rows = self.problem.rows
        cdef Sum most = [0, 0, 0]
        cdef double own, implied
        cdef int p, j, source
        if isinf(side):
            return True
        for p in range(rows.start[i], rows.end[i]):
            j = rows.index[p]
            if sign * rows.value[p] > 0:
                own, implied, source = self.problem.bounds.upper[j], self.tightest.upper[j], self.upper_from[j]
            else:
                own, implied, source = self.problem.bounds.lower[j], self.tightest.lower[j], self.lower_from[j]
            accumulate(&most, sign * rows.value[p] * (implied if i != source >= 0 and rows.alive[source] else own))
            if most.infinite:
                return False
        return most.finite <= sign * side + ROUNDING * most.size
