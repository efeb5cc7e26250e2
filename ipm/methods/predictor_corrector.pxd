from ipm.methods._newton cimport NewtonSystem
from ipm.methods.start cimport Jam
from ipm.methods.stepper cimport Stepper


cdef class PredictorCorrector(Stepper):
    cdef NewtonSystem newton
    cdef Jam jam
    cdef int correctors, most_enlargements, short_steps, recentrings
    cdef bint is_warm, has_start, has_begun

    cdef int start(self, bint is_warm) except -1 nogil
    cdef int step(self) except -1 nogil
    cdef int choose_step_lengths(self) except -1 nogil
    cdef bint stays_warm(self) except -1 nogil
