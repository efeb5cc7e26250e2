cdef class Stages:
    cdef readonly Py_ssize_t count, positions, variables
    cdef readonly const int[::1] entry_start, entry_row, position, band_end
    cdef readonly const int[::1] first, pivots, heads_from
    cdef readonly int[::1] consumer, first_source, next_source, passed, earliest
    cdef readonly Py_ssize_t[::1] column_start, row_start
    cdef readonly int[::1] columns, stair
    cdef readonly int[::1] slot, fresh, lead, target
    cdef readonly Py_ssize_t[::1] steps, places
    cdef readonly double[::1] work


cdef inline bint is_band(Stages stages, Py_ssize_t stage) noexcept nogil:
    return stages.heads_from[stage] >= 0


cdef inline Py_ssize_t width_of(Stages stages, Py_ssize_t stage) noexcept nogil:
    return stages.column_start[stage + 1] - stages.column_start[stage]


cdef inline Py_ssize_t height_of(Stages stages, Py_ssize_t stage) noexcept nogil:
    return stages.row_start[stage + 1] - stages.row_start[stage]
