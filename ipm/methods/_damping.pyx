"""The formula of the primal proximal term, in one pass."""

from libc.math cimport fabs

import numpy as np


def proximal_weights(
    const double[::1] x not None, const double[::1] terms not None, double least_size, double barrier, double limit,
    double rounding,
):
    """(min(barrier/size, limit) + rounding·terms)/size, with size = |x| + least_size."""
    if x.shape[0] != terms.shape[0]:
        raise ValueError("the vectors differ in length")
    result = np.empty(x.shape[0])
    cdef double[::1] rho = result
    cdef double inverse_size
    cdef Py_ssize_t k
    for k in range(x.shape[0]):
        inverse_size = 1 / (fabs(x[k]) + least_size)
        rho[k] = (min(barrier * inverse_size, limit) + rounding * terms[k]) * inverse_size
    return result
