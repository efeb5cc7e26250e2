cdef class P4(P3):
    """Hellerman and Rarick's partitioned form: P³ in each bump of the block triangular form."""

    def plan(self, pattern):
        rows, columns, block_start = bumps(pattern, lower=True)
        block = np.repeat(np.arange(len(block_start) - 1), np.diff(block_start))
        inside = pattern[rows][:, columns].tocoo()
        inside.data[block[inside.row] != block[inside.col]] = 0
        inside.eliminate_zeros()
        row_order, column_order = SpikePlan(inside.tocsc(), block_start).pivots()
        return rows[row_order], columns[column_order]
