cdef class MinimumDegree(Ordering):
    """The sparsest row that has a stable entry, then the sparsest column among those entries."""

    cdef bint choose(self, Elimination active) noexcept nogil:
        cdef int count, row
        for count in range(1, active.width + 1):
            row = active.row_buckets.first[count]
            while row >= 0:
                if self.search_row(active, row):
                    return True
                row = active.row_buckets.following[row]
        return False

    cdef inline bint search_row(self, Elimination active, int row) noexcept nogil:
        cdef int entry, column, shortest = active.height + 1
        for entry in range(active.rows.start[row], end(active.rows, row)):
            column = active.rows.index[entry]
            if active.columns.count[column] < shortest:
                if is_stable(active, column, active.columns.value[find(active.columns, column, row)]):
                    self.row, self.column, shortest = row, column, active.columns.count[column]
        return shortest <= active.height
