"""Finding the rows, or the columns, that are multiples of one another."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from ipm.presolve._lines cimport Lines, length
from ipm.presolve._numbers cimport ROUNDING


def find_parallel(Lines lines, Lines across):
    """Arrays (members, leaders, ratios): a member is its ratio times its leader, which is itself no member."""
    cdef Py_ssize_t slots = 2 << int(lines.remaining).bit_length(), slot
    cdef int[::1] table = np.full(slots, -1, np.int32)
    cdef uint64_t[::1] hashes = np.empty(lines.size, np.uint64)
    cdef double[::1] first = np.empty(lines.size), ratios = np.empty(lines.remaining)
    cdef int[::1] members = np.empty(lines.remaining, np.int32), leaders = np.empty(lines.remaining, np.int32)
    cdef double[::1] scratch = np.zeros(across.size)
    cdef int line, leader, count = 0
    for line in range(lines.size):
        if length(lines, line) == 0:
            continue
        first[line] = first_entry(lines, line)
        hashes[line] = fingerprint(lines, line, 1 / first[line])
        slot = hashes[line] & (slots - 1)
        while table[slot] >= 0 and hashes[table[slot]] != hashes[line]:
            slot = (slot + 1) & (slots - 1)
        leader = table[slot]
        if leader < 0:
            table[slot] = line
        elif is_multiple(lines, line, leader, first[line] / first[leader], scratch):
            members[count], leaders[count], ratios[count] = line, leader, first[line] / first[leader]
            count += 1
    return members.base[:count], leaders.base[:count], ratios.base[:count]


cdef inline double first_entry(Lines lines, int line) noexcept:
    cdef int p, first = lines.start[line]
    for p in range(first + 1, lines.end[line]):
        if lines.index[p] < lines.index[first]:
            first = p
    return lines.value[first]


cdef inline uint64_t fingerprint(Lines lines, int line, double scale) noexcept:
    """A hash of the scaled entries in single precision, whatever their order."""
    cdef uint64_t total = 0, mixed
    cdef uint32_t bits
    cdef float rounded
    cdef int p
    for p in range(lines.start[line], lines.end[line]):
        rounded = <float>(scale * lines.value[p])
        memcpy(&bits, &rounded, 4)
        mixed = ((<uint64_t>bits << 32) | <uint32_t>lines.index[p]) * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93ULL
        total += mixed ^ (mixed >> 32)
    return total


cdef int is_multiple(Lines lines, int line, int leader, double ratio, double[::1] scratch) except -1:
    cdef bint equal = length(lines, line) == length(lines, leader)
    cdef int p
    for p in range(lines.start[leader], lines.end[leader]):
        scratch[lines.index[p]] = ratio * lines.value[p]
    for p in range(lines.start[line], lines.end[line]):
        equal &= fabs(lines.value[p] - scratch[lines.index[p]]) <= ROUNDING * fabs(lines.value[p])
    for p in range(lines.start[leader], lines.end[leader]):
        scratch[lines.index[p]] = 0
    return equal
