cdef class BlockTriangular(Markowitz):
    """Markowitz's rule in one diagonal block after another, so that L stays inside the blocks."""

    cdef int[::1] rows, columns, block_start
    cdef int block

    cdef int start(self, Elimination active) except -1:
        rows, columns, pattern = active.nucleus()
        row_order, column_order, self.block_start = bumps(pattern, lower=False)
        self.rows, self.columns = rows[row_order].astype(np.int32), columns[column_order].astype(np.int32)
        self.block = 0
        return 0

    cdef bint choose(self, Elimination active) noexcept nogil:
        cdef int k
        while not Markowitz.choose(self, active):
            if self.block == self.block_start.shape[0] - 1:
                return False
            for k in range(self.block_start[self.block], self.block_start[self.block + 1]):
                active.offer_row(self.rows[k])
                active.offer_column(self.columns[k])
            self.block += 1
        return True
