cdef class Saunders(BartelsGolub):
    """The spikes are gathered in the last corner of U, and rows are interchanged only there.

    So only the corner fills in. It stays small after P³ and P⁴, and shares the storage of the rest of U.
    """

    cdef int corner

    cdef int start(self, Factors factors) except -1:
        cdef int rank, slot, k, count = 0, triangle = factors.elimination.column_singletons
        cdef int[::1] spikes = np.empty(factors.size, np.int32)
        self.corner = triangle
        for rank in range(triangle, factors.size):
            slot = factors.rows.at[rank]
            if self.is_spike(factors, slot, triangle):
                spikes[count] = slot
                count += 1
            else:
                factors.place(self.corner, factors.rows.partner[slot], slot)
                self.corner += 1
        for k in range(count):
            factors.place(self.corner + k, factors.rows.partner[spikes[k]], spikes[k])
        return BartelsGolub.start(self, factors)

    cdef inline bint is_spike(self, Factors factors, int slot, int triangle) noexcept:
        cdef int entry
        for entry in range(factors.columns.lines.start[slot], end(factors.columns.lines, slot)):
            if factors.columns.rank[factors.columns.lines.index[entry]] >= triangle:
                return True
        return False

    cdef int apply(self, Factors factors, int slot) except -1 nogil:
        cdef int first = factors.rows.rank[slot]
        insert_spike(factors, slot)
        move_to_end(factors, slot)
        return self.eliminate(factors, first, factors.ranks - 1)

    cdef bint interchanges(self, Factors factors, int rank, double multiplier) noexcept nogil:
        return rank >= self.corner and fabs(multiplier) > 1
