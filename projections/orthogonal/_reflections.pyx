"""Elimination by Householder reflections, on LAPACK. In each column the heaviest row is taken first."""

import numpy as np

from libc.stdlib cimport free
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport daxpy, ddot, dswap, idamax
from scipy.linalg.cython_lapack cimport dlarf, dlarfb, dlarfg, dlarft

from projections.orthogonal._elimination cimport Elimination, Front, allocate, count_work

cdef enum:
    PANEL = 24  # reflections that are applied together
    SHORT = 12  # below this length a loop beats a call


cdef class Reflections(Elimination):
    """A step exchanges two rows and reflects by I − τvvᵀ, with v₀ = 1. `records` holds the exchange, τ and v₁, v₂, …

    Step k works on rows k to `_bottom` − 1 of its front.
    """

    cdef readonly double[::1] records
    cdef const Py_ssize_t[::1] record_start

    def __init__(self, plan, d, row_scale, double damping):
        super().__init__(plan, d, row_scale, damping)
        if self.stages.band_end.shape[0]:
            raise ValueError("reflections cannot treat dense columns as a band")
        self.record_start = plan.place_start + 2 * np.concatenate(([0], np.cumsum(self.stages.steps)))
        self.records = np.empty(self.record_start[self.stages.count] + 1)

    cdef void arrange(self, Front* front) noexcept nogil:
        """By columns. Each head stands before the rows that start in its column, which keeps the staircase."""
        cdef Py_ssize_t column, row = 0
        for column in range(front.pivots):
            front.place[column] = row + column
            while row < (front.stair[column] if column + 1 < front.pivots else front.height):
                front.place[front.pivots + row] = row + column + 1
                row += 1
        front.row_step, front.column_step = 1, front.pivots + front.height
        front.size = front.column_step * front.width

    cdef int eliminate(self, Front* front) except -1 nogil:
        cdef double* record = &self.records[self.record_start[front.stage]]
        cdef Py_ssize_t steps = self.stages.steps[front.stage], first = 0, last, step, reach
        cdef double* work = allocate(PANEL * (front.width + front.column_step))
        cdef double tau[PANEL]
        cdef double done = 0
        try:
            while first < steps:
                last = min(first + PANEL, steps) - 1
                reach = self.column_of(front, last) + 1
                if front.width - reach < SHORT or self.bottom(front, last) - last < SHORT // 2:
                    reach = front.width
                for step in range(first, last + 1):
                    self.reflect(front, step, self.column_of(front, first), reach, record, work)
                    tau[step - first] = record[1]
                    record += self.bottom(front, step) - step + 1
                if reach < front.width:
                    self.reflect_by_panel(front, first, last, reach, tau, work)
                count_work(&done, PANEL * (self.bottom(front, last) - first) * front.width)
                first = last + 1
        finally:
            free(work)
        return 0

    cdef inline Py_ssize_t column_of(self, Front* front, Py_ssize_t step) noexcept nogil:
        if step < front.pivots:
            return step
        return self.stages.lead[self.stages.row_start[front.stage] + step - front.pivots]

    cdef inline Py_ssize_t bottom(self, Front* front, Py_ssize_t step) noexcept nogil:
        return front.stair[self.column_of(front, step)] + min(step + 1, front.pivots)

    cdef void reflect(self, Front* front, Py_ssize_t step, Py_ssize_t panel, Py_ssize_t reach, double* record,
                      double* work) noexcept nogil:
        """One step. Rows are exchanged in the columns from `panel` on, and reflected in those before `reach`."""
        cdef Py_ssize_t column = self.column_of(front, step), k
        cdef int one = 1, stride = front.column_step, length = self.bottom(front, step) - step
        cdef int exchanged = front.width - panel, updated = reach - column - 1, heaviest
        cdef double* v = front.values + column * front.column_step + step
        cdef double* row = front.values + panel * front.column_step + step
        cdef double pivot
        record[0] = record[1] = 0
        if length == 1:
            return
        heaviest = idamax(&length, v, &one) - 1
        if v[heaviest] == 0 and step < front.pivots:  # a dropped row keeps its own head, which is zero
            heaviest = front.place[step] - step
        if heaviest:
            dswap(&exchanged, row, &stride, row + heaviest, &stride)
        record[0] = heaviest
        dlarfg(&length, v, v + 1, &one, record + 1)
        memcpy(record + 2, v + 1, (length - 1) * sizeof(double))
        if length < SHORT:
            for k in range(1, updated + 1):
                _reflect(record, length, v + k * front.column_step)
        elif updated:
            pivot, v[0] = v[0], 1
            dlarf("L", &length, &updated, v, &one, record + 1, v + stride, &stride, work)
            v[0] = pivot

    cdef void reflect_by_panel(self, Front* front, Py_ssize_t first, Py_ssize_t last, Py_ssize_t reach, double* tau,
                               double* work) noexcept nogil:
        """Apply steps first to last to the columns from `reach` on, by matrix products."""
        cdef int length = self.bottom(front, last) - first, count = last - first + 1, panel = PANEL
        cdef int stride = front.column_step, updated = front.width - reach
        cdef double* vectors = work + PANEL * front.width
        cdef double triangle[PANEL * PANEL]
        cdef Py_ssize_t k
        for k in range(count):
            memcpy(vectors + k * length, front.values + self.column_of(front, first + k) * front.column_step + first,
                   length * sizeof(double))
        dlarft("F", "C", &length, &count, vectors, &length, tau, triangle, &panel)
        dlarfb("L", "T", "F", "C", &length, &updated, &count, vectors, &length, triangle, &panel,
               front.values + reach * front.column_step + first, &stride, work, &updated)

    cdef void transform(self, Front* front, double* x, double* y, bint inverse) noexcept nogil:
        cdef const double* record = &self.records[self.record_start[front.stage + inverse]]
        cdef Py_ssize_t k, step, length, other, steps = self.stages.steps[front.stage]
        for k in range(steps):
            step = steps - 1 - k if inverse else k
            length = self.bottom(front, step) - step
            if inverse:
                record -= length + 1
                _reflect(record, length, x + step)
            other = step + <Py_ssize_t>record[0]
            x[step], x[other] = x[other], x[step]
            if not inverse:
                _reflect(record, length, x + step)
                record += length + 1
        if y != NULL:
            self.transform(front, y, NULL, inverse)


cdef inline void _reflect(const double* record, int length, double* x) noexcept nogil:
    """x ← x − τv(vᵀx)"""
    cdef const double* tail = record + 2
    cdef int k, one = 1, rest = length - 1
    cdef double amount = x[0]
    if length < SHORT:
        for k in range(rest):
            amount += tail[k] * x[k + 1]
        amount *= -record[1]
        for k in range(rest):
            x[k + 1] += amount * tail[k]
    else:
        amount = -record[1] * (amount + ddot(&rest, <double*>tail, &one, x + 1, &one))
        daxpy(&rest, &amount, <double*>tail, &one, x + 1, &one)
    x[0] += amount
