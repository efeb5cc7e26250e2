"""A row with one entry is a pair of bounds on its column."""

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._numbers cimport over
from ipm.presolve._problem cimport Problem


def apply(Problem problem):
    cdef Lines rows = problem.rows
    cdef int k, i, p
    for k in range(problem.changed_rows.due_count):
        i = problem.changed_rows.due[k]
        if length(rows, i) != 1:
            continue
        if problem.violates(i, rows.span(i, problem.bounds, -1)):
            return
        p = rows.start[i]
        problem.tighten(i, p, over(problem.row_bounds.lower[i], problem.row_bounds.upper[i], rows.value[p]))
        problem.drop_row(i)
