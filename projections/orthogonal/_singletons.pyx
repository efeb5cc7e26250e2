"""Columns of A with one entry, such as slacks. Each is rotated into its head first, while that has one entry too.

Both rows then stay zero in all other columns. Later, the head would fill the singleton's row.
"""

import numpy as np

from projections.orthogonal._chains cimport Chain, generate_singly, replay_singly


cdef class Singletons:
    """`codes` holds a rotation for each singleton, and `heads` the diagonal that the fronts start from."""

    def __init__(self, plan, const double[::1] d, const double[::1] row_scale, double damping, bint sine_only):
        if (row_scale.shape[0], d.shape[0]) != plan.A.shape:
            raise ValueError("the scales do not fit the matrix")
        self.start, self.variable, self.first_head = plan.singleton_start, plan.singletons, d.shape[0]
        self.codes, self.heads = np.zeros(len(plan.singletons)), np.full(row_scale.shape[0], damping**0.5)
        cdef const double[::1] value = plan.A.data
        cdef const int[::1] entry = plan.A.indptr, row = plan.A.indices
        cdef Py_ssize_t position, k, j
        cdef Chain chain
        chain.count = 1
        for position in range(self.heads.shape[0]):
            for k in range(self.start[position], self.start[position + 1]):
                j = self.variable[k]
                chain.entry[0] = value[entry[j]] * row_scale[row[entry[j]]] * d[j]
                if chain.entry[0] != 0:
                    self.heads[position] = generate_singly(&chain, self.heads[position], sine_only)
                    self.codes[k] = chain.code[0]

    cdef void apply(self, Py_ssize_t first, Py_ssize_t count, double* x, double* y, bint inverse) noexcept nogil:
        """Replay the rotations of `count` positions on x, and on y unless that is NULL."""
        cdef Py_ssize_t position, step, k
        for position in range(first, first + count):
            for step in range(self.start[position + 1] - self.start[position]):
                k = self.start[position + 1] - 1 - step if inverse else self.start[position] + step
                replay_singly(self.codes[k], self.first_head + position, self.variable[k], x, y, inverse)
