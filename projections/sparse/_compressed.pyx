"""A sparse matrix as lists of entries. On a small model SciPy's checks would take longer than the arithmetic."""

cimport cython
from libc.math cimport fabs

import numpy as np

from projections.sparse._dots cimport absolute, as_vector, dot, plain, squared
from projections.sparse._pattern cimport Pattern, trusted

PLAIN, ABSOLUTE, SQUARED = plain, absolute, squared

cdef object empty = np.empty


@cython.final
cdef class Compressed:
    """A pattern with a value for each index. The lists are the columns of a matrix, or its rows."""

    cdef readonly Pattern pattern
    cdef readonly object values
    cdef const double[::1] _values

    def __cinit__(self, Pattern pattern not None, values not None):
        self.pattern, self.values, self._values = pattern, values, values
        if self._values.shape[0] != pattern._index.shape[0]:
            raise ValueError("the values do not fit the pattern")

    def dots(self, x not None, int kind):
        """Σ a·x, Σ |a·x| or Σ (a·x)² over each list."""
        cdef const double[::1] vector = as_vector(x, self.pattern.size)
        result = empty(self.pattern.count)
        cdef double[::1] totals = result
        if self._values.shape[0] == 0:
            totals[:] = 0
            return result
        cdef const int* start = &self.pattern._start[0]
        cdef const int* index = &self.pattern._index[0]
        cdef const double* values = &self._values[0]
        cdef Py_ssize_t j
        with nogil:
            for j in range(totals.shape[0]):
                totals[j] = dot(kind, start[j + 1] - start[j], values + start[j], index + start[j], &vector[0])
        return result

    def combination(self, weights not None, bint sizes):
        """The sum of the lists with these weights, or of the sizes of its terms."""
        cdef const double[::1] weight = as_vector(weights, self.pattern.count), values = self._values
        cdef const int[::1] start = self.pattern._start, index = self.pattern._index
        result = np.zeros(self.pattern.size)
        cdef double[::1] total = result
        cdef Py_ssize_t j, p
        cdef double term
        with nogil:
            for j in range(self.pattern.count):
                for p in range(start[j], start[j + 1]):
                    term = values[p] * weight[j]
                    total[index[p]] += fabs(term) if sizes else term
        return result

    def transposed(self):
        cdef Pattern lists = self.pattern
        start, index = np.zeros(lists.size + 2, np.int32), empty(len(lists.index), np.int32)
        values = empty(len(index))
        cdef int[::1] cursor = start, holders = index
        cdef double[::1] moved = values
        cdef int i, j, p
        with nogil:
            for p in range(holders.shape[0]):
                cursor[lists._index[p] + 2] += 1
            for i in range(lists.size):
                cursor[i + 2] += cursor[i + 1]
            for j in range(lists.count):
                for p in range(lists._start[j], lists._start[j + 1]):
                    i = lists._index[p] + 1
                    holders[cursor[i]], moved[cursor[i]] = j, self._values[p]
                    cursor[i] += 1
        return Compressed(trusted(start[:lists.size + 1], index, lists.count), values)

    def selected(self, lists, indices=None):
        """The given lists, with only the given indices, which are numbered anew. Neither may have repeats."""
        cdef Pattern old = self.pattern
        cdef const int[::1] chosen = np.arange(old.count, dtype=np.int32)[lists]
        numbers = np.arange(old.size, dtype=np.int32)
        if indices is not None:
            numbers[:] = -1
            numbers[indices] = np.arange(len(indices))
        cdef const int[::1] number = numbers
        cdef Py_ssize_t k, p, filled = 0
        for k in range(chosen.shape[0]):
            filled += old._start[chosen[k] + 1] - old._start[chosen[k]]
        if filled > old._index.shape[0]:
            raise ValueError("a list is selected twice")
        start, index, values = np.zeros(chosen.shape[0] + 1, np.int32), empty(filled, np.int32), empty(filled)
        cdef int[::1] new_start = start, new_index = index
        cdef double[::1] new_values = values
        with nogil:
            filled = 0
            for k in range(chosen.shape[0]):
                for p in range(old._start[chosen[k]], old._start[chosen[k] + 1]):
                    new_index[filled], new_values[filled] = number[old._index[p]], self._values[p]
                    filled += new_index[filled] >= 0
                new_start[k + 1] = filled
        size = old.size if indices is None else len(indices)
        return Compressed(trusted(start, index[:filled], size), values[:filled])
