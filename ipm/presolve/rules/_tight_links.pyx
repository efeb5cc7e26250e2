"""An inequality of two variables, such as x ≤ 5y, is an equality if it alone stops one of them from getting cheaper.

The row must stop that variable no later than its bound does. The bound goes, so that the row's dual keeps its sign.
"""

from libc.math cimport INFINITY

from ipm.presolve._implied cimport implied_bounds
from ipm.presolve._lines cimport Range, length
from ipm.presolve._numbers cimport Interval
from ipm.presolve._problem cimport Problem, is_equality, is_linear, sole_obstacle


def apply(Problem problem):
    cdef int j
    for j in range(problem.columns.size):
        if is_linear(problem, j):
            close_link(problem, j, -1)
            close_link(problem, j, 1)


cdef int close_link(Problem problem, int j, double direction) except -1:
    cdef int q = sole_obstacle(problem, j, direction)
    if q < 0:
        return 0
    cdef int i = problem.columns.index[q]
    if length(problem.rows, i) != 2 or is_equality(problem, i):
        return 0
    cdef double entry = problem.columns.value[q]
    cdef Range activity = problem.rows.span(i, problem.bounds, -1)
    cdef Interval implied = implied_bounds(problem, i, j, entry, &activity)
    if direction < 0 and implied.lower >= problem.bounds.lower[j]:
        problem.bounds.lower[j] = -INFINITY
    elif direction > 0 and implied.upper <= problem.bounds.upper[j]:
        problem.bounds.upper[j] = INFINITY
    else:
        return 0
    cdef double side = problem.row_bounds.upper[i] if direction * entry > 0 else problem.row_bounds.lower[i]
    problem.touch_rows_of(j)
    return problem.set_row_bounds(i, side, side)
