"""The products of lists of entries with a vector. All ways to compute them give the same bits."""

from libc.math cimport fabs

cdef enum:
    plain, absolute, squared

cdef enum:
    LONG_LIST = 16


cdef inline double term(int kind, double product) noexcept nogil:
    return product if kind == plain else fabs(product) if kind == absolute else product * product


cdef inline double dot(
    int kind, Py_ssize_t length, const double* values, const int* index, const double* x
) noexcept nogil:
    cdef double total = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t p = 0
    if length >= LONG_LIST:  # four sums hide the latency of the additions
        while p + 4 <= length:
            total += term(kind, values[p] * x[index[p]])
            second += term(kind, values[p + 1] * x[index[p + 1]])
            third += term(kind, values[p + 2] * x[index[p + 2]])
            fourth += term(kind, values[p + 3] * x[index[p + 3]])
            p += 4
        total += second + third + fourth
    while p < length:
        total += term(kind, values[p] * x[index[p]])
        p += 1
    return total


cdef inline const double[::1] as_vector(x, Py_ssize_t size):
    cdef const double[::1] vector
    try:
        vector = x
    except (TypeError, ValueError):
        import numpy as np
        vector = np.ascontiguousarray(x, dtype=np.float64)
    if vector.shape[0] != size:
        raise ValueError(f"the vector has {vector.shape[0]} entries, but the matrix takes {size}")
    return vector
