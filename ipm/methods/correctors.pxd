from ipm.methods._newton cimport NewtonSystem
from projections.base._contract cimport Factoriser

cdef int affordable_correctors(Factoriser backend) noexcept nogil
cdef int centre(NewtonSystem newton, double target, int correctors) except -1 nogil
