from ipm.active_set.dual_steps cimport DualSteps


cdef class DualMethod(DualSteps):
    cdef bint is_factor_free

    cdef int solve(self, double proximal, double least_pivot, double most_work) except -1 nogil
    cdef int offer_unfinished(self) except -1 nogil
