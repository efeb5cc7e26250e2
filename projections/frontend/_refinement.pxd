from projections.base._contract cimport Factoriser, Projected
from projections.base._workspace cimport Workspace

cdef enum:
    MOST_STEPS = 64

cdef struct Correction:
    Projected p
    double* effect  # on what is missing
    double square


cdef class Refinement:
    cdef Workspace space
    cdef Factoriser backend
    cdef int m, n, most_steps, allocated
    cdef bint has_norms
    cdef double damping, size
    cdef readonly double epsilon
    cdef const double* d
    cdef double* row_norms
    cdef double* scales
    cdef double* missing
    cdef double* residual  # rhs − (AD·u − damping·y), for the last refined projection
    cdef double* defect
    cdef double* scratch
    cdef double* sizes
    cdef Projected trial
    cdef Correction[MOST_STEPS] corrections

    cdef int allocate(self) except -1 nogil
    cdef void follow(self, const double* d, double damping) noexcept nogil
    cdef bint refine(self, const double* c, const double* rhs, Projected* p, double target) except -1 nogil
    cdef double measure(self, const double* c, const double* rhs, Projected* p) except? -1 nogil
    cdef bint improve(self, const double* c, const double* rhs, Projected* best, double target) except -1 nogil
    cdef int correct(self, int step) except -1 nogil
    cdef int complete(self, Projected* p) except -1 nogil
    cdef int weigh(self, const double* c, const double* rhs, const Projected* p, double* out) except -1 nogil
    cdef double norm(self, int count, const double* v) except? -1 nogil
    cdef void add(self, const Projected* p, double weight, const Projected* step, Projected* out) noexcept nogil


cdef int allocate_projected(Projected* p, int m, int n, Workspace space) except -1 nogil
