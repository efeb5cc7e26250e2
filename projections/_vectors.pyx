"""Vector arithmetic in one pass, where NumPy would take several."""

from libc.math cimport INFINITY, fabs, isnan

import numpy as np

cdef object empty = np.empty

cdef enum:
    LANES = 8  # independent running values, which the compiler keeps in vector registers


def largest(const double[::1] vector not None):
    """‖vector‖∞, which is NaN if an entry is."""
    cdef double[LANES] most, total
    cdef double size
    cdef Py_ssize_t k, lane, whole = vector.shape[0] // LANES * LANES
    for lane in range(LANES):
        most[lane] = total[lane] = fabs(vector[whole + lane]) if whole + lane < vector.shape[0] else 0
    for k in range(0, whole, LANES):
        for lane in range(LANES):
            size = fabs(vector[k + lane])
            most[lane] = most[lane] if most[lane] > size else size
            total[lane] += size
    for lane in range(1, LANES):
        most[0], total[0] = max(most[0], most[lane]), total[0] + total[lane]
    return total[0] if isnan(total[0]) else most[0]


def is_scaling(const double[::1] d not None):
    """Whether every entry is finite and not negative."""
    cdef Py_ssize_t k
    for k in range(d.shape[0]):
        if not 0 <= d[k] < INFINITY:
            return False
    return True


def moved(const double[::1] vector not None, double length, const double[::1] step not None):
    """vector + length·step"""
    if vector.shape[0] != step.shape[0]:
        raise ValueError("the vectors differ in length")
    result = empty(vector.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t k
    for k in range(out.shape[0]):
        out[k] = vector[k] + length * step[k]
    return result
