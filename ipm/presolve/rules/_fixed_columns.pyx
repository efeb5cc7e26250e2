"""A column whose bounds meet is a constant."""

from libc.math cimport fabs

from ipm.presolve._numbers cimport ROUNDING
from ipm.presolve._problem cimport Problem


def apply(Problem problem):
    cdef double lower, upper
    cdef int k, j
    for k in range(problem.changed_columns.due_count):
        j = problem.changed_columns.due[k]
        lower, upper = problem.bounds.lower[j], problem.bounds.upper[j]
        if problem.columns.alive[j] and lower + ROUNDING * fabs(lower) >= upper:
            problem.fix_column(j, lower)
