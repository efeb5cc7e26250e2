cdef class P3(Ordering):
    """Hellerman and Rarick's preassigned pivots: a lower triangle, but for a few columns called spikes.

    Only the spikes fill in. A planned pivot that proves unstable gives way to the sparsest stable row.
    """

    cdef int[::1] rows, columns
    cdef int step

    def plan(self, pattern):
        return SpikePlan(pattern, np.array([0, pattern.shape[0]], np.int32)).pivots()

    cdef int start(self, Elimination active) except -1:
        rows, columns, pattern = active.nucleus()
        row_order, column_order = self.plan(pattern)
        self.rows, self.columns = rows[row_order].astype(np.int32), columns[column_order].astype(np.int32)
        self.step = 0
        return 0

    cdef bint choose(self, Elimination active) noexcept nogil:
        cdef int entry, row, count, planned, shortest = active.width + 1
        while shortest > active.width and self.step < self.columns.shape[0]:
            planned, self.column = self.rows[self.step], self.columns[self.step]
            self.step += 1
            for entry in range(active.columns.start[self.column], end(active.columns, self.column)):
                row = active.columns.index[entry]
                count = 0 if row == planned else active.rows.count[row]
                if count < shortest and is_stable(active, self.column, active.columns.value[entry]):
                    self.row, shortest = row, count
        return shortest <= active.width


cdef class SpikePlan:
    """The pivots for a square pattern that has entries only in its diagonal blocks."""

    cdef Columns by_column, by_row
    cdef Buckets waiting  # the block's rows without a pivot, by their count of unused columns
    cdef int[::1] block_start, used, spikes, tally, rows, columns
    cdef int planned, stacked

    def __init__(self, pattern, block_start):
        self.by_column, self.by_row, self.block_start = Columns(pattern), Columns(pattern.tocsr()), block_start
        self.waiting = Buckets(*pattern.shape)
        self.used, self.spikes, self.tally, self.rows, self.columns = np.zeros((5, pattern.shape[0]), np.int32)

    def pivots(self):
        cdef int block
        for block in range(self.block_start.shape[0] - 1):
            self.plan_block(self.block_start[block], self.block_start[block + 1])
        return np.asarray(self.rows), np.asarray(self.columns)

    cdef void plan_block(self, int first, int stop) noexcept:
        cdef int row, column, count, spare = first
        for row in range(first, stop):
            self.waiting.insert(row, self.by_row.start[row + 1] - self.by_row.start[row])
        while self.waiting.members:
            count = 0
            while self.waiting.first[count] < 0:
                count += 1
            row = self.waiting.first[count]
            if count > 0:
                column = self.busiest_column(row, count)
                self.use(column)
                self.spikes[self.stacked] = column
                self.stacked += 1
                continue
            if self.stacked:  # the column that emptied this row, or else the latest spike
                self.stacked -= 1
                column = self.spikes[self.stacked]
            else:  # the pattern is singular
                while self.used[spare]:
                    spare += 1
                column = spare
                self.use(column)
            self.waiting.remove(row)
            self.rows[self.planned], self.columns[self.planned] = row, column
            self.planned += 1

    cdef int busiest_column(self, int first_row, int count) noexcept:
        """The column that meets most of the shortest rows; of several, the longest."""
        cdef int entry, column, step, row, best = -1
        cdef double merit, best_merit = 0
        for step in (1, -1):  # count, then undo the counting
            row = first_row
            while row >= 0:
                for entry in range(self.by_row.start[row], self.by_row.start[row + 1]):
                    column = self.by_row.index[entry]
                    self.tally[column] += step
                    merit = self.by_column.start[column + 1] - self.by_column.start[column]
                    merit += self.tally[column] * <double>self.by_column.height
                    if merit > best_merit and not self.used[column]:
                        best, best_merit = column, merit
                row = self.waiting.following[row] if count > 1 else -1
        return best

    cdef void use(self, int column) noexcept:
        cdef int entry, row
        self.used[column] = True
        for entry in range(self.by_column.start[column], self.by_column.start[column + 1]):
            row = self.by_column.index[entry]
            self.waiting.move(row, self.waiting.key[row] - 1)
