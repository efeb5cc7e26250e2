from ipm.active_set.face cimport Face


cdef class Polish(Face):
    cdef bint seeks_vertex

    cdef bint find_again(self) except -1 nogil
    cdef bint find(self, double iterations) except -1 nogil
    cdef int walk(self, double most_work) except -1 nogil
    cdef int advance(self) noexcept nogil
    cdef double other_side(self, int j) noexcept nogil
