"""A matrix laid out for many products. The end of each short list would cost a mispredicted branch.

So the lists of a window, a few thousand neighbours, are sorted by length, and four of one length are summed at once.
"""

cimport cython

import numpy as np

from projections.sparse._dots cimport LONG_LIST, absolute, as_vector, dot, plain, squared, term
from projections.sparse._pattern cimport Pattern

cdef enum:
    WINDOW = 16384  # entries and lists


cdef struct Window:
    int first_list, first_entry  # in `order`, and in the bundled entries
    int lists[LONG_LIST + 1]  # of each length; the last count is that of all long ones


@cython.final
cdef class Bundles:
    """The entries of the four lists of a bundle alternate. Lists that are long or left over are not copied."""

    cdef readonly int windows, count
    cdef Pattern pattern
    cdef const double[::1] values
    cdef Window[::1] window
    cdef int[::1] order, bundled_index
    cdef double[::1] bundled_values

    def __cinit__(self, Pattern pattern not None, const double[::1] values not None):
        if values.shape[0] != pattern._index.shape[0] or values.shape[0] == 0:
            raise ValueError("the values do not fit the pattern, or there are none")
        self.pattern, self.values, self.count = pattern, values, pattern.count
        fields = [("first_list", np.intc), ("first_entry", np.intc), ("lists", np.intc, LONG_LIST + 1)]
        self.window = np.zeros((values.shape[0] + pattern.count) // WINDOW + 1, fields)
        self.order = np.empty(pattern.count, np.intc)
        cdef int w, entries = self.sort_lists()
        self.bundled_index, self.bundled_values = np.empty(entries + 1, np.intc), np.empty(entries + 1)
        with nogil:
            for w in range(self.windows):
                self.bundle(&self.window[w])

    cdef int sort_lists(self) except -1 nogil:
        """Returns the number of entries in bundles."""
        cdef const int* start = &self.pattern._start[0]
        cdef int j, length, first = 0, last = 0, entries = 0
        cdef int place[LONG_LIST + 1]
        cdef Window* window
        while first < self.count:
            window = &self.window[self.windows]
            window.first_list, window.first_entry, place[0] = first, entries, first
            while last < self.count and start[last] - start[first] < WINDOW - (last - first):
                window.lists[min(start[last + 1] - start[last], LONG_LIST)] += 1
                last += 1
            for length in range(LONG_LIST):
                place[length + 1] = place[length] + window.lists[length]
                entries += window.lists[length] // 4 * 4 * length
            for j in range(first, last):
                length = min(start[j + 1] - start[j], LONG_LIST)
                self.order[place[length]] = j
                place[length] += 1
            first, self.windows = last, self.windows + 1
        return entries

    cdef int bundle(self, const Window* window) except -1 nogil:
        cdef Py_ssize_t length, k, p, source, place, listed = window.first_list, entry = window.first_entry
        for length in range(LONG_LIST):
            for k in range(window.lists[length] // 4 * 4):
                source, place = self.pattern._start[self.order[listed + k]], entry + (k & ~3) * length + (k & 3)
                for p in range(length):
                    self.bundled_index[place + 4 * p] = self.pattern._index[source + p]
                    self.bundled_values[place + 4 * p] = self.values[source + p]
            listed, entry = listed + window.lists[length], entry + window.lists[length] // 4 * 4 * length
        return 0

    def dots(self, x not None, int kind, double[::1] out not None, int first, int last):
        """As `Compressed.dots`, into `out`, for the lists of the windows first:last."""
        cdef const double[::1] vector = as_vector(x, self.pattern.size)
        cdef int w
        if out.shape[0] != self.count or not 0 <= first <= last <= self.windows:
            raise ValueError("the result does not fit the pattern")
        with nogil:
            for w in range(first, last):
                if kind == plain:  # each call is compiled for its own kind
                    sum_window(self, plain, &self.window[w], &vector[0], &out[0])
                elif kind == absolute:
                    sum_window(self, absolute, &self.window[w], &vector[0], &out[0])
                else:
                    sum_window(self, squared, &self.window[w], &vector[0], &out[0])


cdef inline int sum_window(Bundles self, int kind, const Window* window, const double* x, double* out) except -1 nogil:
    cdef const int* order = &self.order[window.first_list]
    cdef const int* index = &self.bundled_index[window.first_entry]
    cdef const double* values = &self.bundled_values[window.first_entry]
    cdef Py_ssize_t length, bundles, k, first, end
    cdef double a, b, c, d
    for length in range(LONG_LIST + 1):
        bundles = window.lists[length] // 4 if length < LONG_LIST else 0
        for k in range(bundles):
            a = b = c = d = 0
            for _ in range(length):
                a += term(kind, values[0] * x[index[0]])
                b += term(kind, values[1] * x[index[1]])
                c += term(kind, values[2] * x[index[2]])
                d += term(kind, values[3] * x[index[3]])
                values, index = values + 4, index + 4
            out[order[4 * k]], out[order[4 * k + 1]], out[order[4 * k + 2]], out[order[4 * k + 3]] = a, b, c, d
        for k in range(4 * bundles, window.lists[length]):
            first, end = self.pattern._start[order[k]], self.pattern._start[order[k] + 1]
            out[order[k]] = dot(kind, end - first, &self.values[0] + first, &self.pattern._index[0] + first, x)
        order += window.lists[length]
    return 0
