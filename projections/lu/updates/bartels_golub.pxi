cdef class BartelsGolub(Update):
    """The spike moves to the end of its bump, and the bump is eliminated with the larger entry as each pivot."""

    cdef SparseVector working  # the row without a pivot, by slot

    cdef int start(self, Factors factors) except -1:
        self.working = SparseVector(factors.size)
        return 0

    cdef int apply(self, Factors factors, int slot) except -1 nogil:
        cdef int first = factors.rows.rank[slot], last = insert_spike(factors, slot)
        rotate(factors, first, last)
        return self.eliminate(factors, first, last)

    cdef bint interchanges(self, Factors factors, int rank, double multiplier) noexcept nogil:
        """Whether the working row should take over this pivot, which would cancel it with this multiplier."""
        return fabs(multiplier) > 1

    cdef int eliminate(self, Factors factors, int first, int last) except -1 nogil:
        """Cancel the entries that the row of rank `last` has under the pivots from `first` on."""
        cdef int rank, slot, other, row = factors.columns.at[last]
        cdef double value, multiplier
        self.add_row(factors, row, 1)
        clear_row(factors, row)
        for rank in range(first, last):
            slot, other = factors.rows.at[rank], factors.columns.at[rank]
            if slot < 0 or fabs(self.working.value[slot]) <= TRACE:
                continue
            value = self.working.value[slot]
            multiplier = value / factors.rows.pivot[slot]
            self.working.value[slot] = TRACE
            if self.interchanges(factors, rank, multiplier):
                self.store(factors, row, -1 / multiplier)
                factors.place(rank, row, slot)
                factors.set_pivot(row, slot, value)
                factors.add_eta(other, row, 1 / multiplier)
                row = other
                self.add_row(factors, row, 1)
                clear_row(factors, row)
            else:
                factors.add_eta(row, other, multiplier)
                self.add_row(factors, other, -multiplier)
        slot = factors.rows.at[last]
        factors.place(last, row, slot)
        factors.set_pivot(row, slot, self.working.value[slot])
        self.working.value[slot] = 0
        return self.store(factors, row, 0)

    cdef inline void add_row(self, Factors factors, int row, double multiple) noexcept nogil:
        cdef int entry
        for entry in range(factors.rows.lines.start[row], end(factors.rows.lines, row)):
            add(self.working, factors.rows.lines.index[entry], multiple * factors.rows.lines.value[entry])

    cdef int store(self, Factors factors, int row, double multiple) except -1 nogil:
        """Copy the working row into U, and keep a multiple of it."""
        cdef int k, slot, count = self.working.count
        cdef double value
        self.working.count = 0
        for k in range(count):
            slot = self.working.index[k]
            value = self.working.value[slot]
            self.working.value[slot] = 0
            if fabs(value) > TRACE:
                insert(factors, row, slot, value)
                if value * multiple != 0:
                    put(self.working, slot, value * multiple)
        factors.added += self.working.count
        return 0
