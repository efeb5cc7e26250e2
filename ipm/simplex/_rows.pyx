"""The rows of [A I], reduced to the variables that can enter the basis."""

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

from projections.lu._elimination cimport Columns
from projections.lu._factors cimport scatter
from projections.lu._storage cimport SparseVector, add_multiple, list_nonzeros
from projections.sparse._dots cimport dot, plain

import numpy as np

cdef double ROW_WORK = 8  # relative to that of an entry


@cython.final
cdef class MovableRows:
    """Row i has the entries of included variables from start[i] to stop[i], and then the others.

    Entry e of `columns` stands at place[e], and entry[place[e]] = e. At first no variable is included,
    and none from `reach` on has ever been.
    """

    def __init__(self, Columns columns not None):
        cdef int j, e, place, entries = columns.start[columns.width]
        self.columns, self.included = columns, np.zeros(columns.width, np.uint8)
        self.variable, self.entry, self.place = np.empty((3, entries + 1), np.int32)
        self.value = np.empty(entries + 1)
        lengths = np.bincount(np.asarray(columns.index)[:entries], minlength=columns.height)
        self.start = lengths.cumsum(dtype=np.int32)
        with nogil:
            for j in range(columns.width - 1, -1, -1):
                for e in range(columns.start[j], columns.start[j + 1]):
                    self.start[columns.index[e]] -= 1
                    place = self.start[columns.index[e]]
                    self.variable[place], self.value[place] = j, columns.value[e]
                    self.entry[place], self.place[e] = e, place
        self.stop = np.array(self.start)

    cdef void set_included(self, int j, bint included) noexcept nogil:
        cdef int e, i, old, new
        if self.included[j] == included:
            return
        self.included[j], self.reach = included, max(self.reach, j + 1)
        for e in range(self.columns.start[j], self.columns.start[j + 1]):
            i, old = self.columns.index[e], self.place[e]
            new = self.stop[i] if included else self.stop[i] - 1
            self.stop[i] += 1 if included else -1
            self.variable[old], self.value[old], self.entry[old] = self.variable[new], self.value[new], self.entry[new]
            self.place[self.entry[old]] = old
            self.variable[new], self.value[new], self.entry[new] = j, self.columns.value[e], e
            self.place[e] = new

    cdef double times(self, SparseVector vector, SparseVector result) noexcept nogil:
        """result = rows·vector, for a vector that came from `combine`. Returns the work."""
        cdef Py_ssize_t i, k, entries = 0
        cdef int j, place, length
        result.clear()
        if 4 * vector.count < self.reach:
            for k in range(vector.count):
                j = vector.index[k]
                scatter(self.columns, j, vector.value[j], result)
                entries += self.columns.start[j + 1] - self.columns.start[j]
            return ROW_WORK * vector.count + 3 * entries
        for i in range(self.columns.height):
            place, length = self.start[i], self.stop[i] - self.start[i]
            result.value[i] = dot(plain, length, &self.value[place], &self.variable[place], &vector.value[0])
            result.value[i] *= fabs(result.value[i]) > result.negligible
            entries += length
        result.count = list_nonzeros(&result.value[0], self.columns.height, 0, &result.index[0])
        return ROW_WORK * self.columns.height + entries

    cdef double combine(self, SparseVector multipliers, SparseVector result) noexcept nogil:
        """result = multipliersᵀ·rows, always in the same vector. Returns the work.

        Negligible entries are not listed, but may be left in the array until the next call.
        """
        cdef double *total = &result.value[0]
        cdef double *value = &self.value[0]
        cdef int *variable = &self.variable[0]
        cdef Py_ssize_t k, place, entries = 0
        cdef int i
        cdef double multiplier
        if self.has_leftovers:
            memset(total, 0, self.reach * sizeof(double))
            result.count = 0
        result.clear()
        for k in range(multipliers.count):
            entries += self.stop[multipliers.index[k]] - self.start[multipliers.index[k]]
        self.has_leftovers = 3 * entries > self.reach
        if not self.has_leftovers:
            for k in range(multipliers.count):
                i = multipliers.index[k]
                place = self.start[i]
                add_multiple(result, multipliers.value[i], variable + place, value + place, self.stop[i] - place)
            result.tidy()
            return ROW_WORK * multipliers.count + 3 * entries
        for k in range(multipliers.count):
            i = multipliers.index[k]
            multiplier = multipliers.value[i]
            for place in range(self.start[i], self.stop[i]):
                total[variable[place]] += multiplier * value[place]
        result.count = list_nonzeros(total, self.reach, result.negligible, &result.index[0])
        return ROW_WORK * multipliers.count + entries + 0.7 * self.reach
