cdef class Reid(BartelsGolub):
    """Reid's sparse form of Bartels-Golub: the sparser row pivots, unless the threshold forbids it."""

    cdef bint interchanges(self, Factors factors, int rank, double multiplier) noexcept nogil:
        cdef int k, others = 0
        if fabs(multiplier) < factors.elimination.threshold:
            return False
        if fabs(multiplier) * factors.elimination.threshold > 1:
            return True
        for k in range(self.working.count):
            others += fabs(self.working.value[self.working.index[k]]) > TRACE
        return others < factors.rows.lines.count[factors.columns.at[rank]]
