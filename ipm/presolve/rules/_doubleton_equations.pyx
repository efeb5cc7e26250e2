"""a·xⱼ + b·xₖ = rhs eliminates xⱼ, whose bounds pass to xₖ."""

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._numbers cimport ROUNDING, Interval, difference, over, times
from ipm.presolve._pivot cimport can_pivot, pivot
from ipm.presolve._problem cimport Problem, is_equality, is_linear


def apply(Problem problem):
    cdef Lines rows = problem.rows, columns = problem.columns
    cdef int k, i, shorter, longer
    for k in range(problem.changed_rows.due_count):
        i = problem.changed_rows.due[k]
        if length(rows, i) != 2 or not is_equality(problem, i):
            continue
        if problem.violates(i, rows.span(i, problem.bounds, -1)):
            return
        shorter, longer = rows.start[i], rows.start[i] + 1
        if length(columns, rows.index[shorter]) > length(columns, rows.index[longer]):
            shorter, longer = longer, shorter
        if not eliminate(problem, i, shorter, longer):
            eliminate(problem, i, longer, shorter)


cdef int eliminate(Problem problem, int i, int p, int kept) except -1:
    cdef int j = problem.rows.index[p]
    if not (is_linear(problem, j) and can_pivot(problem, i, p, 0)):
        return False
    cdef double rhs = problem.row_bounds.lower[i]
    cdef Interval term = times(problem.rows.value[p], problem.bounds.lower[j], problem.bounds.upper[j])
    cdef double least = difference(rhs, term.upper, ROUNDING), most = difference(rhs, term.lower, ROUNDING)
    problem.tighten(i, kept, over(least, most, problem.rows.value[kept]))
    pivot(problem, i, p)
    return True
