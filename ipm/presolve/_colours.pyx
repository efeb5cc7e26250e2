"""Colour refinement: the coarsest classes of rows and columns whose members the data cannot tell apart.

Each line keeps a hash of Σ entry·colour over its entries. Only a line that changes its colour tells its neighbours,
and the bulk of a class that splits keeps the old one, so a long chain of splits costs little more than one pass.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from ipm.presolve._lines cimport Lines, length

cdef int MOST_PASSES = 20  # over the matrix. Hopcroft's bound is the logarithm of the number of lines.
cdef int SCATTER_COST = 3  # for an entry, against that of reading it


def equitable_partition(model, unpacked, double most_kept):
    """The class of each row and of each column, numbered by their first members.

    None as soon as it is clear that more than the share `most_kept` of the lines would remain. `unpacked` gives
    the rows and the columns, and is not called if the costs and bounds alone show that.
    """
    cdef int m = model.A.shape[0], n = model.A.shape[1]
    cdef double most = most_kept * (m + n)
    cdef Side by_row = Side(m, model.row_lower, model.row_upper), by_column = Side(n, model.c, model.lower, model.upper)
    if by_row.classes + by_column.classes > most:
        return None
    cdef Lines rows, columns
    rows, columns = unpacked()
    if (rows.size, columns.size) != (m, n):
        raise ValueError("the lines do not match the matrix")
    cdef long long budget = MOST_PASSES * (<long long>rows.used + m + n)
    by_column.announce_all()
    by_row.hear(rows, by_column, columns)
    by_row.announce_all()
    while budget > 0 and by_row.classes + by_column.classes <= most:
        if by_row.moved_count:
            budget -= by_column.hear(columns, by_row, rows)
        elif by_column.moved_count:
            budget -= by_row.hear(rows, by_column, columns)
        else:
            return by_row.numbered(), by_column.numbered()
    return None


@cython.final
cdef class Side:
    """The rows, or the columns. Lines of one class whose `signal` differs have to part."""

    cdef int count, classes, touched_count, moved_count
    cdef int[::1] colour, touched, moved, table
    cdef int[::1] size, heir  # by colour: its members, and the largest group of those that were touched
    cdef int[::1] group, members, renamed  # by a group's first line. `renamed` first holds its slot.
    cdef uint64_t[::1] signal, change
    cdef unsigned char[::1] is_touched

    def __init__(self, int count, *data):
        cdef const double[::1] values
        cdef int v
        self.count = self.touched_count = count
        self.colour, self.moved, self.size, self.heir, self.group, self.members, self.renamed = np.zeros(
            (7, count + 1), np.int32
        )
        self.signal, self.change = np.zeros((2, count + 1), np.uint64)
        self.touched, self.is_touched = np.arange(count + 1, dtype=np.int32), np.zeros(count, np.uint8)
        self.table = np.full(2 << int(count).bit_length(), -1, np.int32)
        self.classes, self.size[0] = count > 0, count
        for vector in data:
            values = np.ascontiguousarray(vector, np.float64)
            if values.shape[0] != count:
                raise ValueError("the costs and bounds do not match the matrix")
            for v in range(count):
                self.signal[v] = mixed(self.signal[v] + bits_of(values[v] + 0.0))
        self.split()
        self.moved_count = 0

    cdef void announce_all(self) noexcept:
        cdef int v
        self.moved_count = self.count
        for v in range(self.count):
            self.moved[v], self.change[v] = v, mixed(self.colour[v])

    cdef long long hear(self, Lines lines, Side across, Lines others) noexcept:
        """Split by the changes of colour on the other side. Returns the work."""
        cdef long long work = across.moved_count
        cdef int k
        for k in range(across.moved_count):
            work += length(others, across.moved[k])
        if SCATTER_COST * work > lines.used + self.count:
            self.collect(lines, &across.change[0])
        else:
            for k in range(across.moved_count):
                self.scatter(others, across.moved[k], across.change[across.moved[k]])
        for k in range(across.moved_count):
            across.change[across.moved[k]] = 0
        across.moved_count = 0
        self.split()
        return work

    cdef void collect(self, Lines lines, const uint64_t* change) noexcept:
        cdef uint64_t total, code = 0
        cdef double entry = 0
        cdef int v, p
        for v in range(self.count):
            if self.size[self.colour[v]] > 1:
                total = 0
                for p in range(lines.start[v], lines.end[v]):
                    if lines.value[p] != entry:
                        entry, code = lines.value[p], code_of(lines.value[p])
                    total += code * change[lines.index[p]]
                self.signal[v], self.touched[self.touched_count] = total, v
                self.touched_count += 1

    cdef void scatter(self, Lines others, int other, uint64_t change) noexcept:
        cdef int p, v
        for p in range(others.start[other], others.end[other]):
            v = others.index[p]
            self.signal[v] += code_of(others.value[p]) * change
            self.touched[self.touched_count] = v
            self.touched_count += not self.is_touched[v]
            self.is_touched[v] = True

    cdef void split(self) noexcept:
        cdef int k, v, old, first, count = self.gather()
        for k in range(count):
            v = self.touched[k]
            if self.group[v] == v:
                old, self.table[self.renamed[v]] = self.colour[v], -1
                if self.size[old] == 0 and self.heir[old] == v:
                    self.renamed[v] = old
                else:
                    self.renamed[v] = self.classes
                    self.classes += 1
        for k in range(count):
            v = self.touched[k]
            first, old, self.signal[v] = self.group[v], self.colour[v], 0
            self.colour[v] = self.renamed[first]
            self.size[self.colour[v]] += 1
            if self.colour[v] != old:
                self.moved[self.moved_count], self.change[v] = v, mixed(self.colour[v]) - mixed(old)
                self.moved_count += 1
        self.touched_count = 0

    cdef int gather(self) noexcept:
        """Take the lines with a signal out of their classes, and group them. Returns how many stay in `touched`."""
        cdef Py_ssize_t slots = 2, slot
        cdef int k, v, first, count = 0
        for k in range(self.touched_count):
            v = self.touched[k]
            self.is_touched[v] = False
            if self.signal[v] and self.size[self.colour[v]] > 1:
                self.touched[count], self.heir[self.colour[v]], self.members[v] = v, v, 0
                count += 1
        while slots < 2 * <Py_ssize_t>count:
            slots *= 2
        for k in range(count):
            v = self.touched[k]
            slot = mixed(self.signal[v] + self.colour[v]) & (slots - 1)
            first = self.table[slot]
            while first >= 0 and (self.signal[first] != self.signal[v] or self.colour[first] != self.colour[v]):
                slot = (slot + 1) & (slots - 1)
                first = self.table[slot]
            if first < 0:
                self.table[slot] = first = v
                self.renamed[v] = <int>slot
            self.group[v] = first
            self.members[first] += 1
            self.size[self.colour[v]] -= 1
            if self.members[first] > self.members[self.heir[self.colour[v]]]:
                self.heir[self.colour[v]] = first
        return count

    cdef object numbered(self):
        cdef int[::1] number = np.full(self.classes, -1, np.int32), result = np.empty(self.count, np.int32)
        cdef int v, count = 0
        for v in range(self.count):
            if number[self.colour[v]] < 0:
                number[self.colour[v]] = count
                count += 1
            result[v] = number[self.colour[v]]
        return result.base


cdef inline uint64_t bits_of(double value) noexcept:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits


cdef inline uint64_t mixed(uint64_t key) noexcept:
    key = (key + 1) * 0x9E3779B97F4A7C15ULL
    key = (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
    key = (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
    return key ^ (key >> 32)


cdef inline uint64_t code_of(double entry) noexcept:
    """Small integers add up as they do in a row. Any other entry cancels only against its negative."""
    cdef double size = fabs(entry)
    cdef int64_t whole = <int64_t>min(size, 1024.0)
    return (<uint64_t>whole if whole == size else mixed(bits_of(size))) * <uint64_t>(1 - 2 * <int64_t>(entry < 0))
