"""A matrix in the slices of sweeps.h, and PDHG's steps on it. No result depends on how threads share the slices."""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

from projections.base._instructions cimport instruction_set
from projections.sparse._pattern cimport Pattern

from projections.base.checkpoints import checkpoint

cdef extern from "projections/sparse/atomics.h" nogil:
    int take_number(int* counter)
    void raise_flag(int* flag)
    void await_flag(int* flag)

cdef extern from "sweeps.h" nogil:
    enum:
        SLICE

    ctypedef struct Slices:
        Py_ssize_t long_slices
        const int64_t* start
        const int64_t* long_start
        const int32_t* index
        const double* value

    ctypedef struct Player:
        Slices lines
        const double* cost
        const double* lower
        const double* upper
        const double* anchor
        double* point
        double* stepped
        double* reflected
        double step
        Py_ssize_t lower_mask
        Py_ssize_t upper_mask

    ctypedef void (*Sweep)(const Player*, const double*, double, int, Py_ssize_t, Py_ssize_t) noexcept nogil
    ctypedef void (*Product)(const Slices*, const double*, double*, Py_ssize_t, Py_ssize_t) noexcept nogil

    ctypedef struct SweepKernels:
        Sweep sweep[2]
        Product product[3]

    const SweepKernels* sweep_kernels[]

cdef enum:
    LONG = 128  # such a line fills the lanes by itself, and would pad its neighbours
    ENTRIES_PER_LINE = 4  # the vectors of a line take as long as so many entries
    CHECKED_BITS = 22

SIGNED_SUM, SUM_OF_SIZES, LARGEST_SIZE = range(3)


def aligned_zeros(Py_ssize_t count):
    """They start on a cache line, so that no vector of a slice spans two."""
    zeros = np.zeros(count + SLICE)
    return zeros[-(zeros.ctypes.data // 8) % int(SLICE):][:count]


@cython.final
cdef class Lines:
    """The rows or the columns, longest first. A vector over them has `size` places, of which some are padding.

    Attributes:
        place: that of each line.
        work: the entries, and what the vectors add to them.
    """

    cdef Slices slices
    cdef readonly Py_ssize_t size, work
    cdef readonly object place
    cdef Py_ssize_t other_size
    cdef int64_t[::1] start, long_start
    cdef int32_t[::1] index
    cdef double[::1] value

    cdef int64_t[::1] lay_out(self, lengths):
        """Returns where the first entry of each line goes."""
        cdef Py_ssize_t count = len(lengths), long_slices = -(-np.count_nonzero(lengths >= LONG) // int(SLICE))
        cdef Py_ssize_t long_lines = SLICE * long_slices
        order = np.argsort((LONG - np.minimum(lengths, LONG)).astype(np.uint8), kind="stable")
        self.size, self.place = SLICE * (count // SLICE + 1), np.empty(count, np.int32)
        self.place[order] = np.arange(count)
        room = np.zeros(self.size, np.int64)
        room[:count] = lengths[order]
        room[:long_lines] += -room[:long_lines] % SLICE
        room[long_lines:] = np.repeat(room[long_lines::SLICE], SLICE)
        first = np.concatenate([[0], np.cumsum(room)])
        self.start, self.long_start = first[::SLICE].copy(), first[:long_lines + 1].copy()
        self.index, self.value = np.zeros(first[self.size] + 1, np.int32), aligned_zeros(first[self.size] + 1)
        self.slices = Slices(long_slices, &self.start[0], &self.long_start[0], &self.index[0], &self.value[0])
        self.work = first[self.size] + ENTRIES_PER_LINE * self.size
        first[long_lines:self.size] = (first[long_lines:self.size:SLICE, None] + np.arange(SLICE)).ravel()
        return first[self.place]

    cdef inline void put(self, int64_t* cursor, int own, int other, double value) noexcept nogil:
        self.index[cursor[0]], self.value[cursor[0]] = other, value
        cursor[0] += 1 if own < SLICE * self.slices.long_slices else SLICE

    cdef Py_ssize_t boundary(self, Py_ssize_t part, Py_ssize_t parts) noexcept nogil:
        """The first slice of this one of so many parts of equal work."""
        cdef Py_ssize_t low = 0, high = self.size // SLICE, middle
        while low < high:
            middle = (low + high) // 2
            if (self.start[middle] + ENTRIES_PER_LINE * SLICE * middle) * parts < self.work * part:
                low = middle + 1
            else:
                high = middle
        return low

    def multiply(self, int kind, const double[::1] v not None, double[::1] out not None, int parts, int part):
        if not (v.shape[0] == self.other_size and out.shape[0] == self.size > 0 <= kind < 3 and 0 <= part < parts):
            raise ValueError("the vectors, the kind or the part do not fit the matrix")
        cdef Product product = sweep_kernels[instruction_set()].product[kind]
        with nogil:
            product(&self.slices, &v[0], &out[0], self.boundary(part, parts), self.boundary(part + 1, parts))

    def scale(self, const double[::1] own not None, const double[::1] other not None):
        if not (own.shape[0] == self.size and other.shape[0] == self.other_size):
            raise ValueError("the scales do not fit the matrix")
        cdef Py_ssize_t line, s, p, long_lines = SLICE * self.slices.long_slices
        with nogil:
            for line in range(long_lines):
                for p in range(self.long_start[line], self.long_start[line + 1]):
                    self.value[p] *= own[line] * other[self.index[p]]
            for s in range(self.slices.long_slices, self.size // SLICE):
                for p in range(self.start[s], self.start[s + 1]):
                    self.value[p] *= own[SLICE * s + p % SLICE] * other[self.index[p]]


def sliced(Pattern pattern not None, const double[::1] values not None):
    """The columns and the rows of a matrix that is given by columns."""
    if values.shape[0] != len(pattern.index):
        raise ValueError("there must be one value for each entry")
    cdef Lines columns = Lines(), rows = Lines()
    cdef int64_t[::1] lengths = np.zeros(pattern.size, np.int64)
    cdef Py_ssize_t i, j, p
    for p in range(values.shape[0]):
        lengths[pattern._index[p]] += 1
    cdef int64_t[::1] in_column = columns.lay_out(pattern.lengths()), in_row = rows.lay_out(np.asarray(lengths))
    cdef const int32_t[::1] column_place = columns.place, row_place = rows.place
    columns.other_size, rows.other_size = rows.size, columns.size
    for j in range(pattern.count):
        for p in range(pattern._start[j], pattern._start[j + 1]):
            i = pattern._index[p]
            columns.put(&in_column[j], column_place[j], row_place[i], values[p])
            rows.put(&in_row[i], row_place[i], column_place[j], values[p])
        if pattern._start[j] >> CHECKED_BITS != pattern._start[j + 1] >> CHECKED_BITS:
            checkpoint()
    return columns, rows


cdef double* address(double[::1] vector, Lines lines) except NULL:
    if vector is None or not vector.shape[0] == lines.size > 0:
        raise ValueError("a vector does not fit the matrix")
    return &vector[0]


@cython.final
cdef class Steps:
    """So many steps, the first of them `age` steps after a restart. Any number of threads may call `take`.

    Each sweep is cut into parts, which the threads claim in order. A part waits for all those of the sweep before.
    """

    cdef Player players[2]
    cdef Lines columns, rows
    cdef list kept
    cdef int count, parts, claimed
    cdef double age
    cdef int[::1] done

    def __init__(self, primal, dual, double primal_step, double dual_step, double age, int count, int parts):
        cdef Lines lines
        cdef Player* player
        self.columns, self.rows, self.kept = <Lines?>primal.lines, <Lines?>dual.lines, []
        if self.columns is None or self.rows is None or count < 1 or parts < 1 or 2.0 * count * parts > 1e9:
            raise ValueError("steps need a matrix, a count and parts")
        if (self.columns.other_size, self.rows.other_size) != (self.rows.size, self.columns.size):
            raise ValueError("the rows and the columns are not those of one matrix")
        for k, (side, lines) in enumerate(((primal, self.columns), (dual, self.rows))):
            v = side.lower if k else side.cost, side.lower, side.upper, side.anchor
            w = side.point, side.stepped, side.reflected
            self.kept += v + w
            player = &self.players[<int>k]
            player[0] = Player(
                lines.slices, address(v[0], lines), address(v[1], lines), address(v[2], lines), address(v[3], lines),
                address(w[0], lines), address(w[1], lines), address(w[2], lines), dual_step if k else primal_step,
                0 if side.has_one_lower else -1, 0 if side.has_one_upper else -1,
            )
        self.done = np.zeros(2 * count * parts, np.intc)
        self.age, self.count, self.parts = age, count, parts

    def take(self, _=None):
        cdef const SweepKernels* kernels = sweep_kernels[instruction_set()]
        cdef int task, sweep, part, before, parts = self.parts
        cdef Py_ssize_t first, end
        cdef const double* other
        cdef double age
        with nogil:
            while (task := take_number(&self.claimed)) < 2 * self.count * parts:
                sweep, part = task // parts, task % parts
                if sweep % 2:
                    first, end = self.rows.boundary(part, parts), self.rows.boundary(part + 1, parts)
                else:
                    first, end = self.columns.boundary(part, parts), self.columns.boundary(part + 1, parts)
                other, age = self.players[0].reflected if sweep % 2 else self.players[1].point, self.age + sweep // 2
                for before in range(max(sweep - 1, 0) * parts, sweep * parts):
                    await_flag(&self.done[before])
                kernels.sweep[sweep % 2](&self.players[sweep % 2], other, age, sweep // 2 == self.count - 1, first, end)
                raise_flag(&self.done[task])
