"""A matrix in the slices of sweeps.h, and PDHG's steps on it. No result depends on how threads share the slices."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t

import numpy as np

from projections.base._instructions cimport instruction_set
from projections.base._vectors cimport clip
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
        const float* value

    ctypedef struct Moves:
        Slices lines
        const float* multiplier
        const float* lower
        const float* upper
        float* stepped
        float* reflected
        Py_ssize_t lower_mask
        Py_ssize_t upper_mask

    ctypedef void (*Sweep)(const Moves*, const float*, float, float, int, Py_ssize_t, Py_ssize_t) noexcept nogil
    ctypedef void (*Product)(const Slices*, const float*, float*, Py_ssize_t, Py_ssize_t) noexcept nogil

    ctypedef struct SweepKernels:
        Sweep sweep[2]
        Product product

    const SweepKernels* sweep_kernels[]

cdef enum:
    LONG = 128  # such a line fills the lanes by itself, and would pad its neighbours
    ENTRIES_PER_LINE = 2  # the vectors of a line take as long as so many entries
    CHECKED_BITS = 22

cdef double NEGLIGIBLE = 1e-12  # a smaller entry would give subnormal products


cdef aligned_zeros(Py_ssize_t count):
    """They start on a cache line, so that no vector of a slice spans two."""
    zeros = np.zeros(count + SLICE, np.float32)
    return zeros[-(zeros.ctypes.data // 4) % int(SLICE):][:count]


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
    cdef const int32_t[::1] _place
    cdef Py_ssize_t other_size
    cdef int64_t[::1] start, long_start
    cdef int32_t[::1] index
    cdef float[::1] value

    cdef int64_t[::1] lay_out(self, lengths):
        """Returns where the first entry of each line goes."""
        cdef Py_ssize_t count = len(lengths), long_slices = -(-np.count_nonzero(lengths >= LONG) // int(SLICE))
        cdef Py_ssize_t long_lines = SLICE * long_slices
        order = np.argsort((LONG - np.minimum(lengths, LONG)).astype(np.uint8), kind="stable")
        self.size, self.place = SLICE * (count // SLICE + 1), np.empty(count, np.int32)
        self.place[order] = np.arange(count)
        self.place.flags.writeable, self._place = False, self.place
        room = np.zeros(self.size, np.int64)
        room[:count] = lengths[order]
        room[:long_lines] += -room[:long_lines] % SLICE
        room[long_lines:] = np.repeat(room[long_lines::SLICE], SLICE)
        first = np.concatenate([[0], np.cumsum(room)])
        self.start, self.long_start = first[::SLICE].copy(), first[:long_lines + 1].copy()
        self.index = aligned_zeros(first[self.size] + 1).view(np.int32)
        self.value = aligned_zeros(first[self.size] + 1)
        self.slices = Slices(long_slices, &self.start[0], &self.long_start[0], &self.index[0], &self.value[0])
        self.work = first[self.size] + ENTRIES_PER_LINE * self.size
        first[long_lines:self.size] = (first[long_lines:self.size:SLICE, None] + np.arange(SLICE)).ravel()
        return first[self.place]

    cdef inline void put(self, int64_t* cursor, int own, int other, double value) noexcept nogil:
        self.index[cursor[0]], self.value[cursor[0]] = other, 0 if fabs(value) < NEGLIGIBLE else <float>value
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

    def multiply(self, const float[::1] v not None, float[::1] out not None, int parts, int part):
        if not (v.shape[0] == self.other_size and out.shape[0] == self.size > 0 <= part < parts):
            raise ValueError("the vectors or the part do not fit the matrix")
        cdef Product product = sweep_kernels[instruction_set()].product
        with nogil:
            product(&self.slices, &v[0], &out[0], self.boundary(part, parts), self.boundary(part + 1, parts))


def sliced(
    Pattern pattern not None, const double[::1] values not None, const double[::1] column_scale not None,
    const double[::1] row_scale not None,
):
    """The columns and the rows of a matrix that is given by columns, scaled."""
    if (len(values), len(column_scale), len(row_scale)) != (len(pattern.index), pattern.count, pattern.size):
        raise ValueError("the values or the scales do not fit the pattern")
    cdef Lines columns = Lines(), rows = Lines()
    cdef int64_t[::1] lengths = np.zeros(pattern.size, np.int64)
    cdef Py_ssize_t i, j, p
    for p in range(values.shape[0]):
        lengths[pattern._index[p]] += 1
    cdef int64_t[::1] in_column = columns.lay_out(pattern.lengths()), in_row = rows.lay_out(np.asarray(lengths))
    cdef double value
    columns.other_size, rows.other_size = rows.size, columns.size
    for j in range(pattern.count):
        for p in range(pattern._start[j], pattern._start[j + 1]):
            i = pattern._index[p]
            value = row_scale[i] * values[p] * column_scale[j]
            columns.put(&in_column[j], columns._place[j], rows._place[i], value)
            rows.put(&in_row[i], rows._place[i], columns._place[j], value)
        if pattern._start[j] >> CHECKED_BITS != pattern._start[j + 1] >> CHECKED_BITS:
            checkpoint()
    return columns, rows


@cython.final
cdef class Player:
    """The moves of x or of y from the anchor, in the order of its `lines`, and in units that suit a first step.

    The point z itself is not stored: it is the last reflection, pulled towards the anchor.

    Attributes:
        stepped, reflected: the moves to T(z) and to 2T(z) − z, for the z before the last step.
    """

    cdef readonly Lines lines
    cdef readonly object stepped, reflected
    cdef float[:, ::1] vectors
    cdef const double[::1] lower, upper
    cdef Moves moves

    def __cinit__(self, Lines lines not None, const double[::1] lower not None, const double[::1] upper not None):
        """The bounds are those of x, or of Ax. This and the other methods take doubles in the model's order."""
        self.lines, self.lower, self.upper = lines, lower, upper
        self.check(lower, upper)
        self.vectors = vectors = aligned_zeros(5 * lines.size).reshape(5, -1)  # in one piece, which can have huge pages
        vectors[1], vectors[2], self.stepped, self.reflected = -INFINITY, INFINITY, vectors[3], vectors[4]
        self.moves = Moves(
            lines.slices, &self.vectors[0, 0], &self.vectors[1, 0], &self.vectors[2, 0], &self.vectors[3, 0],
            &self.vectors[4, 0], 0 if np.isinf(lower).all() else -1, 0 if np.isinf(upper).all() else -1,
        )

    cdef int check(self, const double[::1] one, const double[::1] other) except -1:
        if self.lines.size == 0 or not one.shape[0] == other.shape[0] == self.lines._place.shape[0]:
            raise ValueError("a vector does not fit the matrix")
        return 0

    def first_move(self, const double[::1] value not None, const double[::1] multiplier not None, double weight):
        """About the largest, in the units of x, from a point with these x and reduced costs, or these Ax and y."""
        cdef Py_ssize_t j
        cdef double move, most = 0, inverse = 1 / weight
        self.check(value, multiplier)
        with nogil:
            for j in range(value.shape[0]):
                move = clip(-multiplier[j] * inverse, self.lower[j] - value[j], self.upper[j] - value[j])
                most = max(most, fabs(move))
        return most

    def anchor(
        self, const double[::1] value not None, const double[::1] multiplier not None, double unit, double dual_unit
    ):
        """Start from such a point."""
        cdef Py_ssize_t j, place
        cdef double inverse = 1 / unit, dual_inverse = 1 / dual_unit
        self.check(value, multiplier)
        with nogil:
            for j in range(value.shape[0]):
                place = self.lines._place[j]
                self.vectors[0, place] = <float>(multiplier[j] * dual_inverse)
                self.vectors[1, place] = <float>((self.lower[j] - value[j]) * inverse)
                self.vectors[2, place] = <float>((self.upper[j] - value[j]) * inverse)
        self.stepped[:] = self.reflected[:] = 0

    def reached(self, const double[::1] anchor not None, double unit, bint is_dual):
        """The x or y of T(z). What the step has put on a bound is exactly there."""
        cdef double[::1] out = np.empty(anchor.shape[0])
        cdef Py_ssize_t j, place
        cdef double move, value
        self.check(anchor, out)
        with nogil:
            for j in range(anchor.shape[0]):
                place = self.lines._place[j]
                move = self.moves.stepped[place]
                value = anchor[j] + unit * move
                if is_dual:
                    value = 0 if move == -self.moves.multiplier[place] else value
                    value = max(value, 0) if self.upper[j] == INFINITY else value
                    out[j] = min(value, 0) if self.lower[j] == -INFINITY else value
                else:
                    value = -INFINITY if move <= self.moves.lower[place] else value
                    value = INFINITY if move >= self.moves.upper[place] else value
                    out[j] = clip(value, self.lower[j], self.upper[j])
        return np.asarray(out)


@cython.final
cdef class Steps:
    """So many steps, the first of them `age` steps after a restart. Any number of threads may call `take`.

    Each sweep is cut into parts, which the threads claim in order. A part waits for all those of the sweep before.
    """

    cdef Player primal, dual
    cdef int count, parts, claimed
    cdef double step, age
    cdef int[::1] done

    def __cinit__(self, Player primal not None, Player dual not None, double step, double age, int count, int parts):
        if count < 1 or parts < 1 or 2.0 * count * parts > 1e9:
            raise ValueError("steps need a count and parts")
        if (primal.lines.other_size, dual.lines.other_size) != (dual.lines.size, primal.lines.size):
            raise ValueError("the rows and the columns are not those of one matrix")
        self.primal, self.dual, self.step = primal, dual, step
        self.done = np.zeros(2 * count * parts, np.intc)
        self.age, self.count, self.parts = age, count, parts

    def take(self, _=None):
        cdef const SweepKernels* kernels = sweep_kernels[instruction_set()]
        cdef int task, sweep, part, before, parts = self.parts
        cdef Py_ssize_t first, end
        cdef const Moves* moves[2]
        cdef double pull
        moves[0], moves[1] = &self.primal.moves, &self.dual.moves
        with nogil:
            while (task := take_number(&self.claimed)) < 2 * self.count * parts:
                sweep, part = task // parts, task % parts
                if sweep % 2:
                    first, end = self.dual.lines.boundary(part, parts), self.dual.lines.boundary(part + 1, parts)
                else:
                    first, end = self.primal.lines.boundary(part, parts), self.primal.lines.boundary(part + 1, parts)
                pull = 1 / (self.age + sweep // 2 + 1)
                for before in range(max(sweep - 1, 0) * parts, sweep * parts):
                    await_flag(&self.done[before])
                kernels.sweep[sweep % 2](
                    moves[sweep % 2], moves[1 - sweep % 2].reflected, <float>self.step, <float>pull,
                    sweep // 2 == self.count - 1, first, end,
                )
                raise_flag(&self.done[task])
