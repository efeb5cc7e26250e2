from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Workspace


cdef inline double few_ulps() noexcept nogil:
    """The share of itself by which any datum may move, which also covers the rounding of a sum."""
    return 1e-14


cdef inline double curvature_rounding() noexcept nogil:
    """A negative eigenvalue of this share of a Hessian's diagonal needs no mention."""
    return 1e-12


cdef class Allowances:
    cdef ModelArrays data
    cdef Workspace space
    cdef double tol, price, hessian_precision
    cdef bint has_rows, has_columns
    cdef double* rows
    cdef double* columns
    cdef double* x
    cdef double* y
    cdef double* ones
    cdef double* norms

    cdef void forget(self, bint has_moved) noexcept nogil
    cdef int allocate(self) except -1 nogil
    cdef const double* of_rows(self) except NULL nogil
    cdef const double* of_columns(self) except NULL nogil
