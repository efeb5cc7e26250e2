"""A sparse matrix that can be edited, held twice: as its rows and as its columns."""

import numpy as np

from libc.math cimport fabs

from ipm.presolve._numbers cimport Interval, accumulate, times


cdef class Bounds:
    """An editable copy of lower and upper bounds."""

    def __init__(self, lower, upper):
        self.lower, self.upper = np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)

    def of(self, kept):
        return np.asarray(self.lower)[kept], np.asarray(self.upper)[kept]


cdef class Lines:
    """The rows, or the columns. `across` is always the other of the two.

    A line has its entries, in no order, at positions start:end, and room up to `limit`. `twin` is the position of
    the same entry in `across`, so that deleting one takes constant time.
    """

    def __init__(self, starts, memory):
        """`memory` has two numbers for each position."""
        self.size = self.remaining = len(starts) - 1
        self.used = starts[self.size]
        self.start, self.end, self.limit = starts[:self.size].copy(), starts[1:].copy(), starts[1:].copy()
        self.value, numbers = memory
        self.index, self.twin = numbers.view(np.int32).reshape(2, -1)
        self.alive = np.ones(self.size, np.uint8)

    def kept(self):
        return np.asarray(self.alive).nonzero()[0]

    cdef int _vacate(self, Lines across, int line, int position) except -1:
        cdef int last = self.end[line] - 1
        self.end[line] = last
        if position != last:
            self.index[position], self.value[position] = self.index[last], self.value[last]
            self.twin[position] = self.twin[last]
            across.twin[self.twin[position]] = position
        return 0

    cdef int _extend(self, Lines across, int line) except -1:
        """The position of a new last entry. A full line moves to the end of the arrays, with room to double."""
        cdef int count = length(self, line), room = 2 * count + 2, old, new
        if self.end[line] == self.limit[line]:
            if room > self.index.shape[0] - self.used:
                size = 2 * (<long long>self.used + room)
                if size > 2147483647:
                    raise MemoryError("the matrix is too large to presolve")
                self.index, self.twin = grown(self.index, size), grown(self.twin, size)
                self.value = grown(self.value, size)
            new = self.used
            for old in range(self.start[line], self.end[line]):
                self.index[new], self.value[new], self.twin[new] = self.index[old], self.value[old], self.twin[old]
                across.twin[self.twin[new]] = new
                new += 1
            self.start[line], self.end[line], self.limit[line] = self.used, new, self.used + room
            self.used += room
        self.end[line] += 1
        return self.end[line] - 1

    cdef int insert(self, Lines across, int line, int other, double value) except -1:
        cdef int p = self._extend(across, line), q = across._extend(self, other)
        self.index[p], self.value[p], self.twin[p] = other, value, q
        across.index[q], across.value[q], across.twin[q] = line, value, p
        return 0

    cdef int delete(self, Lines across, int line, int position) except -1:
        across._vacate(self, self.index[position], self.twin[position])
        return self._vacate(across, line, position)

    cdef int remove(self, Lines across, int line) except -1:
        cdef int p
        for p in range(self.start[line], self.end[line]):
            across._vacate(self, self.index[p], self.twin[p])
        self.end[line] = self.start[line]
        self.alive[line] = False
        self.remaining -= 1
        return 0

    cdef int find(self, Lines across, int line, int other) except -2:
        """The position of the entry where `line` meets `other`, or −1. The shorter of the two is searched."""
        cdef int p
        if length(self, line) <= length(across, other):
            for p in range(self.start[line], self.end[line]):
                if self.index[p] == other:
                    return p
        else:
            for p in range(across.start[other], across.end[other]):
                if across.index[p] == line:
                    return across.twin[p]
        return -1

    cdef double largest(self, int line) except -1:
        cdef double size = 0
        cdef int p
        for p in range(self.start[line], self.end[line]):
            size = max(size, fabs(self.value[p]))
        return size

    cdef Range span(self, int line, Bounds bounds, int skip) noexcept:
        """The range of Σ value·v over the line, without index `skip`, for v within `bounds`."""
        cdef Range total = [[0, 0, 0], [0, 0, 0]]
        cdef Interval term
        cdef int p, k
        for p in range(self.start[line], self.end[line]):
            k = self.index[p]
            if k != skip:
                term = times(self.value[p], bounds.lower[k], bounds.upper[k])
                accumulate(&total.least, term.lower)
                accumulate(&total.most, term.upper)
        return total


def grown(array, size):
    array = np.asarray(array)
    larger = np.empty(size, array.dtype)
    larger[:len(array)] = array
    return larger


def unpack(A):
    """The rows and the columns of a canonical CSC matrix."""
    cdef const int[::1] indices = np.ascontiguousarray(A.indices, np.int32)
    cdef const double[::1] data = np.ascontiguousarray(A.data, np.float64)
    cdef int m = A.shape[0], i, j, p, q
    # One block is large enough for NumPy to ask for huge pages. Page faults would cost more than the copying.
    memory = np.empty((2, 2, min(5 * len(A.data) // 4 + 1024, 2147483647)))
    cdef Lines columns = Lines(np.asarray(A.indptr, np.int32), memory[0])
    starts = np.zeros(m + 1, np.int32)
    cdef int[::1] counts = starts
    if not columns.used <= indices.shape[0] == data.shape[0]:
        raise ValueError("the arrays of the matrix do not match")
    for q in range(columns.used):
        if not 0 <= indices[q] < m:
            raise ValueError("a row index is out of range")
        counts[indices[q] + 1] += 1
    for i in range(m):
        counts[i + 1] += counts[i]
    cdef Lines rows = Lines(starts, memory[1])
    for j in range(columns.size):
        for q in range(columns.start[j], columns.end[j]):
            i = indices[q]
            p = counts[i]
            counts[i] += 1
            rows.index[p], rows.value[p], rows.twin[p] = j, data[q], q
            columns.index[q], columns.value[q], columns.twin[q] = i, data[q], p
    return rows, columns


def pack(Lines rows, Lines columns, const unsigned char[::1] chosen=None):
    """The CSC arrays (data, indices, indptr), with sorted indices, of all remaining lines or just the chosen rows."""
    cdef int[::1] indptr = np.zeros(columns.remaining + 1, np.int32), free = np.zeros(columns.size, np.int32)
    cdef int i, j, p, q, kept = 0
    if chosen is None:
        chosen = rows.alive
    for i in range(rows.size):
        if chosen[i]:
            for p in range(rows.start[i], rows.end[i]):
                free[rows.index[p]] += 1
    for j in range(columns.size):
        if columns.alive[j]:
            indptr[kept + 1] = indptr[kept] + free[j]
            free[j] = indptr[kept]
            kept += 1
    indices_array, data_array = np.empty(indptr[kept], np.int32), np.empty(indptr[kept])
    cdef int[::1] indices = indices_array
    cdef double[::1] data = data_array
    kept = 0
    for i in range(rows.size):
        if chosen[i]:
            for p in range(rows.start[i], rows.end[i]):
                q = free[rows.index[p]]
                free[rows.index[p]] += 1
                indices[q], data[q] = kept, rows.value[p]
            kept += 1
    return data_array, indices_array, indptr.base
