# Once even the sparsest pivot would fill much of what is left, LAPACK finishes the elimination many times faster.

cdef int LEAST_DENSE_SIZE = 48
cdef double DENSE_SHARE = 0.04  # of the active submatrix, which the next pivot would update
cdef double PANEL_FLOPS = 2e9  # between two checkpoints


cdef inline bint has_become_dense(Elimination active, int row, int column) noexcept nogil:
    cdef double size = active.height - active.rank
    cdef double updated = <double>active.rows.count[row] * active.columns.count[column]
    return size >= LEAST_DENSE_SIZE and updated >= DENSE_SHARE * size * size


cdef int factor_by_panels(double[::1, :] lu, int[::1] swaps) except -1 nogil:
    """LAPACK's dgetrf, which cannot be stopped, on a few columns at a time. A smaller matrix is one panel."""
    cdef int k, rest, width, top, info, first = 0, last, size = lu.shape[0], stride = 1
    cdef double one = 1, minus_one = -1
    while True:
        rest, top = size - first, first + 1
        width = <int>min(<double>rest, max(<double>LEAST_DENSE_SIZE, PANEL_FLOPS / 2 / rest / rest))
        dgetrf(&rest, &width, &lu[first, first], &size, &swaps[first], &info)
        last, rest = first + width, rest - width
        for k in range(first, last):
            swaps[k] += first
        dlaswp(&first, &lu[0, 0], &size, &top, &last, &swaps[0], &stride)
        if rest == 0:
            return 0
        dlaswp(&rest, &lu[0, last], &size, &top, &last, &swaps[0], &stride)
        dtrsm("L", "L", "N", "U", &width, &rest, &one, &lu[first, first], &size, &lu[first, last], &size)
        dgemm("N", "N", &rest, &rest, &width, &minus_one, &lu[last, first], &size, &lu[first, last], &size, &one,
              &lu[last, last], &size)
        first = last
        with gil:
            checkpoint()


cdef int eliminate_densely(Elimination active) except -1:
    """For a square matrix. Returns False, having changed nothing, if it is singular or would not fit."""
    cdef int[::1] rows = np.flatnonzero(np.asarray(active.row_left) != DONE).astype(np.int32)
    left = np.flatnonzero(np.asarray(active.column_left) != DONE).astype(np.int32)
    cdef int[::1] columns = left[np.argsort(np.asarray(active.columns.count)[left], kind="stable")]
    cdef int i, k, entry, size = rows.shape[0]
    if not fits(8.0 * size * size + BLAS_BUFFER):
        return False
    cdef double[::1, :] lu = np.zeros((size, size), order="F")
    cdef int[::1] swaps = np.empty(size, np.int32)
    with nogil:
        for i in range(size):
            active.place[rows[i]] = i
        for k in range(size):
            for entry in range(active.columns.start[columns[k]], end(active.columns, columns[k])):
                lu[active.place[active.columns.index[entry]], k] = active.columns.value[entry]
        factor_by_panels(lu, swaps)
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
