from projections.base._contract cimport Bearable, Factoriser, LinearMap, Projected
from projections.frontend._refinement cimport Refinement


cdef class Algebra:
    cdef readonly Factoriser backend
    cdef Refinement refinement
    cdef public object observer
    cdef readonly double epsilon, worst_epsilon, work, least_work, factor_seconds, project_seconds
    cdef double damping
    cdef object d

    cdef void restart(self) noexcept nogil
    cdef double work_of_iteration(self) noexcept nogil
    cdef int factor(self, LinearMap A, const double* d, double damping, const Bearable* bearable) except -1 nogil
    cdef int project(self, const double* c, const double* rhs, Projected* p) except -1 nogil
    cdef bint refine(self, const double* c, const double* rhs, Projected* p, double target) except -1 nogil
    cdef int show_factor(self, const double* d, double damping) except -1 with gil
    cdef int show_projection(self, const double* c, const double* rhs) except -1 with gil
    cdef int show_outcome(self, const Projected* p) except -1 with gil
