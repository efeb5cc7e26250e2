from ipm.presolve._numbers cimport Sum


cdef struct Range:
    Sum least
    Sum most


cdef class Bounds:
    cdef double[::1] lower, upper


cdef class Lines:
    cdef readonly int size, remaining
    cdef int used
    cdef int[::1] start, end, limit, index, twin
    cdef double[::1] value
    cdef unsigned char[::1] alive

    cdef int _vacate(self, Lines across, int line, int position) except -1
    cdef int _extend(self, Lines across, int line) except -1
    cdef int insert(self, Lines across, int line, int other, double value) except -1
    cdef int delete(self, Lines across, int line, int position) except -1
    cdef int remove(self, Lines across, int line) except -1
    cdef int find(self, Lines across, int line, int other) except -2
    cdef double largest(self, int line) except -1
    cdef Range span(self, int line, Bounds bounds, int skip) noexcept


cdef inline int length(Lines lines, int line) noexcept:
    return lines.end[line] - lines.start[line]
