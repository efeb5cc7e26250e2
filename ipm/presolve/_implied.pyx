"""The bounds that a row and the bounds of its other columns put on one column."""

from libc.math cimport INFINITY, fabs, isinf

from ipm.presolve._numbers cimport ROUNDING, Sum, between, over, times


cdef Interval implied_bounds(Problem problem, int i, int j, double entry, const Range* activity) noexcept:
    """They are narrowed by their rounding error, so that a bound that is just implied counts as implied."""
    cdef double lower = problem.row_bounds.lower[i], upper = problem.row_bounds.upper[i]
    cdef Interval term = times(entry, problem.bounds.lower[j], problem.bounds.upper[j])
    cdef Interval room = between(-INFINITY, INFINITY)
    cdef Range others = activity[0]
    if not (take_out(&others.least, term.lower) and take_out(&others.most, term.upper)):
        others = problem.rows.span(i, problem.bounds, j)
    if not (others.most.infinite or isinf(lower)):
        room.lower = lower - others.most.finite + ROUNDING * (others.most.size + fabs(lower))
    if not (others.least.infinite or isinf(upper)):
        room.upper = upper - others.least.finite - ROUNDING * (others.least.size + fabs(upper))
    return over(room.lower, room.upper, entry)


cdef inline bint take_out(Sum* total, double term) noexcept:
    """Subtract one term of a sum. Fails if that term is nearly all of it, as the rest would be inaccurate."""
    if isinf(term):
        total.infinite -= 1
        return True
    total.finite -= term
    return total.infinite or fabs(term) <= 0.9 * total.size
