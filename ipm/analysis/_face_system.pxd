from ipm.runtime._model cimport ModelArrays
from projections.base._contract cimport Factoriser, Projected
from projections.base._workspace cimport Columns, Workspace
from projections.small._factoriser cimport SmallFactoriser

cdef enum:
    MOST_STEPS = 40

cpdef enum Finding:  # a set of these is their sum
    MANY_POINTS = 1
    MANY_DUALS = 2
    WEAK_BOUND = 4
    SINGULAR = 8
    NO_INTERIOR = 16
    ENDLESS_FACE = 32
    NO_CENTRE = 64
    TOO_SLIGHT = 128


cdef class FaceSystem:
    cdef ModelArrays model
    cdef Workspace space
    cdef SmallFactoriser small
    cdef Factoriser backend
    cdef object choice
    cdef int systems, columns, size, stored_steps
    cdef bint is_singular
    cdef double missed, error
    cdef Columns A, H
    cdef Projected projected
    cdef const double* stiffness
    cdef int* line  # of the model, for each unknown
    cdef double* curvature
    cdef double* diagonal
    cdef double* unit
    cdef double* d
    cdef double* given
    cdef double* product
    cdef double* rhs
    cdef double* solution
    cdef double* residual
    cdef double* trial
    cdef double* force
    cdef double* directions[MOST_STEPS]

    cdef int analyse(self, const double* stiffness) except -1 nogil
    cdef int choose_backend(self, bint fits) except -1 with gil
    cdef int factor(self, const double* units, bint is_singular) except -1 nogil
    cdef int equilibrate(self, const double* units) except -1 nogil
    cdef int examine(self, const double* units) except -1 nogil
    cdef int probe(self) except -1 nogil
    cdef int respond(self, const double* f, const double* t, double* dx, double* dw) except -1 nogil
    cdef int solve(self) except -1 nogil
    cdef int times(self, const double* v, double* out) except -1 nogil
    cdef int invert(self, const double* v, double* out) except -1 nogil
