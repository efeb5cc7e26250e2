"""A column with one entry and no cost is a slack: it widens the bounds of its row.

One with a cost stays. The standard form would bring it back, and moving a penalty onto other columns loses digits.
"""

import numpy as np

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._numbers cimport ROUNDING, Interval, difference, times
from ipm.presolve._problem cimport Problem, is_linear


def apply(Problem problem):
    cdef Lines columns = problem.columns
    cdef Interval term
    cdef unsigned char[::1] widened = np.zeros(problem.rows.size, np.uint8)  # once per pass, as each copies the row
    cdef int j, i, q
    for j in range(columns.size):
        if length(columns, j) != 1 or problem.cost[j] != 0 or not is_linear(problem, j):
            continue
        q = columns.start[j]
        i = columns.index[q]
        if widened[i]:
            continue
        widened[i] = True
        term = times(columns.value[q], problem.bounds.lower[j], problem.bounds.upper[j])
        problem.solve_later(i, columns.twin[q])
        problem.price_column(j)
        problem.drop_column(j)
        problem.set_row_bounds(
            i,
            difference(problem.row_bounds.lower[i], term.upper, ROUNDING),
            difference(problem.row_bounds.upper[i], term.lower, ROUNDING),
        )
