"""The rotations in double-double arithmetic, for when cancellation among heavy rows of M would swamp the light ones.

Only the elimination needs the extra digits. The rotations that it finds are stored and replayed in double precision.
"""

import numpy as np

from libc.math cimport fma
from libc.stdlib cimport free

from projections.base._instructions cimport instruction_set
from projections.orthogonal._chains cimport ROW_UNIT
from projections.orthogonal._elimination cimport Elimination, Front
from projections.orthogonal._rotations cimport Rotations


cdef extern from "double_double.h" nogil:
    ctypedef struct DoubleDoubleKernels:
        void (*rotate)(double*, double*, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t, double*) noexcept nogil
        void (*add_multiple)(double*, Py_ssize_t, Py_ssize_t, const double*, const double*, Py_ssize_t) noexcept nogil
        void (*add_products)(double*, const int*, const int*, const double*, const double*, Py_ssize_t) noexcept nogil

    const DoubleDoubleKernels** kernels "double_double_kernels"


cdef class _LowParts(Elimination):
    """Assembles and passes on the second half of each front. Its matrix is the rounding error of AD."""

    def __init__(self, plan, d, row_scale):
        super().__init__(plan, np.ones(len(d)), row_scale, 0.0)
        _, _, row, variable, value = plan.band_entries
        self.entries = _product_errors(plan.A.data, np.repeat(d, np.diff(plan.A.indptr)))
        self.band_value = _product_errors(value, d[variable]) * row_scale[row]
        self.singletons.heads[:], self.unit = 0, 0


cdef class DoubleDoubleRotations(Rotations):
    """A front has all its high parts, and then all its low parts. Each row scale must be 0 or 1."""

    cdef Elimination low

    def __init__(self, plan, d, row_scale, double damping):
        super().__init__(plan, d, row_scale, damping)
        if not np.isin(row_scale, (0, 1)).all():
            raise ValueError("a row can only be kept or left out")
        self.low = _LowParts(plan, d, row_scale)

    cdef void arrange(self, Front* front) noexcept nogil:
        Rotations.arrange(self, front)
        front.size *= 2

    cdef int assemble(self, Front* front, const int[::1] local, int[::1] to) except -1 nogil:
        cdef Front low = _low_half(front)
        Rotations.assemble(self, front, local, to)
        return self.low.assemble(&low, local, to)

    cdef int hand_on(self, Front* front) except -1 nogil:
        cdef Front low = _low_half(front)
        Rotations.hand_on(self, front)
        return self.low.hand_on(&low)

    cdef int write_out_band(self, Front* front, const int[::1] local, Py_ssize_t explicit) except -1 nogil:
        cdef double* original = self.original_band(front, local, explicit)
        cdef double* original_low = NULL
        cdef Py_ssize_t i, k, at
        try:
            original_low = self.low.original_band(front, local, explicit)
            for i in range(front.pivots, front.pivots + front.height):
                for k in range(explicit, front.width):
                    at = (k - explicit) * front.pivots
                    kernels[self.instructions].add_multiple(front.values + i * front.row_step, front.size // 2, k,
                                                            original + at, original_low + at, front.pivots)
        finally:
            free(original)
            free(original_low)
        return 0

    cdef void cancel(self, Front* front, Py_ssize_t column, Py_ssize_t head, Py_ssize_t start, Py_ssize_t stop,
                     double* codes) noexcept nogil:
        cdef Py_ssize_t i, left = column & -ROW_UNIT, right = (front.width + ROW_UNIT - 1) & -ROW_UNIT
        cdef double* row
        for i in range(stop - start):
            row, codes[i] = front.values + (front.pivots + start + i) * front.row_step, 0
            if row[column] != 0:
                kernels[self.instructions].rotate(front.values + head * front.row_step, row, front.size // 2, column,
                                                  left, right, codes + i)
                self.updates[front.stage] += front.width - column


def accurate_residuals(A, const double[:, ::1] x, rhs):
    """A·x − rhs for a CSC matrix and each of two columns x, summed in double-double arithmetic and then rounded."""
    if x.shape[0] != A.shape[1] or x.shape[1] != 2:
        raise ValueError("expected two columns, with an entry for each column of A")
    cdef const int[::1] start = A.indptr, row = A.indices
    cdef const double[::1] value = A.data
    total = np.zeros((A.shape[0], 4))
    total[:, 0] = total[:, 1] = -rhs
    cdef double[:, ::1] sums = total
    if value.shape[0]:
        with nogil:
            kernels[instruction_set()].add_products(&sums[0, 0], &start[0], &row[0], &value[0], &x[0, 0], x.shape[0])
    return np.ascontiguousarray((total[:, :2] + total[:, 2:]).T)


cdef inline Front _low_half(Front* front) noexcept nogil:
    cdef Front low = front[0]
    low.values += front.size // 2
    return low


cdef _product_errors(const double[::1] left, const double[::1] right):
    cdef double[::1] errors = np.empty(left.shape[0])
    cdef Py_ssize_t k
    for k in range(left.shape[0]):
        errors[k] = fma(left[k], right[k], -(left[k] * right[k]))
    return np.asarray(errors)
