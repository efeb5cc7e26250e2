cimport cython

from projections.base._workspace cimport Workspace

ctypedef const double* Numbers

cdef extern from "ipm/methods/side.h" nogil:
    ctypedef struct Side:
        Py_ssize_t first, last
        const int* column
        double sign


@cython.final
cdef class Bounds:
    cdef readonly int count
    cdef int size, lowers
    cdef Workspace space
    cdef int* column
    cdef double* h
    cdef Side[2] sides

    cdef int allocate(self, int size, int most) except -1 nogil
    cdef void list_finite(self, Numbers lower, Numbers upper) noexcept nogil
    cdef void times(self, Numbers x, double* out) noexcept nogil
    cdef void subtract_transposed(self, Numbers z, double* out) noexcept nogil
    cdef double residual(self, Numbers x, Numbers s, double tau, double* r_b) noexcept nogil
    cdef void scaling(self, Numbers s, Numbers z, double* d) noexcept nogil
    cdef void gradient(
        self, Numbers d, Numbers s, Numbers z, Numbers r_b, Numbers r_d, Numbers r_c, double* g
    ) noexcept nogil
    cdef void steps(
        self, Numbers dx, Numbers s, Numbers z, Numbers r_b, Numbers r_c, double* ds, double* dz, double* lengths
    ) noexcept nogil


cdef double safe_step(
    int count, Numbers v, Numbers dv, Numbers w, Numbers dw, double w_step, double least_product, double least_share
) noexcept nogil
cdef void blended_steps(
    int count, Numbers v, Numbers start, Numbers end, int blends, Numbers weights, double* steps
) noexcept nogil
cdef double complementarity(
    int count, Numbers s, Numbers z, Numbers ds, Numbers dz, double primal, double dual
) noexcept nogil
