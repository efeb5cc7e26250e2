"""From a point on the optimal face of a small LP to a vertex of it, by Gauss-Jordan elimination of the free columns.

A column that depends on those before it gives a direction in the face, which is followed until it meets a bound. The
duals do not move and no basis is kept, so this takes far less than crossover.
"""

from libc.math cimport INFINITY, fabs

from projections.base._vectors cimport add_multiple, largest

cdef double DEPENDENT = 1e-9  # of a column's largest entry
cdef double MOST_WORK = 2e7


cdef int purify(ModelArrays form, const Columns* A, double* x, double* side, Workspace space) except -2 nogil:
    """Changes x, and holds more columns. Returns the number of moves, or −1 if that would take too long."""
    cdef int i, j, k, p, row, count = 0, moves = 0, m = form.m
    cdef int* basic = space.indices(m)  # for each row, the column that has its pivot there, or −1
    cdef int* waiting = space.indices(form.n)
    cdef double* row_scale = space.numbers(m)
    for i in range(m):
        basic[i], row_scale[i] = -1, 1
    for j in range(form.n - 1, -1, -1):
        p = A.start[j]
        if side[j] == 0 and A.start[j + 1] == p + 1 and basic[A.index[p]] < 0:
            basic[A.index[p]], row_scale[A.index[p]] = j, 1 / A.value[p]
        elif side[j] == 0:
            waiting[count] = j
            count += 1
    if <double>count * count * m > MOST_WORK:
        return -1
    cdef double* tableau = space.numbers(<size_t>count * m)
    cdef double* column
    for k in range(count):
        for p in range(A.start[waiting[k]], A.start[waiting[k] + 1]):
            tableau[<size_t>k * m + A.index[p]] = row_scale[A.index[p]] * A.value[p]
    for k in range(count):
        column = tableau + <size_t>k * m
        row = pivot_row(m, column, basic)
        if row < 0:
            row, moves = follow_to_bound(form, x, side, waiting[k], column, basic), moves + 1
        if row >= 0:
            basic[row] = waiting[k]
            eliminate(m, column, row, count - k - 1)
    return moves


cdef int pivot_row(int m, const double* column, const int* basic) noexcept nogil:
    cdef double best = DEPENDENT * largest(m, column)
    cdef int i, row = -1
    for i in range(m):
        if basic[i] < 0 and fabs(column[i]) > best:
            best, row = fabs(column[i]), i
    return row


cdef void eliminate(int m, double* column, int row, int later) noexcept nogil:
    cdef double* other = column
    cdef double multiple
    for _ in range(later):
        other += m
        if other[row] != 0:
            multiple = other[row] / column[row]
            add_multiple(m, other, -multiple, column, other)
            other[row] = multiple


cdef int follow_to_bound(
    ModelArrays form, double* x, double* sides, int j, const double* column, const int* basic
) noexcept nogil:
    """Move column j, and the basic ones against it, the shorter way. Returns the row that blocks, or −1 if j does."""
    cdef double least = DEPENDENT * largest(form.m, column), step = INFINITY, side = 0, rate, bound, trial
    cdef int i, k, end, row = -1, blocking = j
    for i in range(-1, form.m):
        k, rate = j if i < 0 else basic[i], 1.0 if i < 0 else -column[i]
        for end in range(2 if i < 0 or (k >= 0 and fabs(rate) > least) else 0):
            bound = form.upper[k] if end else form.lower[k]
            trial = (bound - x[k]) / rate
            if fabs(trial) < fabs(step):
                step, row, blocking, side = trial, i, k, 1 - 2 * end
    if side == 0:  # the face holds a whole line, and the column is put at 0
        step = -x[j]
    x[j] += step
    for i in range(form.m):
        if basic[i] >= 0:
            x[basic[i]] -= step * column[i]
    sides[blocking] = side
    return row
