from ipm.active_set.factor cimport Factor
from ipm.checks.incumbent cimport Incumbent
from ipm.runtime._log cimport Log
from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Workspace

cpdef enum Outcome:
    FAILED = -1
    SOLVED = 0
    REFUTED, NOT_DEFINITE, GAVE_UP


cdef class DualMethod:
    cdef Workspace space
    cdef ModelArrays model
    cdef Incumbent incumbent
    cdef Log log
    cdef Factor factor
    cdef bint is_long, is_factored, is_logged, is_factor_free
    cdef double proximal, least_pivot, most_work, objective
    cdef readonly long long steps, changes
    cdef signed char* side  # of each constraint: +1 if it is held at its lower bound, −1 at its upper bound, or 0
    cdef char* is_waived
    cdef int* listed
    cdef double* lower  # of each constraint
    cdef double* upper
    cdef double* inverse_norm
    cdef double* units
    cdef double* reach
    cdef void* value  # of each constraint: x, and then Ax
    cdef void* multiplier  # z, and then y by slots
    cdef void* change
    cdef void* slot_change
    cdef void* centre
    cdef void* scratch

    cdef int allocate(self, bint is_long) except -1 nogil
    cdef void start_cold(self) noexcept nogil
    cdef void start_from(self, const double* x, const double* y) noexcept nogil
    cdef int solve(self, double proximal, double least_pivot, double most_work) except -1 nogil
    cdef int offer_unfinished(self) except -1 nogil
    cdef void write_point(self) noexcept nogil
    cdef bint record(self, double violation) except -1 nogil
    cdef int report(self, double violation) except -1 with gil
