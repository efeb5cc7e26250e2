from ipm.checks.kkt cimport Misses
from projections.base._workspace cimport Workspace

cdef struct Measured:  # as an Iterate. It has no merit if that is infinite.
    const double* x
    const double* y
    double primal_objective, dual_objective, primal_residual, dual_residual, uncertainty, mu
    double primal_step, dual_step, merit
    bint is_restart


cdef class Stepper:
    cdef int m, n
    cdef Measured iterate

    cdef bint advance(self, const Misses* missed) except -1 nogil


cdef object as_iterate(const Measured* iterate, int m, int n)
