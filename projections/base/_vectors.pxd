from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

cdef double dot(Py_ssize_t count, const double* a, const double* b) noexcept nogil
cdef double largest(Py_ssize_t count, const double* v) noexcept nogil
cdef void add_multiple(Py_ssize_t count, const double* a, double factor, const double* b, double* out) noexcept nogil


cdef inline bint is_finite(double value) noexcept nogil:
    return fabs(value) < INFINITY


cdef inline double finite_or_0(double value) noexcept nogil:
    return value if is_finite(value) else 0.0


cdef inline double clip(double value, double lower, double upper) noexcept nogil:
    return min(max(value, lower), upper)


cdef inline void copy(Py_ssize_t count, const double* source, double* out) noexcept nogil:
    memcpy(out, source, count * sizeof(double))


cdef inline void clear(Py_ssize_t count, double* out) noexcept nogil:
    memset(out, 0, count * sizeof(double))


cdef inline void blend_into(Py_ssize_t count, const double* start, double weight, double* end) noexcept nogil:
    """end ← start + weight·(end − start)"""
    cdef Py_ssize_t k
    for k in range(count):
        end[k] = start[k] + weight * (end[k] - start[k])
