cdef class Partial(LineSearch):
    """Finds the maximum over the nearest ⌈dimension / 4⌉ breakpoints, and sorts only those."""

    cdef double stop(self, double slope) noexcept nogil:
        cdef int equal, beyond, first = 0, stop = self.count, quarter = min((self.dimension + 3) // 4, self.count)
        while first < quarter < stop:
            equal, beyond = self.partition(first, stop)
            if quarter <= equal:
                stop = equal
            else:
                first = beyond
        return self.walk(quarter, slope)
