from ipm.methods.algebra cimport Algebra
from ipm.methods.stepper cimport Measured, Stepper
from ipm.methods.termination cimport Termination
from ipm.runtime._log cimport Line, Log

cpdef enum Halt:
    FAILED = -1
    DECIDED = 0
    ENDED, OVERFLOWED, AT_LIMIT, OUT_OF_WORK, LOST, STALLED, INEXACT


cdef class Loop:
    cdef Stepper stepper
    cdef readonly Termination termination
    cdef Algebra algebra
    cdef public Log log
    cdef object method_name
    cdef public double work_limit
    cdef readonly bint is_stepping
    cdef int patience, count, idle, inexact_steps
    cdef double[4] records

    cdef void restart(self) noexcept nogil
    cdef void forget_records(self) noexcept nogil
    cdef Halt iterate(self) except FAILED nogil
    cdef bint has_stalled(self, const Measured* iterate, double gap) noexcept nogil
    cdef int record(self, const Measured* iterate, int rank) except -1 nogil
    cdef int report(self, Line* line, const Measured* iterate) except -1 with gil
