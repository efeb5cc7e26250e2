cdef class LineSearch:
    cdef readonly double[:, ::1] points
    cdef int count, dimension

    cdef double stop(self, double slope) noexcept nogil
    cdef (int, int) partition(self, int first, int stop) noexcept nogil
    cdef double walk(self, int count, double slope) noexcept nogil


cdef enum:
    STEP = 0
    DROP = 1
