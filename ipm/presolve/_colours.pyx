"""Colour refinement: the coarsest classes of rows and columns whose members the data cannot tell apart.

Each line keeps a hash of Σ entry·colour over its entries. Only a line that changes its colour tells its neighbours,
and the bulk of a class that splits keeps the old one, so a long chain of splits costs little more than one pass.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from ipm.presolve._lines cimport Lines
from projections.base._workspace cimport Columns
from projections.sparse._maps cimport SparseMap, sparse_map

cdef int MOST_PASSES = 20  # over the matrix. Hopcroft's bound is the logarithm of the number of lines.
cdef int SCATTER_COST = 3  # for an entry, against that of reading it
cdef int UNPACKING_COST = 4  # in passes

cdef struct Group:  # the lines of one class that have the same signal
    uint64_t key, change
    int colour, members


def equitable_partition(model, by_columns, unpacked, double most_kept):
    """For the rows and for the columns: the class of each, and the first member and the size of each class.

    None as soon as it is clear that more than the share `most_kept` of the lines would remain. `unpacked` gives
    the rows and the columns, and is called only for a long chain of small splits.
    """
    cdef SparseMap matrix = sparse_map(by_columns)
    cdef const Columns* A = &matrix.entries
    cdef int m = matrix.m, n = matrix.n, k, v, wasted = 0
    cdef double most = most_kept * (m + n)
    cdef Side by_row = Side(m, model.row_lower, model.row_upper), by_column = Side(n, model.c, model.lower, model.upper)
    cdef Lines rows = None, columns
    cdef long long one_pass = <long long>A.start[n] + m + n, budget = MOST_PASSES * one_pass
    cdef bint is_first = True, are_few
    by_column.announce_all()
    while budget > 0 and by_row.classes + by_column.classes <= most:
        if by_row.moved_count:
            are_few = SCATTER_COST * <long long>by_row.moved_count < m
            if are_few and rows is None and wasted >= UNPACKING_COST:
                rows, columns = unpacked()
                if (rows.size, columns.size) != (m, n):
                    raise ValueError("the lines do not match the matrix")
            if are_few and rows is not None:
                for k in range(by_row.moved_count):
                    v = by_row.moved[k]
                    budget -= by_column.hear(
                        rows.start[v], rows.end[v], &rows.index[0], &rows.value[0], by_row.change[v]
                    )
            else:
                by_column.collect(A, &by_row.change[0])
                budget, wasted = budget - one_pass // 2, wasted + are_few
            by_row.fall_silent()
            by_column.split()
        elif by_column.moved_count or is_first:
            if SCATTER_COST * <long long>by_column.moved_count < n:
                for k in range(by_column.moved_count):
                    v = by_column.moved[k]
                    budget -= by_row.hear(A.start[v], A.start[v + 1], A.index, A.value, by_column.change[v])
            else:
                by_row.spread(A, &by_column.change[0])
                budget -= one_pass // 2
            by_column.fall_silent()
            by_row.split()
            if is_first:
                is_first = False
                by_row.announce_all()
        else:
            return by_row.numbered(), by_column.numbered()
    return None


@cython.final
cdef class Side:
    """The rows, or the columns. Lines of one class whose `signal` differs have to part."""

    cdef int count, classes, touched_count, moved_count
    cdef int[::1] colour, touched, moved, group_of, table
    cdef int[::1] size, heir  # by colour: its members, and the largest group of those that were touched
    cdef uint64_t[::1] signal, change
    cdef unsigned char[::1] is_touched
    cdef Group* groups
    cdef object memory

    def __init__(self, int count, *data):
        cdef const double[::1] values
        cdef uint64_t[::1] memory = np.empty((count + 1) * sizeof(Group) // 8, np.uint64)
        cdef int v
        self.count, self.memory, self.groups = count, memory, <Group*>&memory[0]
        self.touched, self.moved, self.group_of, self.size, self.heir = np.empty((5, count + 1), np.int32)
        self.signal, self.change = np.zeros((2, count + 1), np.uint64)
        self.colour, self.is_touched = np.zeros(count, np.int32), np.zeros(count, np.uint8)
        self.table = np.empty(4 << int(count).bit_length(), np.int32)
        self.classes, self.size[0] = count > 0, count
        for vector in data:
            values = np.ascontiguousarray(vector, np.float64)
            if values.shape[0] != count:
                raise ValueError("the costs and bounds do not match the matrix")
            for v in range(count):
                self.signal[v] = mixed(self.signal[v] + bits_of(values[v] + 0.0))
        self.touch_signalled()
        self.split()
        self.fall_silent()

    cdef void announce_all(self) noexcept:
        cdef int v
        self.moved_count = self.count
        for v in range(self.count):
            self.moved[v], self.change[v] = v, mixed(self.colour[v])

    cdef void fall_silent(self) noexcept:
        cdef int k
        for k in range(self.moved_count):
            self.change[self.moved[k]] = 0
        self.moved_count = 0

    cdef void collect(self, const Columns* A, const uint64_t* change) noexcept:
        """The columns hear of all changes among the rows."""
        cdef uint64_t total, code = 0
        cdef double entry = 0
        cdef int j, p
        for j in range(self.count):
            total = 0
            for p in range(A.start[j], A.start[j + 1] if self.size[self.colour[j]] > 1 else 0):
                if fabs(A.value[p]) != entry:
                    entry, code = fabs(A.value[p]), code_of(fabs(A.value[p]))
                total += with_sign(code * change[A.index[p]], A.value[p])
            self.signal[j] = total
        self.touch_signalled()

    cdef void spread(self, const Columns* A, const uint64_t* change) noexcept:
        """The rows hear of all changes among the columns."""
        cdef uint64_t* signal = &self.signal[0]
        cdef uint64_t news, code = 0
        cdef double entry = 0
        cdef int j, p
        for j in range(A.count):
            news = change[j]
            for p in range(A.start[j], A.start[j + 1] if news else 0):
                if fabs(A.value[p]) != entry:
                    entry, code = fabs(A.value[p]), code_of(fabs(A.value[p]))
                signal[A.index[p]] += with_sign(code * news, A.value[p])
        self.touch_signalled()

    cdef void touch_signalled(self) noexcept:
        cdef int v, count = 0
        for v in range(self.count):
            self.touched[count] = v
            count += self.signal[v] != 0
        self.touched_count = count

    cdef int hear(self, int start, int end, const int* index, const double* value, uint64_t change) noexcept:
        """Of the change in one line of the other side. Returns the work."""
        cdef int p, v
        for p in range(start, end):
            v = index[p]
            self.signal[v] += with_sign(code_of(fabs(value[p])) * change, value[p])
            self.touched[self.touched_count] = v
            self.touched_count += not self.is_touched[v]
            self.is_touched[v] = True
        return 1 + end - start

    cdef void split(self) noexcept:
        cdef Group* group
        cdef int k, v, old, count = self.gather(), moved_count = 0
        for k in range(count):
            group = &self.groups[k]
            self.size[group.colour] -= group.members
            if group.members > self.groups[self.heir[group.colour]].members:
                self.heir[group.colour] = k
        for k in range(count):
            group, old = &self.groups[k], self.groups[k].colour
            if self.size[old] or self.heir[old] != k:
                group.colour, self.classes = self.classes, self.classes + 1
            group.change, self.size[group.colour] = mixed(group.colour) - mixed(old), group.members
        for k in range(self.touched_count):
            v, group = self.touched[k], &self.groups[self.group_of[k]]
            self.colour[v], self.change[v], self.moved[moved_count] = group.colour, group.change, v
            moved_count += group.change != 0
        self.moved_count, self.touched_count = moved_count, 0

    cdef int gather(self) noexcept:
        """Group the lines that have a signal and are not alone, and keep just those in `touched`. Counts the groups."""
        cdef uint64_t signal, key
        cdef size_t slots = 0, slot
        cdef int k, v, colour, found = 0, count = 0, kept = 0
        for k in range(self.touched_count):
            v = self.touched[k]
            signal, colour, self.signal[v], self.is_touched[v] = self.signal[v], self.colour[v], 0, False
            if signal == 0 or self.size[colour] == 1:
                continue
            if 2 * <size_t>count >= slots:
                slots = self.grow_table(count, slots)
            key = mixed(signal + colour)
            slot = self.slot_of(key, slots)
            found = self.table[slot]
            if found < 0:
                self.groups[count] = Group(key, 0, colour, 0)
                self.table[slot] = self.heir[colour] = found = count
                count += 1
            self.groups[found].members += 1
            self.touched[kept], self.group_of[kept] = v, found
            kept += 1
        self.touched_count = kept
        return count

    cdef size_t grow_table(self, int count, size_t slots) noexcept:
        """It grows with the groups, which are often few enough for it to stay in the cache."""
        cdef int k
        slots = 8 * slots if slots else 4096
        while slots > 8 * <size_t>self.touched_count or slots > <size_t>self.table.shape[0]:
            slots //= 2
        memset(&self.table[0], -1, slots * sizeof(int))
        for k in range(count):
            self.table[self.slot_of(self.groups[k].key, slots)] = k
        return slots

    cdef inline size_t slot_of(self, uint64_t key, size_t slots) noexcept:
        cdef size_t slot = key & (slots - 1)
        while self.table[slot] >= 0 and self.groups[self.table[slot]].key != key:
            slot = (slot + 1) & (slots - 1)
        return slot

    cdef tuple numbered(self):
        """The classes are numbered by their first members."""
        cdef int[::1] number = np.full(self.classes, -1, np.int32)
        cdef Py_ssize_t[::1] of_line = np.empty(self.count, np.intp), first = np.empty(self.classes, np.intp)
        cdef double[::1] sizes = np.empty(self.classes)
        cdef int v, count = 0
        for v in range(self.count):
            if number[self.colour[v]] < 0:
                number[self.colour[v]], first[count], sizes[count] = count, v, self.size[self.colour[v]]
                count += 1
            of_line[v] = number[self.colour[v]]
        return of_line.base, first.base[:count], sizes.base[:count]


cdef inline uint64_t bits_of(double value) noexcept:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits


cdef inline uint64_t mixed(uint64_t key) noexcept:
    key = (key + 1) * 0x9E3779B97F4A7C15ULL
    key = (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
    key = (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
    return key ^ (key >> 32)


cdef inline uint64_t code_of(double size) noexcept:
    """Small integers add up as they do in a row. Any other entry cancels only against its negative."""
    cdef int64_t whole = <int64_t>min(size, 1024.0)
    return <uint64_t>whole if whole == size else mixed(bits_of(size))


cdef inline uint64_t with_sign(uint64_t code, double entry) noexcept:
    cdef uint64_t is_negative = bits_of(entry) >> 63
    return (code ^ -is_negative) + is_negative
