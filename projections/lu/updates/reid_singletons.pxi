cdef class ReidSingletons(Reid):
    """Reid's second form: singletons are permuted out of the bump first, which often leaves nothing to eliminate."""

    cdef int[::1] slots, tied

    cdef int start(self, Factors factors) except -1:
        self.slots, self.tied = np.zeros((2, factors.size), np.int32)
        return Reid.start(self, factors)

    cdef int apply(self, Factors factors, int slot) except -1 nogil:
        cdef int first = factors.rows.rank[slot], last = insert_spike(factors, slot)
        first = self.lift_column_singletons(factors, first, last)
        last = self.sink_row_singletons(factors, first, last)
        rotate(factors, first, last)
        while first < last and self.lift_singleton_spike(factors, first, last):
            first += 1
        return self.eliminate(factors, first, last)

    cdef int lift_column_singletons(self, Factors factors, int first, int last) noexcept nogil:
        """Move above the bump the columns with no entry in its other rows. Returns the bump's new first rank."""
        cdef int k, rank, slot, row, entry, kept = 0, top = first
        for rank in range(first, last + 1):
            self.tied[factors.rows.at[rank]] = rank == first
        for rank in range(first, last + 1):
            row, slot = factors.columns.at[rank], factors.rows.at[rank]
            if self.tied[slot]:
                self.slots[kept] = slot
                kept += 1
                for entry in range(factors.rows.lines.start[row], end(factors.rows.lines, row)):
                    self.tied[factors.rows.lines.index[entry]] = True
            else:
                factors.place(top, row, slot)
                top += 1
        for k in range(kept):
            factors.place(top + k, factors.rows.partner[self.slots[k]], self.slots[k])
        return top

    cdef int sink_row_singletons(self, Factors factors, int first, int last) noexcept nogil:
        """Move below the bump the rows with no entry in its other columns. Returns the bump's new last rank."""
        cdef int k, rank, slot, row, kept = 0, bottom = last
        for rank in range(first, last + 1):
            self.tied[factors.columns.at[rank]] = False
        self.tie_rows(factors, factors.rows.at[first])
        for rank in range(last, first, -1):
            row, slot = factors.columns.at[rank], factors.rows.at[rank]
            if self.tied[row]:
                self.slots[kept] = slot
                kept += 1
                self.tie_rows(factors, slot)
            else:
                factors.place(bottom, row, slot)
                bottom -= 1
        for k in range(kept):
            factors.place(bottom - k, factors.rows.partner[self.slots[k]], self.slots[k])
        return bottom

    cdef inline void tie_rows(self, Factors factors, int slot) noexcept nogil:
        cdef int entry
        for entry in range(factors.columns.lines.start[slot], end(factors.columns.lines, slot)):
            self.tied[factors.columns.lines.index[entry]] = True

    cdef int lift_singleton_spike(self, Factors factors, int first, int last) except -1 nogil:
        """If the spike has one entry in the bump, pivot on it above; that row's old pivot column is the new spike."""
        cdef int entry, rank, inside = 0, spike = factors.rows.at[last]
        cdef int row = factors.columns.at[last - 1], slot = factors.rows.at[last - 1]
        for entry in range(factors.columns.lines.start[spike], end(factors.columns.lines, spike)):
            rank = factors.columns.rank[factors.columns.lines.index[entry]]
            if rank >= first:
                if rank != last - 1:
                    return False
                inside += 1
        if not inside:
            return False
        insert(factors, row, slot, factors.rows.pivot[slot])
        pop(factors.rows.lines, row, spike)
        factors.set_pivot(row, spike, pop(factors.columns.lines, spike, row))
        factors.place(last, factors.columns.at[last], slot)
        for rank in range(last - 1, first, -1):
            factors.place(rank, factors.columns.at[rank - 1], factors.rows.at[rank - 1])
        factors.place(first, row, spike)
        return True
