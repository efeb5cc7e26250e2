from ipm.active_set._numbers cimport real
from ipm.active_set.dense_face cimport DenseFace
from ipm.runtime._log cimport Log

cdef enum Outcome:
    FAILED = -1
    SOLVED = 0
    REFUTED, NOT_DEFINITE, GAVE_UP


cdef class DualSteps(DenseFace):
    cdef Log log
    cdef bint is_logged
    cdef double most_work
    cdef readonly long long steps

    cdef bint record(self, double violation) except -1 nogil
    cdef int report(self, double violation) except -1 with gil


cdef int minimise(DualSteps self, bint is_settled, real like) except -1 nogil
