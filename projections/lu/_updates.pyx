"""The updates, compiled as one module, and the edits of U that they share. Each lies in its own file under updates/."""

from libc.math cimport fabs

from projections.lu._factors cimport Factors, Update
from projections.lu._storage cimport SparseVector, add, append, end, pop, put

import numpy as np

cdef double TRACE = 1e-290  # what is left of a sum that cancelled


cdef inline int insert(Factors factors, int row, int slot, double value) except -1 nogil:
    append(factors.rows.lines, row, slot, value)
    return append(factors.columns.lines, slot, row, value)


cdef int insert_spike(Factors factors, int slot) except -1 nogil:
    """Overwrite a column of U with the spike, none of which counts as a pivot. Returns the last rank it reaches."""
    cdef int k, row, last = factors.rows.rank[slot]
    for k in range(factors.columns.lines.start[slot], end(factors.columns.lines, slot)):
        pop(factors.rows.lines, factors.columns.lines.index[k], slot)
    factors.columns.lines.count[slot] = 0
    factors.columns.lines.reserve(slot, factors.spike.count)
    for k in range(factors.spike.count):
        row = factors.spike.index[k]
        if fabs(factors.spike.value[row]) > TRACE:
            insert(factors, row, slot, factors.spike.value[row])
            last = max(last, factors.columns.rank[row])
    return last


cdef void clear_row(Factors factors, int row) noexcept nogil:
    cdef int entry
    for entry in range(factors.rows.lines.start[row], end(factors.rows.lines, row)):
        pop(factors.columns.lines, factors.rows.lines.index[entry], row)
    factors.rows.lines.count[row] = 0


cdef void move_to_end(Factors factors, int slot) noexcept nogil:
    """Give a pivot a new last rank, leaving a gap."""
    cdef int rank = factors.rows.rank[slot]
    factors.place(factors.ranks, factors.rows.partner[slot], slot)
    factors.rows.at[rank] = factors.columns.at[rank] = -1
    factors.ranks += 1


cdef void rotate(Factors factors, int first, int last) noexcept nogil:
    """Move the pivot of rank `first` to `last`, and those in between up by one."""
    cdef int rank, row = factors.columns.at[first], slot = factors.rows.at[first]
    for rank in range(first, last):
        factors.place(rank, factors.columns.at[rank + 1], factors.rows.at[rank + 1])
    factors.place(last, row, slot)


include "updates/forrest_tomlin.pxi"
include "updates/bartels_golub.pxi"
include "updates/reid.pxi"
include "updates/reid_singletons.pxi"
include "updates/saunders.pxi"

UPDATES = {
    "forrest-tomlin": ForrestTomlin,
    "bartels-golub": BartelsGolub,
    "reid": Reid,
    "reid-singletons": ReidSingletons,
    "saunders": Saunders,
}
