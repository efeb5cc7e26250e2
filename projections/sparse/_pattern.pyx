"""Lists of indices in compressed form, checked once so that other kernels can trust them."""

from libc.limits cimport INT_MAX
from libc.stdint cimport uint64_t
from libc.string cimport memcmp

import numpy as np

from projections.base.checkpoints import checkpoint, pieces

cdef Py_ssize_t AT_ONCE = 10_000_000  # entries between two checkpoints

cdef uint64_t HASH_MULTIPLIER = 0x9E3779B97F4A7C15


cdef class Pattern:
    """`count` lists of indices below `size`. List j is index[start[j]:start[j + 1]]."""

    def __init__(self, start, index, int size):
        start, index = np.array(start, dtype=np.int32), np.array(index, dtype=np.int32)
        if start.ndim != 1 or len(start) == 0 or start[0] != 0 or start[len(start) - 1] != len(index):
            raise ValueError("the lists of a pattern must cover its indices")
        cdef const int[::1] starts = start, indices = index
        cdef bint sound = size >= 0
        cdef Py_ssize_t k
        for k in range(starts.shape[0] - 1):
            sound &= starts[k] <= starts[k + 1]
        for k in range(indices.shape[0]):
            sound &= <unsigned int>indices[k] < <unsigned int>size
        if not sound:
            raise ValueError("a pattern has an index out of range")
        adopt(self, start, index, size)

    def lengths(self):
        return self.start[1:] - self.start[:self.count]

    def owners(self):
        """For each entry, the list that it is in."""
        return np.arange(self.count, dtype=np.int32).repeat(self.lengths())

    def transposed(self):
        """For each index, the lists that hold it, in increasing order."""
        start, index = np.zeros(self.size + 2, np.int32), np.empty(len(self.index), np.int32)
        cdef int[::1] cursor = start, holders = index
        cdef int i, j, p
        with nogil:
            for p in range(holders.shape[0]):
                cursor[self._index[p] + 2] += 1
            for i in range(self.size):
                cursor[i + 2] += cursor[i + 1]
            for j in range(self.count):
                for p in range(self._start[j], self._start[j + 1]):
                    i = self._index[p] + 1
                    holders[cursor[i]] = j
                    cursor[i] += 1
        return trusted(start[:self.size + 1], index, self.count)

    def selected(self, lists):
        """The given lists, in the given order."""
        ends = np.cumsum(self.lengths()[lists], dtype=np.int64)
        cdef const int[::1] sources = self.start[:self.count][lists]
        cdef int count = len(ends), j, p
        if count and ends[count - 1] > INT_MAX:
            raise MemoryError("a pattern has more than 2³¹ − 1 entries")
        start = np.zeros(count + 1, np.int32)
        start[1:] = ends
        index = np.empty(start[count], np.int32)
        cdef int[::1] new_start = start, new_index = index
        for j in range(count):
            for p in range(new_start[j + 1] - new_start[j]):
                new_index[new_start[j] + p] = self._index[sources[j] + p]
        return trusted(start, index, self.size)

    def first_equal(self):
        """For each list, the first list that is equal to it."""
        cdef int bits = int(2 * self.count + 1).bit_length(), j, p, other, length
        cdef int[::1] table = np.full(2 ** int(bits), -1, np.int32)
        firsts = np.empty(self.count, np.int32)
        cdef int[::1] first = firsts
        cdef uint64_t slot
        with nogil:
            for j in range(self.count):
                length = self._start[j + 1] - self._start[j]
                slot = length
                for p in range(self._start[j], self._start[j + 1]):
                    slot = (slot ^ (slot >> 32) ^ <uint64_t>self._index[p]) * HASH_MULTIPLIER + 1
                slot >>= 64 - bits
                while table[slot] >= 0:
                    other = table[slot]
                    if self._start[other + 1] - self._start[other] == length and (length == 0 or not memcmp(
                        &self._index[self._start[j]], &self._index[self._start[other]], length * sizeof(int)
                    )):
                        break
                    slot = (slot + 1) & (table.shape[0] - 1)
                else:
                    table[slot] = j
                first[j] = table[slot]
        return firsts

    def clique_graph(self):
        """For each index, the others that share a list with it."""
        cdef Pattern holders = self.transposed()
        start, index = np.zeros(self.size + 1, np.int32), np.empty(4 * len(self.index) + self.size, np.int32)
        cdef int[::1] graph_start = start, neighbours = index, seen = np.full(self.size, -1, np.int32)
        cdef int i, p, q, clique, other
        cdef Py_ssize_t filled = 0, work = 0
        for i in range(self.size):
            if filled + self.size > neighbours.shape[0]:
                if filled + self.size > INT_MAX // 2:
                    raise MemoryError("the normal equations have more than 2³⁰ entries")
                old, index = index[:filled], np.empty(2 * filled + self.size, np.int32)
                for piece in pieces(filled, AT_ONCE):
                    index[:filled][piece] = old[piece]
                old = None
                neighbours = index
            seen[i] = i
            for p in range(holders._start[i], holders._start[i + 1]):
                clique = holders._index[p]
                work += self._start[clique + 1] - self._start[clique]
                for q in range(self._start[clique], self._start[clique + 1]):
                    other = self._index[q]
                    if seen[other] != i:
                        seen[other] = i
                        neighbours[filled] = other
                        filled += 1
            graph_start[i + 1] = filled
            if work > AT_ONCE:
                work = 0
                checkpoint()
        return trusted(start, index[:filled], self.size)

    def stars(self, order):
        """For each position in `order`, the later positions in the lists that begin there.

        Eliminating the first vertex of a clique joins all the others, so this graph fills as the cliques do.
        """
        cdef const int[::1] position = inverse_permutation(order, self.size)
        start, index = np.zeros(self.size + 3, np.int32), np.empty(len(self.index), np.int32)
        cdef int[::1] cursor = start, later = index, centres = np.empty(self.count, np.int32)
        cdef int j, p, centre
        with nogil:
            for j in range(self.count):
                centre = self.size
                for p in range(self._start[j], self._start[j + 1]):
                    centre = min(centre, position[self._index[p]])
                centres[j] = centre
                for p in range(self._start[j], self._start[j + 1]):
                    cursor[centre + 2] += position[self._index[p]] != centre
            for j in range(self.size):
                cursor[j + 2] += cursor[j + 1]
            for j in range(self.count):
                centre = centres[j]
                for p in range(self._start[j], self._start[j + 1]):
                    if position[self._index[p]] != centre:
                        later[cursor[centre + 1]] = position[self._index[p]]
                        cursor[centre + 1] += 1
        return trusted(start[:self.size + 1], index[:start[self.size]], self.size)


cdef adopt(Pattern pattern, start, index, int size):
    start.setflags(False)  # read-only
    index.setflags(False)
    pattern.start, pattern.index = start, index
    pattern._start, pattern._index = start, index
    pattern.count, pattern.size = len(start) - 1, size


cdef Pattern trusted(start, index, int size):
    """A pattern on arrays that a kernel has just made."""
    cdef Pattern pattern = Pattern.__new__(Pattern)
    adopt(pattern, start, index, size)
    return pattern


cdef inverse_permutation(order, int size):
    cdef const int[::1] items = np.ascontiguousarray(order, dtype=np.int32)
    inverse = np.full(size, -1, np.int32)
    cdef int[::1] position = inverse
    cdef int k
    if items.shape[0] != size:
        raise ValueError(f"an order must have {size} items")
    for k in range(size):
        if not 0 <= items[k] < size or position[items[k]] >= 0:
            raise ValueError("an order must be a permutation")
        position[items[k]] = k
    return inverse
