cimport cython

from ipm.checks.kkt cimport Misses


@cython.final
cdef class Damping:
    cdef public double dual
    cdef double stiffness, bearable_rounding, least_size, least_for_rows
    cdef int retries
    cdef bint favours_dual, has_been_stiff

    cdef void restart(self, double primal_unit) noexcept nogil
    cdef void primal(
        self, int n, const double* x, const double* terms, double mu, double tau, double* rho
    ) noexcept nogil
    cdef double for_rows(self, double mu, double mean_square_y) noexcept nogil
    cdef bint raise_for_rows(self, double used, double epsilon) noexcept nogil
    cdef bint is_strained_by(self, double rounding) noexcept nogil
    cdef bint stiffen(self) noexcept nogil
    cdef void balance(self, double rounding, double proximal) noexcept nogil
    cdef void heed(self, const Misses* missed) noexcept nogil
    cdef void ease_dual(self) noexcept nogil
