from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, fabs, isinf

from ipm.presolve._lines cimport Range
from ipm.presolve._numbers cimport ROUNDING, Interval, Sum
from ipm.presolve._problem cimport Problem


cdef Interval implied_bounds(Problem problem, int i, int j, double entry, const Range* activity) noexcept


cdef inline double leeway(Problem problem, int i, const Range* activity, bint is_upper, double margin) noexcept:
    """That side of row i cuts a bound only from a term whose range is wider. `margin` counts in rounding errors."""
    cdef const Sum* extreme = &activity.least if is_upper else &activity.most
    cdef double side = problem.row_bounds.upper[i] if is_upper else problem.row_bounds.lower[i]
    if isinf(side) or extreme.infinite:
        return DBL_MAX if extreme.infinite == 1 and not isinf(side) else INFINITY
    return (side - extreme.finite) * (1 if is_upper else -1) + margin * ROUNDING * (extreme.size + fabs(side))


cdef inline double term_range(Problem problem, int j, double entry) noexcept:
    return fabs(entry) * (problem.bounds.upper[j] - problem.bounds.lower[j])
