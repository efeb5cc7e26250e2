"""Tolerances, each relative to the size of the terms involved, and arithmetic that respects them."""

from libc.float cimport DBL_MAX
from libc.math cimport fabs, isinf


cdef extern from *:
    """
    #define PRESOLVE_ROUNDING 1e-14
    #define PRESOLVE_CANCELLED 1e-13
    #define PRESOLVE_VIOLATED 1e-12
    """
    const double ROUNDING "PRESOLVE_ROUNDING"  # numbers this close are equal
    const double CANCELLED "PRESOLVE_CANCELLED"  # an entry or a cost that shrinks this much in one sum is zero
    const double VIOLATED "PRESOLVE_VIOLATED"  # a bound missed by more is infeasible


cdef inline double clip(double value, double lower, double upper) noexcept:
    return min(max(value, lower), upper)


cdef inline double difference(double a, double b, double tolerance) noexcept:
    """a − b, or zero if nothing but rounding error is left of it."""
    return 0.0 if fabs(a - b) <= tolerance * fabs(b) and not isinf(b) else a - b


cdef struct Interval:
    double lower
    double upper


cdef inline Interval between(double lower, double upper) noexcept:
    cdef Interval interval
    interval.lower, interval.upper = lower, upper
    return interval


cdef inline Interval times(double factor, double lower, double upper) noexcept:
    return between(min(factor * lower, factor * upper), max(factor * lower, factor * upper))


cdef inline Interval over(double lower, double upper, double divisor) noexcept:
    return between(lower / divisor, upper / divisor) if divisor > 0 else between(upper / divisor, lower / divisor)


cdef struct Sum:
    double finite  # the sum of the finite terms
    double size  # the sum of their sizes
    long long infinite  # how many are infinite


cdef inline void accumulate(Sum* total, double term) noexcept:
    cdef double[2] choice = [term, 0.0]  # a branch here would often be mispredicted
    cdef int infinite = fabs(term) > DBL_MAX
    total.infinite += infinite
    total.finite += choice[infinite]
    total.size += fabs(choice[infinite])
