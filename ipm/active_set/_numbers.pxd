"""Arithmetic that reads the same on doubles and on long numbers, of twice their digits. See arithmetic.h."""

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from projections.base._instructions cimport instruction_set

cdef extern from "ipm/active_set/arithmetic.h" nogil:
    ctypedef struct Long:
        double high, low

    ctypedef struct ShortKernels:
        void dots(int, int, int, const double*, const double*, double*) noexcept nogil
        void combine(int, int, int, const double*, const int*, const double*, double*) noexcept nogil
        void add_outer(int, int, int, double*, const double*, const double*) noexcept nogil
        void rotate(int, double*, double*, double, double) noexcept nogil

    ctypedef struct LongKernels:
        void dots(int, int, int, const Long*, const Long*, Long*) noexcept nogil
        void combine(int, int, int, const Long*, const int*, const Long*, Long*) noexcept nogil
        void add_outer(int, int, int, Long*, const Long*, const Long*) noexcept nogil
        void rotate(int, Long*, Long*, Long, Long) noexcept nogil

    ctypedef struct ArithmeticKernels:
        ShortKernels on_doubles
        LongKernels on_longs
        int next_outside(int, int, const double*, const double*, const double*, const double*, double) noexcept nogil
        int next_crossing(int, int, const double*, const double*, const double*, double) noexcept nogil

    const ArithmeticKernels* arithmetic_kernels[]
    Long parts(double, double)
    Long long_sum(Long, Long)
    Long long_product(Long, Long)
    Long long_quotient(Long, Long)
    Long long_root(Long)

ctypedef fused real:
    double
    Long


cdef inline real number(double value, real like) noexcept nogil:
    if real is double:
        return value
    else:
        return parts(value, 0)


cdef inline double rough(real a) noexcept nogil:
    if real is double:
        return a
    else:
        return a.high


cdef inline real negative(real a) noexcept nogil:
    if real is double:
        return -a
    else:
        return parts(-a.high, -a.low)


cdef inline real plus(real a, real b) noexcept nogil:
    if real is double:
        return a + b
    else:
        return long_sum(a, b)


cdef inline real minus(real a, real b) noexcept nogil:
    return plus(a, negative(b))


cdef inline real times(real a, real b) noexcept nogil:
    if real is double:
        return a * b
    else:
        return long_product(a, b)


cdef inline real over(real a, real b) noexcept nogil:
    if real is double:
        return a / b
    else:
        return long_quotient(a, b)


cdef inline real root(real a) noexcept nogil:
    if real is double:
        return sqrt(a)
    else:
        return long_root(a)


cdef inline void zero(int length, real* v) noexcept nogil:
    """With its padding."""
    memset(v, 0, ((length + 7) & -8) * sizeof(real))


cdef inline void assign(int length, real* source, real* out) noexcept nogil:
    memcpy(out, source, ((length + 7) & -8) * sizeof(real))


cdef inline void dots(int lines, int length, int stride, real* matrix, real* v, real* out) noexcept nogil:
    if real is double:
        arithmetic_kernels[instruction_set()].on_doubles.dots(lines, length, stride, matrix, v, out)
    else:
        arithmetic_kernels[instruction_set()].on_longs.dots(lines, length, stride, matrix, v, out)


cdef inline real inner(int length, real* a, real* b) noexcept nogil:
    cdef real total
    dots(1, length, 0, a, b, &total)
    return total


cdef inline void combine(
    int lines, int length, int stride, real* matrix, const int* index, real* weights, real* out
) noexcept nogil:
    if real is double:
        arithmetic_kernels[instruction_set()].on_doubles.combine(lines, length, stride, matrix, index, weights, out)
    else:
        arithmetic_kernels[instruction_set()].on_longs.combine(lines, length, stride, matrix, index, weights, out)


cdef inline void add_outer(int lines, int length, int stride, real* matrix, real* weights, real* v) noexcept nogil:
    if real is double:
        arithmetic_kernels[instruction_set()].on_doubles.add_outer(lines, length, stride, matrix, weights, v)
    else:
        arithmetic_kernels[instruction_set()].on_longs.add_outer(lines, length, stride, matrix, weights, v)


cdef inline void add_times(int length, real weight, real* v, real* out) noexcept nogil:
    add_outer(1, length, 0, out, &weight, v)


cdef inline void rotate(int length, real* a, real* b, real c, real s) noexcept nogil:
    if real is double:
        arithmetic_kernels[instruction_set()].on_doubles.rotate(length, a, b, c, s)
    else:
        arithmetic_kernels[instruction_set()].on_longs.rotate(length, a, b, c, s)


cdef inline int next_outside(
    int k, int end, real* value, const double* lower, const double* upper, const double* weight, double distance
) noexcept nogil:
    """This and the next skip what a search need not look at. In long numbers it looks at everything."""
    if real is double:
        return arithmetic_kernels[instruction_set()].next_outside(k, end, value, lower, upper, weight, distance)
    else:
        return k


cdef inline int next_crossing(int k, int end, const double* side, real* z, real* dz, double step) noexcept nogil:
    if real is double:
        return arithmetic_kernels[instruction_set()].next_crossing(k, end, side, z, dz, step)
    else:
        return k
