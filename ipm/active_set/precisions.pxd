from ipm.active_set.dual_method cimport DualMethod
from ipm.transform._standard_form cimport Standardiser

cdef void take_units(DualMethod method, Standardiser standardiser) noexcept nogil
cdef int solve_regularised(DualMethod method, double most_work) except -1 nogil
cdef double sound_pivot() noexcept nogil
