"""The vector work of a centrality corrector."""

import numpy as np

from ipm.methods._step_kernels cimport step_kernels
from ipm.methods._steps cimport recentring
from projections.base._instructions cimport instruction_set

cdef object empty = np.empty


def recentred(
    const double[::1] r_c not None, const double[::1] s not None, const double[::1] z not None,
    const double[::1] ds not None, const double[::1] dz not None, double primal, double dual, double low, double high,
):
    """r_c, plus what would bring the products after these steps into [low, high]; none is lowered by over high."""
    if not r_c.shape[0] == s.shape[0] == z.shape[0] == ds.shape[0] == dz.shape[0]:
        raise ValueError("the vectors differ in length")
    result = empty(s.shape[0])
    cdef double[::1] out = result
    cdef double product
    cdef Py_ssize_t k
    for k in range(s.shape[0]):
        product = (s[k] + primal * ds[k]) * (z[k] + dual * dz[k])
        out[k] = r_c[k] + recentring(product, low, high)
    return result


def blended_steps(
    const double[::1] v not None, const double[::1] start not None, const double[::1] end not None,
    const double[::1] weights not None,
):
    """For each of the increasing weights, the largest α ≤ 1 with v + α·(start + weight·(end − start)) ≥ 0."""
    if not v.shape[0] == start.shape[0] == end.shape[0] or weights.shape[0] == 0:
        raise ValueError("the vectors differ in length, or there is no weight")
    result = empty(weights.shape[0])
    cdef double[::1] steps = result
    steps[:] = 1
    if v.shape[0]:
        step_kernels[instruction_set()].find_blended_steps(
            v.shape[0], &v[0], &start[0], &end[0], weights.shape[0], &weights[0], &steps[0]
        )
    return result
