"""Empty, redundant and forcing rows, told by the range of activity that the columns' bounds allow."""

from libc.math cimport INFINITY

from ipm.presolve._lines cimport Lines, Range, length
from ipm.presolve._numbers cimport ROUNDING
from ipm.presolve._problem cimport Problem
from ipm.presolve._tape cimport FORCED, LOWER, UPPER, Side


def apply(Problem problem):
    cdef Lines rows = problem.rows
    cdef Range activity
    cdef double lower, upper, least, most
    cdef int k, i
    for k in range(problem.changed_rows.due_count):
        i = problem.changed_rows.due[k]
        if not rows.alive[i]:
            continue
        activity = rows.span(i, problem.bounds, -1)
        if problem.violates(i, activity):
            return
        lower, upper = problem.row_bounds.lower[i], problem.row_bounds.upper[i]
        least = -INFINITY if activity.least.infinite else activity.least.finite + ROUNDING * activity.least.size
        most = INFINITY if activity.most.infinite else activity.most.finite - ROUNDING * activity.most.size
        if length(rows, i) == 0 or (least >= lower and most <= upper):
            problem.drop_row(i)
        elif least >= upper:
            force(problem, i, UPPER)
        elif most <= lower:
            force(problem, i, LOWER)
        elif least >= lower > -INFINITY:
            problem.set_row_bounds(i, -INFINITY, upper)
        elif most <= upper < INFINITY:
            problem.set_row_bounds(i, lower, INFINITY)


cdef int force(Problem problem, int i, Side side) except -1:
    """Only one point reaches this side of the row: fix every column there."""
    cdef Lines rows = problem.rows
    cdef int j
    problem.dual_tape.record(FORCED, i, -1).sides = side
    problem.dual_tape.attach(rows, i, -1)
    while length(rows, i):
        j = rows.index[rows.start[i]]
        if (rows.value[rows.start[i]] > 0) == (side == UPPER):
            problem.fix_column(j, problem.bounds.lower[j])
        else:
            problem.fix_column(j, problem.bounds.upper[j])
    return problem.drop_row(i)
