from ipm.methods._newton cimport NewtonSystem

cdef struct Jam:
    double infeasibility
    int short_steps, enlargements_left


cdef int start_cold(NewtonSystem newton) except -1 nogil
cdef int recentre(NewtonSystem newton) except -1 nogil
cdef bint relieve(Jam* jam, NewtonSystem newton, double primal, double dual) except -1 nogil
