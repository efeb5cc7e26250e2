from ipm.runtime.reducer cimport Reducer
from projections.base._contract cimport LinearMap
from projections.base._workspace cimport Workspace


cdef class ModelArrays:
    cdef Workspace space
    cdef Reducer reducer
    cdef int m, n
    cdef LinearMap A, H
    cdef readonly bint is_quadratic
    cdef readonly double offset, objective_unit, primal_unit
    cdef double* curvature
    cdef double* c
    cdef double* row_lower
    cdef double* row_upper
    cdef double* lower
    cdef double* upper

    cdef int allocate(self, int m, int n) except -1 nogil
