"""The vector work of an interior-point step, fused. The finite bounds are Bx ≥ h, and each row of B is ±eⱼ."""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from projections.base._instructions cimport instruction_set
from projections.base._vectors cimport is_finite
from projections.base._workspace cimport as_array, index_view_of, load

cdef extern from "steps.h" nogil:
    ctypedef struct StepKernels:
        void add_quotients(const Side*, Numbers, Numbers, double*) noexcept nogil
        void inverse_roots(Py_ssize_t, double*) noexcept nogil
        void add_gradient(const Side*, Numbers, Numbers, Numbers, Numbers, double*) noexcept nogil
        void find_steps(
            const Side*, Numbers, Numbers, Numbers, Numbers, Numbers, double*, double*, double*
        ) noexcept nogil
        Py_ssize_t next_blocking(Py_ssize_t, Py_ssize_t, double, Numbers, double, Numbers) noexcept nogil
        void find_blended_steps(Py_ssize_t, Numbers, Numbers, Numbers, int, Numbers, double*) noexcept nogil
        double complementarity(Py_ssize_t, Numbers, Numbers, Numbers, Numbers, double, double) noexcept nogil

    const StepKernels* step_kernels[]


cdef inline const StepKernels* kernels() noexcept nogil:
    return step_kernels[instruction_set()]


@cython.final
cdef class Bounds:
    """The lower bounds come first."""

    def __init__(self, Workspace space not None):
        self.space = space

    cdef int allocate(self, int size, int most) except -1 nogil:
        self.size, self.column, self.h = size, self.space.indices(most + 1), self.space.numbers(most + 1)
        return 0

    cdef void list_finite(self, Numbers lower, Numbers upper) noexcept nogil:
        cdef int j, k = 0
        for j in range(self.size):
            self.column[k], self.h[k] = j, lower[j]
            k += is_finite(lower[j])
        self.lowers = k
        for j in range(self.size):
            self.column[k], self.h[k] = j, -upper[j]
            k += is_finite(upper[j])
        self.count = k
        self.sides[0], self.sides[1] = Side(0, self.lowers, self.column, 1), Side(self.lowers, k, self.column, -1)

    cdef void times(self, Numbers x, double* out) noexcept nogil:
        cdef int k
        for k in range(self.lowers):
            out[k] = x[self.column[k]]
        for k in range(self.lowers, self.count):
            out[k] = -x[self.column[k]]

    cdef void subtract_transposed(self, Numbers z, double* out) noexcept nogil:
        cdef int k
        for k in range(self.lowers):
            out[self.column[k]] -= z[k]
        for k in range(self.lowers, self.count):
            out[self.column[k]] += z[k]

    cdef double residual(self, Numbers x, Numbers s, double tau, double* r_b) noexcept nogil:
        """r_b = τh − Bx + s. Returns its largest entry relative to τ + s + τ|h|."""
        cdef double error = 0, size
        cdef int k
        self.times(x, r_b)
        for k in range(self.count):
            r_b[k], size = tau * self.h[k] - r_b[k] + s[k], tau + s[k] + tau * fabs(self.h[k])
            if fabs(r_b[k]) > error * size:
                error = fabs(r_b[k]) / size
        return error

    cdef void scaling(self, Numbers s, Numbers z, double* d) noexcept nogil:
        """From a diagonal to the d with D⁻² = that diagonal + Bᵀ(Z/S)B."""
        kernels().add_quotients(&self.sides[0], s, z, d)
        kernels().add_quotients(&self.sides[1], s, z, d)
        kernels().inverse_roots(self.size, d)

    cdef void gradient(
        self, Numbers d, Numbers s, Numbers z, Numbers r_b, Numbers r_d, Numbers r_c, double* g
    ) noexcept nogil:
        """g = D·(Bᵀ·(r_c + z·r_b)/s − r_d)"""
        cdef int j
        for j in range(self.size):
            g[j] = -r_d[j]
        kernels().add_gradient(&self.sides[0], s, z, r_b, r_c, g)
        kernels().add_gradient(&self.sides[1], s, z, r_b, r_c, g)
        for j in range(self.size):
            g[j] *= d[j]

    cdef void steps(
        self, Numbers dx, Numbers s, Numbers z, Numbers r_b, Numbers r_c, double* ds, double* dz, double* lengths
    ) noexcept nogil:
        """Δs = BΔx − r_b and Δz = (r_c − zΔs)/s, and the longest steps up to 1 that keep s and z positive."""
        lengths[0] = lengths[1] = 1
        kernels().find_steps(&self.sides[0], dx, s, z, r_b, r_c, ds, dz, lengths)
        kernels().find_steps(&self.sides[1], dx, s, z, r_b, r_c, ds, dz, lengths)

    def listed(self):
        """The column, the sign and the h of each."""
        signs = np.where(np.arange(self.count) < self.lowers, 1.0, -1.0)
        return index_view_of(self.space, self.count, self.column).copy(), signs, as_array(self.count, self.h)

    def scaling_for(self, s, z, diagonal):
        cdef Workspace space = Workspace()
        cdef double* v = space.numbers(2 * self.count + self.size)
        load(s, self.count, v)
        load(z, self.count, v + self.count)
        load(diagonal, self.size, v + 2 * self.count)
        self.scaling(v, v + self.count, v + 2 * self.count)
        return as_array(self.size, v + 2 * self.count)


cdef double safe_step(
    int count, Numbers v, Numbers dv, Numbers w, Numbers dw, double w_step, double least_product, double least_share
) noexcept nogil:
    """The largest α ≤ 1 at which each v + α·dv, times its w + w_step·dw, is still least_product.

    But each v may go at least `least_share` of its way to 0, and never all of it.
    """
    cdef double step = 1, product, share
    cdef Py_ssize_t k = kernels().next_blocking(0, count, least_share, v, step, dv)
    while k < count:
        product = v[k] * (w[k] + w_step * dw[k])
        share = 1 - least_product / product if product > 0 else 0
        step = min(step, -v[k] / dv[k] * min(max(share, least_share), 1 - 1e-8))
        k = kernels().next_blocking(k + 1, count, least_share, v, step, dv)
    return step


cdef void blended_steps(
    int count, Numbers v, Numbers start, Numbers end, int blends, Numbers weights, double* steps
) noexcept nogil:
    """For each of the increasing weights, the largest α ≤ 1 with v + α·(start + weight·(end − start)) ≥ 0."""
    cdef int k
    for k in range(blends):
        steps[k] = 1
    kernels().find_blended_steps(count, v, start, end, blends, weights, steps)


cdef double complementarity(
    int count, Numbers s, Numbers z, Numbers ds, Numbers dz, double primal, double dual
) noexcept nogil:
    """(s + primal·Δs)ᵀ(z + dual·Δz)"""
    return kernels().complementarity(count, s, z, ds, dz, primal, dual)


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
