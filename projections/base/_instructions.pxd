cdef int chosen


cdef inline int instruction_set() noexcept nogil:
    return chosen
