"""Incomplete Cholesky factorisation in limited memory, of a matrix that is given as a product and never formed."""

from libc.math cimport fabs, sqrt

from projections.sparse._pattern cimport Pattern

import numpy as np

from projections.base.checkpoints import checkpoint

cdef double NEGLIGIBLE = 1e-3  # beside a diagonal of ones
cdef int COLUMNS_PER_CHECKPOINT = 4096


cdef class IncompleteFactor:
    """LLᵀ ≈ M, for an M with a diagonal near 1. Column j of L keeps its room[j] largest entries below the diagonal."""

    cdef int size
    cdef Py_ssize_t[::1] start, cursor  # cursor[k]: the first entry of column k whose row is still to come
    cdef int[::1] index, room, waiting, following  # waiting[i], following[…]: the columns whose cursor is in row i
    cdef double[::1] value, inverse_pivot
    # The column being computed, which is all zeros in between:
    cdef int count
    cdef int[::1] rows, seen
    cdef double[::1] column, keys

    def __init__(self, room):
        self.room = np.maximum(room, 0).astype(np.int32)
        self.size = size = len(room)
        capacity = np.sum(self.room, dtype=np.intp)
        self.index, self.value = np.empty(capacity, np.int32), np.empty(capacity)
        self.start, self.cursor = np.zeros((2, size + 1), np.intp)
        self.waiting, self.following, self.rows, self.seen = np.empty((4, size + 1), np.int32)
        self.inverse_pivot, self.column, self.keys = np.zeros((3, size))

    @property
    def entries(self):
        return self.size + self.start[self.size]

    def factorise(
        self, const double[::1] diagonal, Pattern left not None, const double[::1] left_values,
        Pattern right not None, const double[::1] right_values, double least_pivot,
    ):
        """Below the diagonal, column j of M is Σₖ right[j][k]·left[k], whose lists are sorted.

        False if a pivot is too small.
        """
        cdef int j, k, p, q
        cdef double pivot
        if not (
            diagonal.shape[0] == left.size == right.count == self.size and right.size == left.count
            and left_values.shape[0] == len(left.index) and right_values.shape[0] == len(right.index)
        ):
            raise ValueError("the arrays do not fit the factor")
        self.waiting[:] = -1
        self.seen[:] = -1
        self.column[:] = 0
        with nogil:
            for j in range(self.size):
                self.count = 0
                for p in range(right._start[j], right._start[j + 1]):
                    k = right._index[p]
                    for q in range(left._start[k + 1] - 1, left._start[k] - 1, -1):
                        if left._index[q] <= j:
                            break
                        add(self, j, left._index[q], right_values[p] * left_values[q])
                pivot = diagonal[j] - self._subtract_earlier_columns(j)
                if not pivot > least_pivot:
                    with gil:
                        return False
                self.inverse_pivot[j] = 1 / sqrt(pivot)
                self._keep_largest(j)
                if j % COLUMNS_PER_CHECKPOINT == 0:
                    with gil:
                        checkpoint()
        return True

    cdef double _subtract_earlier_columns(self, int j) noexcept nogil:
        """Returns the squared norm of row j of L."""
        cdef int following, k = self.waiting[j]
        cdef Py_ssize_t p
        cdef double entry, squares = 0
        while k >= 0:
            following, entry = self.following[k], self.value[self.cursor[k]]
            squares += entry * entry
            for p in range(self.cursor[k] + 1, self.start[k + 1]):
                add(self, j, self.index[p], -entry * self.value[p])
            self._wait(k, self.cursor[k] + 1)
            k = following
        return squares

    cdef void _wait(self, int k, Py_ssize_t p) noexcept nogil:
        self.cursor[k] = p
        if p < self.start[k + 1]:
            self.following[k], self.waiting[self.index[p]] = self.waiting[self.index[p]], k

    cdef void _keep_largest(self, int j) noexcept nogil:
        cdef int k, kept = 0
        for k in range(self.count):
            self.rows[kept] = self.rows[k]
            self.keys[kept] = -fabs(self.column[self.rows[k]]) * self.inverse_pivot[j]
            self.column[self.rows[k]] *= self.keys[kept] < -NEGLIGIBLE
            kept += self.keys[kept] < -NEGLIGIBLE
        if kept > self.room[j]:
            self._sort(0, kept - 1, self.room[j])
            for k in range(self.room[j], kept):
                self.column[self.rows[k]] = 0
            kept = self.room[j]
        for k in range(kept):
            self.keys[k] = self.rows[k]
        self._sort(0, kept - 1, kept)
        for k in range(kept):
            self.index[self.start[j] + k] = self.rows[k]
            self.value[self.start[j] + k] = self.column[self.rows[k]] * self.inverse_pivot[j]
            self.column[self.rows[k]] = 0
        self.start[j + 1] = self.start[j] + kept
        self._wait(j, self.start[j])

    cdef void _sort(self, int first, int last, int wanted) noexcept nogil:
        """Quicksort of `rows` by `keys`, which leaves the places from `wanted` on in any order."""
        cdef int low, high
        cdef double middle
        while first < last and first < wanted:
            low, high, middle = first, last, self.keys[(first + last) // 2]
            while low <= high:
                while self.keys[low] < middle:
                    low += 1
                while self.keys[high] > middle:
                    high -= 1
                if low <= high:
                    self.keys[low], self.keys[high] = self.keys[high], self.keys[low]
                    self.rows[low], self.rows[high] = self.rows[high], self.rows[low]
                    low, high = low + 1, high - 1
            self._sort(first, high, wanted)
            first = low

    cdef int _check(self, double[::1] x) except -1:
        if x.shape[0] != self.size:
            raise ValueError(f"the vector has {x.shape[0]} entries, but the factor takes {self.size}")
        return 0

    def forward(self, double[::1] x not None):
        """x = L⁻¹x"""
        cdef int j
        cdef Py_ssize_t p
        cdef double total
        self._check(x)
        with nogil:
            for j in range(self.size):
                x[j] = total = x[j] * self.inverse_pivot[j]
                for p in range(self.start[j], self.start[j + 1]):
                    x[self.index[p]] -= total * self.value[p]

    def backward(self, double[::1] x not None):
        """x = L⁻ᵀx"""
        cdef int j
        cdef Py_ssize_t p
        cdef double total
        self._check(x)
        with nogil:
            for j in range(self.size - 1, -1, -1):
                total = x[j]
                for p in range(self.start[j], self.start[j + 1]):
                    total -= self.value[p] * x[self.index[p]]
                x[j] = total * self.inverse_pivot[j]


cdef inline void add(IncompleteFactor factor, int j, int i, double value) noexcept nogil:
    """Add to entry i of the column j that is being computed."""
    factor.rows[factor.count] = i  # a branch would often be mispredicted
    factor.count += factor.seen[i] != j
    factor.seen[i] = j
    factor.column[i] += value
