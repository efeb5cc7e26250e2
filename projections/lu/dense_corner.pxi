# Once even the sparsest pivot would fill much of what is left, LAPACK finishes the elimination many times faster.

cdef int LEAST_DENSE_SIZE = 48
cdef double DENSE_SHARE = 0.04  # of the active submatrix, which the next pivot would update


cdef inline bint has_become_dense(Elimination active, int row, int column) noexcept nogil:
    cdef double size = active.height - active.rank
    cdef double updated = <double>active.rows.count[row] * active.columns.count[column]
    return size >= LEAST_DENSE_SIZE and updated >= DENSE_SHARE * size * size


cdef int eliminate_densely(Elimination active) except -1:
    """For a square matrix. Returns False, having changed nothing, if it is singular."""
    cdef int[::1] rows = np.flatnonzero(np.asarray(active.row_left) != DONE).astype(np.int32)
    left = np.flatnonzero(np.asarray(active.column_left) != DONE).astype(np.int32)
    cdef int[::1] columns = left[np.argsort(np.asarray(active.columns.count)[left], kind="stable")]
    cdef int i, k, entry, info, size = rows.shape[0]
    cdef double[::1, :] lu = np.zeros((size, size), order="F")
    cdef int[::1] swaps = np.empty(size, np.int32)
    with nogil:
        for i in range(size):
            active.place[rows[i]] = i
        for k in range(size):
            for entry in range(active.columns.start[columns[k]], end(active.columns, columns[k])):
                lu[active.place[active.columns.index[entry]], k] = active.columns.value[entry]
        dgetrf(&size, &size, &lu[0, 0], &size, &swaps[0], &info)
        active.work += size ** 3.0 / 1000
        for k in range(size):
            if not fabs(lu[k, k]) > active.noise[columns[k]]:
                return False
            rows[k], rows[swaps[k] - 1] = rows[swaps[k] - 1], rows[k]
        for k in range(size):
            active._record(rows[k], columns[k], lu[k, k])
    if active.corner is not None and active.corner.adopt(rows, lu):
        active.work += size * (size / 8.0)
        return True
    with nogil:
        for k in range(size):
            active.lower.reserve(rows[k], size - k)
            active.upper.reserve(rows[k], size - k + 2)
            for i in range(k + 1, size):
                if lu[i, k] != 0:
                    append(active.lower, rows[k], rows[i], lu[i, k])
                if lu[k, i] != 0:
                    append(active.upper, rows[k], columns[i], lu[k, i])
        active.work += size * (size / 2.0)
    return True
