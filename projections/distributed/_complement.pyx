"""Reads a Schur complement out of an LDLᵀ in which the band has huge pivots."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

import numpy as np

from projections.sparse._layout cimport Layout, Panel


def read_band(
    Layout layout not None, const double[::1] values not None, const double[::1] pivots not None,
    const int[::1] place not None, double[:, ::1] lower not None, double[::1] sizes not None,
):
    """Add to `lower` one of each pair of entries off the diagonal, and what the elimination did to the diagonal.

    `place` is the index in the band of each position, or −1. `sizes` gains the sizes of the diagonal's terms.
    """
    cdef int width = sizes.shape[0], s, i, j, row, column
    cdef double entry, term
    cdef Panel panel
    if values.shape[0] != layout.stored or not pivots.shape[0] == place.shape[0] == layout.size:
        raise ValueError("the vectors do not fit the factor")
    if not lower.shape[0] == lower.shape[1] == width > np.max(place, initial=-1):
        raise ValueError("the places do not fit the band")
    with nogil:
        for s in range(layout.supernodes):
            panel = layout.panels[s]
            for i in range(panel.height):
                row = place[layout.rows[panel.rows + i]]
                if row < 0:
                    continue
                for j in range(min(i, panel.width)):
                    entry, column = values[panel.values + <int64_t>j * panel.height + i], place[panel.first + j]
                    if column >= 0:
                        lower[row, column] += entry * pivots[panel.first + j]
                    else:
                        term = entry * entry * pivots[panel.first + j]
                        lower[row, row] -= term
                        sizes[row] += fabs(term)
