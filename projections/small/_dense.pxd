from projections.base._workspace cimport Workspace
from projections.small._lines cimport DenseLDL
from projections.small._matrix cimport SmallMatrix


cdef class DenseSystem:
    cdef SmallMatrix matrix
    cdef bint by_columns
    cdef double factor_seconds, solve_seconds
    cdef DenseLDL ldl
    cdef double* weights  # e⁻¹ or θ⁻¹
    cdef double* short_vector
    cdef double* long_vector

    cdef void estimate(self) noexcept nogil
    cdef int analyse(self, Workspace space) except -1 nogil
    cdef void factor(
        self, const double* theta, const double* inverse_theta, const double* e, bint is_definite, int* counts
    ) noexcept nogil
    cdef void solve(self, const double* q, const double* r, double* dx, double* dy) noexcept nogil
