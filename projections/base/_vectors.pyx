"""Arithmetic on whole vectors, by the best instructions of the processor."""

from projections.base._instructions cimport instruction_set

cdef extern from "vectors.h" nogil:
    ctypedef struct VectorKernels:
        double dot(Py_ssize_t, const double*, const double*) noexcept nogil
        double largest(Py_ssize_t, const double*) noexcept nogil
        void add_multiple(Py_ssize_t, const double*, double, const double*, double*) noexcept nogil

    const VectorKernels* vector_kernels[]


cdef double dot(Py_ssize_t count, const double* a, const double* b) noexcept nogil:
    return vector_kernels[instruction_set()].dot(count, a, b)


cdef double largest(Py_ssize_t count, const double* v) noexcept nogil:
    """‖v‖∞, which is NaN if an entry is."""
    return vector_kernels[instruction_set()].largest(count, v)


cdef void add_multiple(Py_ssize_t count, const double* a, double factor, const double* b, double* out) noexcept nogil:
    """out ← a + factor·b"""
    vector_kernels[instruction_set()].add_multiple(count, a, factor, b, out)


def largest_size(const double[::1] vector not None):
    return largest(vector.shape[0], &vector[0]) if vector.shape[0] else 0.0
