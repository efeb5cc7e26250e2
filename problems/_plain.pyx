"""Checked copies of plain input, in a microsecond. Each gives None for anything else, and names no fault."""

cimport numpy as cnp
from libc.math cimport INFINITY, copysign, fabs, isnan
from libc.string cimport memcpy

import numpy as np

cnp.import_array()

cdef object ndarray = np.ndarray, FLOAT = np.dtype(np.float64)


cdef inline double* entries(array) noexcept:
    """Of an array that this module has just made, and that outlives the pointer."""
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef object empty(cnp.npy_intp size):
    return cnp.PyArray_EMPTY(1, &size, cnp.NPY_DOUBLE, 0)


cdef inline bint is_number(value):
    return isinstance(value, float) or (type(value) is int and -2**62 < value < 2**62)


cdef object real_copy(values, int dimensions):
    if type(values) is not ndarray or cnp.PyArray_NDIM(<cnp.ndarray>values) != dimensions:
        return None
    cdef cnp.ndarray array = <cnp.ndarray>values
    if cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE or not cnp.PyArray_ISCARRAY_RO(array):
        return values.astype(FLOAT, order="C") if values.dtype.kind in "fiub" else None
    copy = cnp.PyArray_EMPTY(dimensions, cnp.PyArray_DIMS(array), cnp.NPY_DOUBLE, 0)
    memcpy(entries(copy), cnp.PyArray_DATA(array), cnp.PyArray_NBYTES(array))
    return copy


def plain_vector(values, Py_ssize_t size, double missing, double infinite):
    """A float64 vector without NaN, of this size unless that is negative.

    None stands for `missing`, and entries of size `infinite` or more become infinite; if that is inf, they are faults.
    """
    cdef double *v
    cdef Py_ssize_t k
    cdef double value
    if size >= 0 and (values is None or is_number(values)):
        vector, value = empty(size), missing if values is None else values
        v = entries(vector)
        for k in range(size):
            v[k] = value
    elif type(values) is list or type(values) is tuple:
        values = tuple(values)
        vector = empty(len(values))
        v = entries(vector)
        for k, item in enumerate(values):
            if not (item is None or is_number(item)):
                return None
            v[k] = missing if item is None else item
    elif (vector := real_copy(values, 1)) is not None:
        v = entries(vector)
    else:
        return None
    if 0 <= size != len(vector):
        return None
    for k in range(len(vector)):
        if not fabs(v[k]) < infinite:
            if isnan(v[k]) or infinite == INFINITY:
                return None
            v[k] = copysign(INFINITY, v[k])
    return vector


def plain_matrix(values, Py_ssize_t columns):
    """A finite float64 matrix by rows with that many columns, and the number of its entries that are not zero."""
    if (matrix := real_copy(values, 2)) is None or cnp.PyArray_DIM(<cnp.ndarray>matrix, 1) != columns:
        return None
    cdef double *v = entries(matrix)
    cdef Py_ssize_t k, nonzeros = 0, faults = 0
    for k in range(cnp.PyArray_SIZE(<cnp.ndarray>matrix)):
        nonzeros += fabs(v[k]) > 0
        faults += not fabs(v[k]) < INFINITY
    return None if faults else (matrix, nonzeros)


def plain_hessian(values, Py_ssize_t n):
    """A finite symmetric matrix of this order, most of whose entries are not zero."""
    if (found := plain_matrix(values, n)) is None or len(values) != n or 2 * <Py_ssize_t>found[1] <= n * n:
        return None
    return found[0] if is_symmetric(entries(found[0]), n) else None


def is_dense_symmetric(const double[:, ::1] H not None):
    return H.shape[0] == H.shape[1] and (H.shape[0] == 0 or is_symmetric(&H[0, 0], H.shape[0]))


cdef bint is_symmetric(const double* H, Py_ssize_t n) noexcept:
    """In tiles, so that the transposed side stays in the cache."""
    cdef Py_ssize_t tile = 32, top, left, i, j
    cdef bint same = True
    for top in range((n + tile - 1) // tile):
        for left in range(top + 1):
            for i in range(top * tile, min(n, top * tile + tile)):
                for j in range(left * tile, min(i, left * tile + tile)):
                    same &= H[i * n + j] == H[j * n + i]
    return same
