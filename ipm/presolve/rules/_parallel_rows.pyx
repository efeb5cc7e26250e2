"""Rows that are multiples of one another are one row with the tightest of their bounds."""

from libc.math cimport fabs

from ipm.presolve._numbers cimport ROUNDING, VIOLATED, Interval, clip, difference, over
from ipm.presolve._problem cimport Problem
from ipm.presolve._tape cimport LOWER, SHARED, UPPER, Step

from ipm.presolve._parallel import find_parallel


def apply(Problem problem):
    cdef int[::1] members, leaders
    cdef double[::1] ratios
    cdef int k
    members, leaders, ratios = find_parallel(problem.rows, problem.columns)
    for k in range(members.shape[0]):
        merge(problem, members[k], leaders[k], ratios[k])
        if problem.refuted:
            return


cdef int merge(Problem problem, int i, int kept, double ratio) except -1:
    cdef Interval new = over(problem.row_bounds.lower[i], problem.row_bounds.upper[i], ratio)
    cdef double lower = problem.row_bounds.lower[kept], upper = problem.row_bounds.upper[kept]
    cdef double shifted = max(problem.shifted[kept], problem.shifted[i] / fabs(ratio))
    if new.lower - upper > VIOLATED * (fabs(upper) + shifted):
        return problem.prove_infeasible({i: 1 / ratio, kept: -1.0})
    if lower - new.upper > VIOLATED * (fabs(lower) + shifted):
        return problem.prove_infeasible({i: -1 / ratio, kept: 1.0})
    cdef Step* step = problem.dual_tape.record(SHARED, i, kept)
    step.factor, step.sides = ratio, LOWER * (new.lower > lower) | UPPER * (new.upper < upper)
    lower, upper = clip(new.lower, lower, upper), clip(new.upper, lower, upper)
    problem.set_row_bounds(kept, lower, lower if difference(upper, lower, ROUNDING) == 0 else upper)
    problem.shifted[kept] = shifted
    return problem.drop_row(i)
