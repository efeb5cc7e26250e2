"""The vector work of an interior-point step, fused. The finite bounds are Bx ≥ h, and each row of B is ±eⱼ."""

from libc.math cimport INFINITY, fabs

import numpy as np

from ipm.methods._step_kernels cimport Side, StepKernels, step_kernels
from ipm.methods._steps cimport longest_safe_step
from projections.base._instructions cimport instruction_set

cdef object empty = np.empty


cdef inline const StepKernels* kernels() noexcept:
    return step_kernels[instruction_set()]


cdef int check_length(vector, Py_ssize_t length) except -1:
    if len(vector) != length:
        raise ValueError(f"a vector has {len(vector)} entries where {length} are needed")
    return 0


cdef class Bounds:
    cdef readonly Py_ssize_t count
    cdef readonly object h, column
    cdef Py_ssize_t size, lowers
    cdef const int[::1] column_of
    cdef Side sides[2]

    def __init__(self, lower, upper):
        check_length(upper, len(lower))
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self.size, self.lowers, self.count = len(lower), len(below), len(below) + len(above)
        self.h = np.concatenate([lower[below], -upper[above]])
        self.column = np.concatenate([below, above], dtype=np.int32)
        self.column.flags.writeable = False
        self.column_of = self.column
        cdef const int* column = &self.column_of[0] if self.count else NULL
        self.sides[0], self.sides[1] = Side(0, self.lowers, column, 1), Side(self.lowers, self.count, column, -1)

    def times(self, x):
        """Bx"""
        check_length(x, self.size)
        result = empty(self.count)
        cdef double[::1] out = result
        cdef const double[::1] values = x
        cdef Py_ssize_t k
        for k in range(self.count):
            out[k] = values[self.column_of[k]] if k < self.lowers else -values[self.column_of[k]]
        return result

    def transposed_times(self, z):
        """Bᵀz"""
        check_length(z, self.count)
        result = np.zeros(self.size)
        cdef double[::1] out = result
        cdef const double[::1] values = z
        cdef Py_ssize_t k
        for k in range(self.count):
            out[self.column_of[k]] += values[k] if k < self.lowers else -values[k]
        return result

    def residual(self, const double[::1] x not None, const double[::1] s not None, double tau):
        """r_b = τh − Bx + s, and its largest entry relative to τ + s + τ|h|."""
        if s.shape[0] != self.count or x.shape[0] != self.size:
            raise ValueError("the vectors do not fit the bounds")
        result = empty(self.count)
        cdef double[::1] r_b = result
        cdef const double[::1] h = self.h
        cdef const int[::1] column = self.column_of
        cdef double error = 0, size
        cdef Py_ssize_t k, lowers = self.lowers
        for k in range(self.count):
            r_b[k] = tau * h[k] - (x[column[k]] if k < lowers else -x[column[k]]) + s[k]
            size = tau + s[k] + tau * fabs(h[k])
            if fabs(r_b[k]) > error * size:
                error = fabs(r_b[k]) / size
        return result, error

    def scaling(self, const double[::1] s not None, const double[::1] z not None, diagonal):
        """d, with D⁻² = diagonal + Bᵀ(Z/S)B."""
        if not (s.shape[0] == z.shape[0] == self.count and len(diagonal) == self.size):
            raise ValueError("the vectors do not fit the bounds")
        result = diagonal.copy()
        cdef double[::1] d = result
        for side in range(2 if self.count else 0):
            kernels().add_quotients(&self.sides[side], &s[0], &z[0], &d[0])
        if self.size:
            kernels().inverse_roots(self.size, &d[0])
        return result

    def gradient(
        self, const double[::1] d not None, const double[::1] s not None, const double[::1] z not None,
        const double[::1] r_b not None, r_d, const double[::1] r_c not None,
    ):
        """g = D·(Bᵀ·(r_c + z·r_b)/s − r_d)"""
        if not (s.shape[0] == z.shape[0] == r_b.shape[0] == r_c.shape[0] == self.count
                and d.shape[0] == len(r_d) == self.size):
            raise ValueError("the vectors do not fit the bounds")
        result = -r_d
        cdef double[::1] g = result
        cdef Py_ssize_t k
        for side in range(2 if self.count else 0):
            kernels().add_gradient(&self.sides[side], &s[0], &z[0], &r_b[0], &r_c[0], &g[0])
        for k in range(self.size):
            g[k] *= d[k]
        return result

    def steps(
        self, const double[::1] dx not None, const double[::1] s not None, const double[::1] z not None,
        const double[::1] r_b not None, const double[::1] r_c not None,
    ):
        """Δs = BΔx − r_b and Δz = (r_c − zΔs)/s, and the longest steps up to 1 that keep s and z positive."""
        if not (s.shape[0] == z.shape[0] == r_b.shape[0] == r_c.shape[0] == self.count and dx.shape[0] == self.size):
            raise ValueError("the vectors do not fit the bounds")
        slack_step, dual_step = empty(self.count), empty(self.count)
        cdef double[::1] ds = slack_step, dz = dual_step
        cdef double[2] lengths = [1, 1]
        for side in range(2 if self.count else 0):
            kernels().find_steps(&self.sides[side], &dx[0], &s[0], &z[0], &r_b[0], &r_c[0], &ds[0], &dz[0], lengths)
        return slack_step, dual_step, lengths[0], lengths[1]


def longest_step(const double[::1] v not None, const double[::1] dv not None):
    """The largest α with v + α·dv ≥ 0, which may be infinite."""
    cdef double step = INFINITY
    cdef Py_ssize_t k
    if v.shape[0] != dv.shape[0]:
        raise ValueError("the vectors differ in length")
    for k in range(v.shape[0]):
        if v[k] + step * dv[k] < 0:
            step = -v[k] / dv[k]
    return step


def safe_step(
    const double[::1] v not None, const double[::1] dv not None, const double[::1] w not None,
    const double[::1] dw not None, double w_step, double least_product, double least_share,
):
    """As `longest_safe_step`."""
    if not v.shape[0] == dv.shape[0] == w.shape[0] == dw.shape[0]:
        raise ValueError("the vectors differ in length")
    cdef double step = 1
    cdef Py_ssize_t k = 0, count = v.shape[0]
    while k < count:
        k = kernels().next_blocking(k, count, least_share, &v[0], step, &dv[0])
        if k < count:
            step = longest_safe_step(1, &v[k], &dv[k], &w[k], &dw[k], w_step, least_product, least_share, step)
        k += 1
    return step


def complementarity(
    const double[::1] s not None, const double[::1] z not None, const double[::1] ds not None,
    const double[::1] dz not None, double primal, double dual,
):
    """(s + primal·Δs)ᵀ(z + dual·Δz)"""
    if not s.shape[0] == z.shape[0] == ds.shape[0] == dz.shape[0]:
        raise ValueError("the vectors differ in length")
    return kernels().complementarity(s.shape[0], &s[0], &z[0], &ds[0], &dz[0], primal, dual) if s.shape[0] else 0.0
