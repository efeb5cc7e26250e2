"""Gaussian elimination with threshold pivoting on a sparse matrix of any shape and rank."""

cimport cython
from libc.math cimport fabs
from scipy.linalg.cython_blas cimport dgemm, dtrsm
from scipy.linalg.cython_lapack cimport dgetrf, dlaswp

from projections.lu._storage cimport Buckets, Lists, append, end, pop, subtract_multiple, take

import numpy as np
import scipy.sparse as sp

from projections.base.checkpoints import checkpoint
from projections.base.memory import BLAS_BUFFER, fits

cdef double CANCELLED = 2e-15
cdef double WORK_BETWEEN_CHECKPOINTS = 1e6  # about 30 ms
cdef int DONE = -1

include "long_lines.pxi"
include "dense_corner.pxi"


@cython.final
cdef class Columns:
    """A CSC matrix without repeated entries, checked once for the kernels. A CSR matrix gives its transpose."""

    def __init__(self, matrix):
        if matrix.format not in ("csc", "csr"):
            raise ValueError("the matrix must be in CSC or CSR format")
        matrix.check_format(full_check=True)
        self.height, self.width = matrix.shape if matrix.format == "csc" else matrix.shape[::-1]
        self.start = np.ascontiguousarray(matrix.indptr, np.int32)
        self.index = np.ascontiguousarray(matrix.indices, np.int32)
        self.value = np.ascontiguousarray(matrix.data, np.float64)


cdef class Ordering:
    """Chooses the pivots of the nucleus, which is what is left when the singletons are gone.

    One that sets `takes_shortcuts` lets long lines wait and leaves a dense corner to LAPACK. It may be started
    twice, and must not pivot in a row that `waits`.
    """

    cdef int start(self, Elimination active) except -1:
        cdef int k
        for k in range(active.height - 1, -1, -1):
            active.offer_row(k)
        for k in range(active.width - 1, -1, -1):
            active.offer_column(k)
        return 0

    cdef bint choose(self, Elimination active) noexcept nogil:
        """Set `row` and `column` to a stable pivot, or return False if no entry is left."""
        return False


@cython.final
cdef class Elimination:
    """The active submatrix, by `columns` with values and by `rows` as a pattern, and the factors so far.

    For a pivot in row i, lower[i] is the column of L and upper[i] the row of U, both without the pivot.
    A column is dependent, and gets no pivot, once it has shrunk to `tolerance` times its first size.
    If `corner` is set, it may take the factors of a dense end, which are then missing from `lower` and `upper`.
    """

    def __init__(self, int height, int width, double threshold, double tolerance):
        self.height, self.width, self.threshold, self.tolerance = height, width, threshold, tolerance
        self.rows, self.columns, self.lower, self.upper = Lists(height), Lists(width), Lists(height), Lists(height)
        self.row_buckets, self.column_buckets = Buckets(height, width), Buckets(width, height)
        self.pivot_row, self.pivot_column, self.row_left, self.place = np.zeros((4, height), np.int32)
        self.column_left = np.zeros(width, np.int32)
        self.stack = np.zeros(max(height, width), np.int32)
        self.pivot = np.zeros(height)
        self.largest, self.noise = np.zeros((2, width))
        self.waits = np.zeros(height, np.uint8)

    def run(self, Columns matrix not None, const int[::1] chosen, Ordering ordering not None):
        """Eliminate in matrix[:, chosen]. Returns the pivots' rows, and their columns as places in `chosen`."""
        if matrix.height != self.height or chosen.shape[0] != self.width:
            raise ValueError(f"the chosen columns must form a {self.height} × {self.width} matrix")
        with nogil:
            self._load(matrix, chosen)
            self._take_singletons(True, self.columns, self.rows, self.column_left, self.row_left, self.upper)
            self.column_singletons = self.rank
            self._take_singletons(False, self.rows, self.columns, self.row_left, self.column_left, self.lower)
            keep_active(self.rows, self.row_left, self.column_left)
            keep_active(self.columns, self.column_left, self.row_left)
        if self.rank < min(self.height, self.width) and ordering.takes_shortcuts:
            eliminate_short_lines(self, ordering)
        if self.rank < min(self.height, self.width):
            ordering.start(self)
            with nogil:
                self._eliminate_all(ordering, ordering.takes_shortcuts and self.height == self.width)
        return np.asarray(self.pivot_row)[:self.rank], np.asarray(self.pivot_column)[:self.rank]

    def nucleus(self):
        """The rows and columns that have no pivot yet, and their pattern."""
        rows = np.flatnonzero(np.asarray(self.row_left) != DONE)
        columns = np.flatnonzero(np.asarray(self.column_left) != DONE)
        counts = np.asarray(self.columns.count)[columns]
        starts = np.append(0, counts.cumsum())
        entries = np.arange(starts[len(columns)])
        entries += np.repeat(np.asarray(self.columns.start)[columns] - starts[:len(columns)], counts)
        indices = np.searchsorted(rows, np.asarray(self.columns.index)[entries])
        pattern = np.ones(len(indices)), indices.astype(np.int32), starts.astype(np.int32)
        return rows, columns, sp.csc_array(pattern, shape=(len(rows), len(columns)))

    cdef int _load(self, Columns matrix, const int[::1] chosen) except -1 nogil:
        cdef int k, entry
        cdef double size
        self.columns.reset()
        self.lower.reset()
        self.upper.reset()
        self.row_buckets.reset()
        self.column_buckets.reset()
        self.waits[:] = False
        for k in range(self.width):
            if not 0 <= chosen[k] < matrix.width:
                raise IndexError("a chosen column is outside the matrix")
            self.columns.reserve(k, matrix.start[chosen[k] + 1] - matrix.start[chosen[k]])
            size = 0
            for entry in range(matrix.start[chosen[k]], matrix.start[chosen[k] + 1]):
                append(self.columns, k, matrix.index[entry], matrix.value[entry])
                size = max(size, fabs(matrix.value[entry]))
            self.column_left[k] = self.columns.count[k]
            self.noise[k] = self.tolerance * size
            self.largest[k] = -1
        self.rows.transpose(self.columns)
        for k in range(self.height):
            self.row_left[k] = self.rows.count[k]
        self.rank = 0
        self.work = self.columns.used
        return 0

    cdef int _take_singletons(self, bint of_columns, Lists lines, Lists across, int[::1] left, int[::1] left_across,
                              Lists factor) except -1 nogil:
        """Pivot in every line (column or row) with one entry left. Nothing is updated, so nothing can grow."""
        cdef int line, crossing, other, row, column, entry, head = 0, tail = 0
        cdef double value
        for line in range(left.shape[0]):
            if left[line] == 1:
                self.stack[tail] = line
                tail += 1
        while head < tail:
            line = self.stack[head]
            head += 1
            if left[line] != 1:
                continue
            entry = lines.start[line]
            while left_across[lines.index[entry]] == DONE:
                entry += 1
            crossing, value = lines.index[entry], lines.value[entry]
            row = crossing if of_columns else line
            column = line if of_columns else crossing
            if fabs(value) <= self.noise[column]:
                continue
            self._record(row, column, value)
            factor.reserve(row, across.count[crossing])
            for entry in range(across.start[crossing], end(across, crossing)):
                other = across.index[entry]
                if left[other] != DONE:
                    append(factor, row, other, across.value[entry] if of_columns else across.value[entry] / value)
                    left[other] -= 1
                    if left[other] == 1:
                        self.stack[tail] = other
                        tail += 1
        return 0

    cdef int _eliminate_all(self, Ordering ordering, bint may_go_dense) except -1 nogil:
        cdef double checked = self.work
        while ordering.choose(self):
            if self.work > checked + WORK_BETWEEN_CHECKPOINTS:
                checked = self.work
                with gil:
                    checkpoint()
            if may_go_dense and has_become_dense(self, ordering.row, ordering.column):
                may_go_dense = False
                with gil:
                    if eliminate_densely(self):
                        return 0
            if self.column_size(ordering.column) <= self.noise[ordering.column]:
                self._discard(ordering.column)
            else:
                self._eliminate(ordering.row, ordering.column)
        return 0

    cdef void _record(self, int row, int column, double value) noexcept nogil:
        self.pivot_row[self.rank] = row
        self.pivot_column[self.rank] = column
        self.pivot[self.rank] = value
        self.row_left[row] = self.column_left[column] = DONE
        self.rank += 1

    cdef void _discard(self, int column) noexcept nogil:
        cdef int entry, row
        for entry in range(self.columns.start[column], end(self.columns, column)):
            row = self.columns.index[entry]
            unlist(self, row, column)
            self.row_buckets.move(row, self.rows.count[row])
        self.columns.count[column] = 0
        self.column_buckets.remove(column)

    cdef int _eliminate(self, int row, int column) except -1 nogil:
        cdef int entry, other
        cdef double pivot = pop(self.columns, column, row)
        pop(self.rows, row, column)
        self._record(row, column, pivot)
        self.row_buckets.remove(row)
        self.column_buckets.remove(column)
        self.lower.reserve(row, self.columns.count[column])
        for entry in range(self.columns.start[column], end(self.columns, column)):
            append(self.lower, row, self.columns.index[entry], self.columns.value[entry] / pivot)
            unlist(self, self.columns.index[entry], column)
        self.upper.reserve(row, self.rows.count[row] + 2)
        for entry in range(self.rows.start[row], end(self.rows, row)):
            self._update_column(self.rows.index[entry], row)
        for entry in range(self.lower.start[row], end(self.lower, row)):
            other = self.lower.index[entry]
            self.row_buckets.move(other, self.rows.count[other])
        self.rows.count[row] = self.columns.count[column] = 0
        return 0

    cdef int _update_column(self, int column, int row) except -1 nogil:
        """column -= lower[row] · column[row], whose entry in the pivot row moves to U."""
        cdef int entry, i, place, start
        cdef double change, factor = pop(self.columns, column, row)
        cdef int longest = self.columns.count[column] + self.lower.count[row]
        append(self.upper, row, column, factor)
        if longest > self.columns.room[column]:
            self.columns.reserve(column, longest + longest // 2)
        start = self.columns.start[column]
        for entry in range(start, end(self.columns, column)):
            self.place[self.columns.index[entry]] = entry
        for entry in range(self.lower.start[row], end(self.lower, row)):
            i, change = self.lower.index[entry], self.lower.value[entry] * factor
            place = self.place[i]
            if start <= place < end(self.columns, column) and self.columns.index[place] == i:
                self.columns.value[place] -= change
                if fabs(self.columns.value[place]) <= CANCELLED * fabs(change):
                    take(self.columns, column, place)
                    self.place[self.columns.index[place]] = place
                    unlist(self, i, column)
            else:
                append(self.columns, column, i, -change)
                if not self.waits[i]:
                    append(self.rows, i, column, 0)
        self.work += longest / 8.0  # far cheaper than an entry that is loaded, listed and transposed
        self.largest[column] = -1
        self.column_buckets.move(column, self.columns.count[column])
        return 0

    cdef double column_size(self, int column) noexcept nogil:
        cdef int entry
        cdef double weight, size = self.largest[column]
        if size < 0:
            size = 0
            for entry in range(self.columns.start[column], end(self.columns, column)):
                weight = LONG_ROW_WEIGHT if self.waits[self.columns.index[entry]] else 1
                size = max(size, weight * fabs(self.columns.value[entry]))
            self.largest[column] = size
        return size

    cdef void offer_row(self, int row) noexcept nogil:
        """List a row by its count, for the orderings that search by count."""
        if self.rows.count[row]:
            self.row_buckets.insert(row, self.rows.count[row])

    cdef void offer_column(self, int column) noexcept nogil:
        if self.columns.count[column]:
            self.column_buckets.insert(column, self.columns.count[column])


cdef inline void unlist(Elimination active, int row, int column) noexcept nogil:
    if not active.waits[row]:
        pop(active.rows, row, column)


cdef void keep_active(Lists lines, int[::1] left, int[::1] left_across) noexcept nogil:
    cdef int line, entry
    for line in range(left.shape[0]):
        if left[line] == DONE:
            lines.count[line] = 0
        for entry in range(end(lines, line) - 1, lines.start[line] - 1, -1):
            if left_across[lines.index[entry]] == DONE:
                take(lines, line, entry)
