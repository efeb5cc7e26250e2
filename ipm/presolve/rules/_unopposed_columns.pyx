"""A column goes to its bound in a direction that costs nothing and that no row resists. Empty columns are such."""

from libc.math cimport isinf

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._numbers cimport clip
from ipm.presolve._problem cimport Problem, is_linear, resists


def apply(Problem problem):
    cdef int k, j
    for k in range(problem.changed_columns.due_count):
        j = problem.changed_columns.due[k]
        if not is_linear(problem, j):
            continue
        if problem.cost[j] == 0 and length(problem.columns, j) == 0:
            fix_near_zero(problem, j)
        elif is_unopposed(problem, j, -1):
            push(problem, j, -1, problem.bounds.lower[j])
        elif is_unopposed(problem, j, 1):
            push(problem, j, 1, problem.bounds.upper[j])
        if problem.refuted:
            return


cdef int is_unopposed(Problem problem, int j, double direction) except -1:
    cdef int q
    if direction * problem.cost[j] > 0:
        return False
    for q in range(problem.columns.start[j], problem.columns.end[j]):
        if resists(problem, problem.columns.index[q], direction * problem.columns.value[q]):
            return False
    return True


cdef int push(Problem problem, int j, double direction, double bound) except -1:
    cdef Lines columns = problem.columns
    cdef int q
    if problem.cost[j] != 0:
        return problem.prove_unbounded({j: direction}) if isinf(bound) else problem.fix_column(j, bound)
    if not isinf(bound):
        return problem.fix_column(j, bound)
    while length(columns, j):  # at no cost the column can go far enough to satisfy all its rows
        q = columns.start[j]
        problem.solve_later(columns.index[q], columns.twin[q])
        problem.drop_row(columns.index[q])
    return fix_near_zero(problem, j)


cdef int fix_near_zero(Problem problem, int j) except -1:
    return problem.fix_column(j, clip(0, problem.bounds.lower[j], problem.bounds.upper[j]))
