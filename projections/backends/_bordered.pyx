"""The vector work before and after a solve with the bordered system."""

import numpy as np

cdef object empty = np.empty


def right_side(
    const double[::1] product not None, const double[::1] rhs, const double[::1] c not None,
    const Py_ssize_t[::1] kept not None,
):
    """product − rhs, followed by c[kept]. None stands for an rhs of zero."""
    cdef Py_ssize_t k, m = product.shape[0]
    if rhs is not None and rhs.shape[0] != m:
        raise ValueError("the vectors differ in length")
    result = empty(m + kept.shape[0])
    cdef double[::1] out = result
    if rhs is None:
        out[:m] = product
    else:
        for k in range(m):
            out[k] = product[k] - rhs[k]
    for k in range(kept.shape[0]):
        out[m + k] = c[checked(kept[k], c.shape[0])]
    return result


def split(
    const double[::1] c not None, const double[::1] d not None, double[::1] complement not None,
    const double[::1] solution not None, const Py_ssize_t[::1] kept not None,
):
    """Turn `complement` from Aᵀy into (AD)ᵀy, and return u. The solution ends with −u[kept]."""
    cdef Py_ssize_t k, n = c.shape[0], m = solution.shape[0] - kept.shape[0]
    if not d.shape[0] == complement.shape[0] == n or m < 0:
        raise ValueError("the vectors differ in length")
    result = empty(n)
    cdef double[::1] u = result
    for k in range(n):
        complement[k] *= d[k]
        u[k] = c[k] - complement[k]
    for k in range(kept.shape[0]):
        u[checked(kept[k], n)] = -solution[m + k]
    return result


cdef inline Py_ssize_t checked(Py_ssize_t column, Py_ssize_t n) except -1:
    if not 0 <= column < n:
        raise ValueError("a kept column is out of range")
    return column
