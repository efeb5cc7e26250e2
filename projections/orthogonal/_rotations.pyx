"""Elimination by Givens rotations. Each is stored as one number, in the staircase place of the entry it cancelled."""

import numpy as np

from projections.base._instructions cimport instruction_set
from projections.orthogonal._chains cimport LONGEST_CHAIN, ROW_UNIT, Chain
from projections.orthogonal._elimination cimport Elimination, Front, count_work


cdef extern from "rotations.h" nogil:
    ctypedef struct RotationKernels:
        double (*generate)(Chain* chain, double pivot, bint sine_only) noexcept nogil
        void (*sweep)(const Chain* chain, double* head, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
        void (*replay)(const double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*, double*, bint) noexcept nogil

    const RotationKernels** rotation_kernels


cdef class Rotations(Elimination):
    """`codes` holds the rotations, stage by stage and column by column; 0 stands for none.

    `updates` counts, for each stage, the pairs of entries that have been rotated.
    """

    def __init__(self, plan, d, row_scale, double damping, bint sine_only=False):
        super().__init__(plan, d, row_scale, damping, sine_only)
        self.code_start = plan.place_start
        self.codes = np.empty(self.code_start[self.stages.count] + ROW_UNIT)
        self.codes[self.code_start[self.stages.count]:] = 0
        self.updates = np.zeros(plan.stages.count)
        self.sine_only, self.instructions = sine_only, instruction_set()

    cdef void arrange(self, Front* front) noexcept nogil:
        """By rows, heads first. A row is an odd number of vectors long, which spreads a column over the cache."""
        cdef Py_ssize_t row
        for row in range(front.pivots + front.height):
            front.place[row] = row
        front.row_step, front.column_step = ROW_UNIT * ((front.width + ROW_UNIT - 1) // ROW_UNIT | 1), 1
        front.size = (front.pivots + front.height) * front.row_step

    cdef int eliminate(self, Front* front) except -1 nogil:
        cdef double* first_code = &self.codes[self.code_start[front.stage]]
        cdef double* codes = first_code
        cdef double done = 0
        cdef Py_ssize_t column, row, start, stop, passed, low, high, pivots = front.pivots
        if front.band:
            # The first dense row cancels the other dense rows, and then the head cancels it.
            for column in range(pivots):
                row = 1
                while row < front.height:
                    stop = min(row + LONGEST_CHAIN, front.height)
                    self.cancel(front, column, pivots, row, stop, codes + row)
                    row = stop
                self.cancel(front, column, column, 0, 1, codes)
                codes += front.height
                count_work(&done, front.height * front.width)
            return 0

        # A few rows at a time go through all the columns, so that they stay in the cache.
        stop = 0
        while stop < front.height:
            start, stop, passed, codes = stop, min(stop + LONGEST_CHAIN, front.height), 0, first_code
            for column in range(front.width):
                if column >= pivots:  # the next row becomes the head, and is passed on
                    if front.stair[column] == passed:
                        continue
                    passed += 1
                    if passed >= stop:
                        break
                low, high = max(start, passed), min(stop, front.stair[column])
                if low < high:
                    self.cancel(front, column, min(column, pivots - 1) + passed, low, high, codes + low - passed)
                    count_work(&done, (high - low) * (front.width - column))
                codes += front.stair[column] - passed
        return 0

    cdef void cancel(self, Front* front, Py_ssize_t column, Py_ssize_t head, Py_ssize_t start, Py_ssize_t stop,
                     double* codes) noexcept nogil:
        """Rotate this column's entries in rows start to stop − 1 into the head. What is left of it is never read."""
        cdef Chain chain
        cdef Py_ssize_t offset[LONGEST_CHAIN]
        cdef double* head_row = front.values + head * front.row_step
        cdef double* row = front.values + (front.pivots + start) * front.row_step
        cdef Py_ssize_t i, count = 0, left = column & -ROW_UNIT, right = (front.width + ROW_UNIT - 1) & -ROW_UNIT
        cdef double pivot
        for i in range(stop - start):
            chain.entry[count], chain.row[count], offset[count], codes[i] = row[column], row, i, 0
            count += row[column] != 0
            row += front.row_step
        if count == 0:
            return
        chain.count = count
        self.updates[front.stage] += count * (front.width - column)
        pivot = rotation_kernels[self.instructions].generate(&chain, head_row[column], self.sine_only)
        rotation_kernels[self.instructions].sweep(&chain, head_row, left, right)
        head_row[column] = pivot
        for i in range(count):
            codes[offset[i]] = chain.code[i]

    cdef void transform(self, Front* front, double* x, double* y, bint inverse) noexcept nogil:
        cdef const double* codes = &self.codes[self.code_start[front.stage + inverse]]
        cdef Py_ssize_t k, column, count, pivots = front.pivots, steps = self.stages.steps[front.stage], passed
        cdef Py_ssize_t first_row = self.stages.row_start[front.stage]
        for k in range(steps):
            column, passed = steps - 1 - k if inverse else k, 0
            if column >= pivots:
                passed = column - pivots + 1
                column = self.stages.lead[first_row + passed - 1]
            count = front.stair[column] - passed
            if inverse:
                codes -= count
            if not front.band:
                self.replay(codes, count, min(column, pivots - 1) + passed, pivots + passed, x, y, inverse)
            elif inverse:
                self.replay(codes, 1, column, pivots, x, y, inverse)
                self.replay(codes + 1, count - 1, pivots, pivots + 1, x, y, inverse)
            else:
                self.replay(codes + 1, count - 1, pivots, pivots + 1, x, y, inverse)
                self.replay(codes, 1, column, pivots, x, y, inverse)
            if not inverse:
                codes += count

    cdef void replay(self, const double* codes, Py_ssize_t count, Py_ssize_t head, Py_ssize_t first,
                     double* x, double* y, bint inverse) noexcept nogil:
        if count:
            rotation_kernels[self.instructions].replay(codes, count, head, first, x, y, inverse)
