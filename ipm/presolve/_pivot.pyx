"""Using an equality to eliminate one of its columns from the costs and from all other rows."""

from libc.math cimport fabs

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._numbers cimport CANCELLED, difference
from ipm.presolve._tape cimport ELIMINATED, Step

cdef double THRESHOLD = 1e-2  # of the largest entry in the pivot's row, or else in its column
cdef double SWAMPING = 1e4  # the most by which an update may exceed the entry it is added to


cdef int can_pivot(Problem problem, int i, int p, int growth) except -1:
    """Whether the pivot is stable, respects the blocks, and makes the matrix grow by at most `growth` entries."""
    cdef Lines rows = problem.rows, columns = problem.columns
    cdef int j = rows.index[p], q, r, s, k, found
    cdef int room = growth + length(rows, i) + length(columns, j) - 1
    cdef double size = fabs(rows.value[p]), multiple
    problem.budget -= length(rows, i) + length(columns, j)
    if problem.budget <= 0 or (size < THRESHOLD * columns.largest(j) and size < THRESHOLD * rows.largest(i)):
        return False
    for q in range(columns.start[j], columns.end[j]):
        r, multiple = columns.index[q], fabs(columns.value[q]) / size
        if r == i:
            continue
        for s in range(rows.start[i], rows.end[i]):
            if s == p:
                continue
            k = rows.index[s]
            found = find(problem, r, k)
            if found < 0:
                room -= 1
                if room < 0 or (problem.has_blocks and not may_meet(problem, r, k)):
                    return False
            elif multiple * fabs(rows.value[s]) > SWAMPING * fabs(rows.value[found]):
                return False
    return True


cdef int pivot(Problem problem, int i, int p) except -1:
    """Remove the equality i and the column at its position p, whose bounds must be implied by what remains."""
    cdef Lines rows = problem.rows, columns = problem.columns
    cdef int j = rows.index[p], q, r, s, k
    cdef double entry = rows.value[p], rhs = problem.row_bounds.lower[i], multiple
    cdef Step* step = problem.dual_tape.record(ELIMINATED, i, j)
    step.factor, step.value = entry, problem.cost[j]
    problem.dual_tape.attach(columns, j, i)
    problem.solve_later(i, p)
    for q in range(columns.start[j], columns.end[j]):
        r, multiple = columns.index[q], columns.value[q] / entry
        if r != i:
            problem.shift_row(r, multiple * rhs)
            problem.shifted[r] = max(problem.shifted[r], fabs(multiple) * problem.shifted[i])
            for s in range(rows.start[i], rows.end[i]):
                if s != p:
                    subtract(problem, r, rows.index[s], multiple * rows.value[s])
    multiple = problem.cost[j] / entry
    problem.offset += multiple * rhs
    for s in range(rows.start[i], rows.end[i]):
        k = rows.index[s]
        problem.cost[k] = difference(problem.cost[k], multiple * rows.value[s], CANCELLED)
    problem.drop_row(i)
    return problem.drop_column(j)


cdef inline int find(Problem problem, int i, int j) except -2:
    problem.budget -= 1 + min(length(problem.rows, i), length(problem.columns, j)) // 4
    return problem.rows.find(problem.columns, i, j)


cdef int subtract(Problem problem, int i, int j, double amount) except -1:
    cdef Lines rows = problem.rows
    cdef int p = find(problem, i, j)
    if p < 0:
        return rows.insert(problem.columns, i, j, -amount) if amount != 0 else 0
    rows.value[p] = problem.columns.value[rows.twin[p]] = difference(rows.value[p], amount, CANCELLED)
    return rows.delete(problem.columns, i, p) if rows.value[p] == 0 else 0


cdef bint may_meet(Problem problem, int i, int j) noexcept:
    """Whether the block of row i encloses that of column j, or the reverse."""
    cdef int outer = min(problem.row_block[i], problem.column_block[j])
    cdef int inner = max(problem.row_block[i], problem.column_block[j])
    while inner > outer:
        inner = problem.block_parent[inner]
    return inner == outer
