from ipm.presolve._lines cimport Range
from ipm.presolve._numbers cimport Interval
from ipm.presolve._problem cimport Problem


cdef Interval implied_bounds(Problem problem, int i, int j, double entry, const Range* activity) noexcept
