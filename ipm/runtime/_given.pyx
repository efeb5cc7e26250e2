"""From the caller's NumPy arrays to those of a small model, with no call to Python once they have been located.

Anything that is not as `Model` leaves it is refused here, so that the model's own checks can name the fault.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np
import scipy.sparse as sp

from projections.base._vectors cimport dot, is_finite
from projections.base._workspace cimport Columns
from projections.small._factoriser cimport is_small
from projections.sparse._maps cimport SparseMap

from problems import model as model_module

cnp.import_array()

cdef int INDEX = cnp.NPY_INT
cdef object ndarray = np.ndarray, csc_array = sp.csc_array
cdef Py_ssize_t MOST_DENSE_ENTRIES = 1_200_000  # of a matrix of a QP, which is then one for the active-set method alone
cdef double INFINITE_BOUND = model_module.INFINITY


@cython.final
cdef class Buffers:
    """Holds arrays, so that their memory stays in place for as long as this lives."""

    def __cinit__(self):
        self.held = []

    cdef bint holds(self, array, int kind) noexcept:
        """False unless it is a contiguous array of this type."""
        if type(array) is not ndarray or not cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>array):
            return False
        if not cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(<cnp.ndarray>array), kind):
            return False
        self.held.append(array)
        return True

    cdef const double* numbers(
        self, array, int axes, int rows, int columns, Py_ssize_t count, Py_ssize_t* stride
    ) noexcept:
        """NULL unless its shape is the last `axes` of (rows, columns), with or without a leading axis of `count`."""
        if not self.holds(array, cnp.NPY_DOUBLE):
            return NULL
        cdef int ndim = cnp.PyArray_NDIM(<cnp.ndarray>array)
        cdef cnp.npy_intp* shape = cnp.PyArray_DIMS(<cnp.ndarray>array)
        if not (ndim == axes or (ndim == axes + 1 and shape[0] == count)):
            return NULL
        if (axes > 0 and shape[ndim - 1] != columns) or (axes > 1 and shape[ndim - 2] != rows):
            return NULL
        stride[0] = 0 if ndim == axes else (rows if axes > 1 else 1) * <Py_ssize_t>(columns if axes > 0 else 1)
        return <const double*>data_of(array)

    cdef bint matrix(
        self, array, int rows, int columns, Py_ssize_t count, GivenMatrix* out, Py_ssize_t* stride
    ) except -1:
        out.value, out.start, out.index, out.entries, stride[0] = NULL, NULL, NULL, 0, 0
        if type(array) is ndarray:
            out.value, out.entries = self.numbers(array, 2, rows, columns, count, stride), <Py_ssize_t>rows * columns
        elif type(array) is csc_array and array.shape == (rows, columns):
            values, start, index = array.data, array.indptr, array.indices
            if not (self.holds(values, cnp.NPY_DOUBLE) and self.holds(start, INDEX) and self.holds(index, INDEX)):
                return False
            if size_of(start) != columns + 1 or size_of(index) != size_of(values):
                return False
            out.value, out.entries = <const double*>data_of(values), size_of(index)
            out.start, out.index = <const int*>data_of(start), <const int*>data_of(index)
        cdef bint fits_dense = out.start == NULL and out.entries <= MOST_DENSE_ENTRIES
        return out.value != NULL and (is_small(0, out.entries) or fits_dense)

    cdef void* answer(self, array, char kind, Py_ssize_t size) except NULL:
        """Of doubles (kind d) or of 32-bit integers (kind i)."""
        if not (self.holds(array, cnp.NPY_DOUBLE if kind == b"d" else INDEX) and size_of(array) == size):
            raise ValueError("an array for the answers has the wrong type or size")
        if not cnp.PyArray_ISWRITEABLE(<cnp.ndarray>array):
            raise ValueError("an array for the answers is read-only")
        return data_of(array)


cdef inline void* data_of(array) noexcept:
    return cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline Py_ssize_t size_of(array) noexcept:
    return cnp.PyArray_SIZE(<cnp.ndarray>array)


cdef bint describe(dict model, Buffers buffers, Given* given, Strides* strides, Py_ssize_t count) except -1:
    """False if the model is too large, or anything in it is not as Model leaves it. `count` is −1 for a single one."""
    A, hessian = model["A"], model["hessian"]
    if not (type(A) is ndarray or type(A) is csc_array) or len(shape := A.shape) < 2:
        return False
    cdef Py_ssize_t m = shape[len(shape) - 2], n = shape[len(shape) - 1]
    if not is_small(m + n, 0) or not buffers.matrix(A, m, n, count, &given.A, &strides.A):
        return False
    if not buffers.matrix(hessian, n, n, count, &given.hessian, &strides.hessian) and hessian is not None:
        return False
    if not (is_small(0, given.A.entries) or given.hessian.entries == n * n):
        return False
    given.m, given.n = m, n
    given.c = buffers.numbers(model["c"], 1, 1, n, count, &strides.c)
    given.lower = buffers.numbers(model["lower"], 1, 1, n, count, &strides.lower)
    given.upper = buffers.numbers(model["upper"], 1, 1, n, count, &strides.upper)
    given.row_lower = buffers.numbers(model["row_lower"], 1, 1, m, count, &strides.row_lower)
    given.row_upper = buffers.numbers(model["row_upper"], 1, 1, m, count, &strides.row_upper)
    if count >= 0:
        strides.offsets = buffers.numbers(model["offset"], 0, 1, 1, count, &strides.offset)
        strides.senses = buffers.numbers(model["sense"], 0, 1, 1, count, &strides.sense)
        if strides.offsets == NULL or strides.senses == NULL:
            return False
    elif isinstance(model["offset"], float) and type(model["maximize"]) is bool:
        given.offset, given.sense = model["offset"], -1.0 if model["maximize"] else 1.0
    else:
        return False
    return (
        given.c != NULL and given.lower != NULL and given.upper != NULL
        and given.row_lower != NULL and given.row_upper != NULL
    )


cdef Given member(const Given* batch, const Strides* strides, Py_ssize_t k) noexcept nogil:
    cdef Given given = batch[0]
    given.c += k * strides.c
    given.lower += k * strides.lower
    given.upper += k * strides.upper
    given.row_lower += k * strides.row_lower
    given.row_upper += k * strides.row_upper
    given.A.value += k * strides.A
    if given.hessian.value != NULL:
        given.hessian.value += k * strides.hessian
    given.offset, given.sense = strides.offsets[k * strides.offset], strides.senses[k * strides.sense]
    return given


cdef bint read_matrix(const GivenMatrix* given, int rows, double sign, bint transposes, Columns* out) noexcept nogil:
    """False unless it is finite, with increasing rows in range in each column. Only a dense one is transposed."""
    cdef int i, j, p, end, previous, count = 0, first = 0, step = 1 if transposes else out.count
    cdef int* index = out.index
    cdef double* values = out.value
    cdef const double* column
    cdef double value
    for j in range(out.count if given.value != NULL else 0):
        if given.start == NULL:
            column = given.value + (j * rows if transposes else j)
            for i in range(rows):
                value = column[i * step]
                index[count], values[count] = i, sign * value
                count += value != 0
        else:
            end, previous = given.start[j + 1], -1
            if not first <= end <= given.entries or given.start[0] != 0:
                return False
            for p in range(first, end):
                i, value = given.index[p], given.value[p]
                if not previous < i < rows:
                    return False
                index[count], values[count], previous = i, sign * value, i
                count += value != 0
            first = end
        out.start[j + 1] = count
    return is_finite(dot(count, out.value, out.value))  # entries above 1e154 are left to `Model`


cdef bint is_symmetric(const Columns* H, int* mirror) noexcept nogil:
    """Column by column, each entry must be the next one in its row."""
    cdef int i, j, p
    memcpy(mirror, H.start, H.count * sizeof(int))
    for j in range(H.count):
        for p in range(H.start[j], H.start[j + 1]):
            i = H.index[p]
            if mirror[i] == H.start[i + 1] or H.index[mirror[i]] != j or H.value[mirror[i]] != H.value[p]:
                return False
            mirror[i] += 1
    return True


cdef bint read_bounds(int count, const double* low, const double* high, double* lower, double* upper) noexcept nogil:
    """False if any are crossed or not numbers."""
    cdef bint are_sound = True
    cdef int k
    for k in range(count):
        are_sound &= low[k] <= high[k] and low[k] < INFINITE_BOUND and high[k] > -INFINITE_BOUND
        lower[k] = low[k] if low[k] > -INFINITE_BOUND else -INFINITY
        upper[k] = high[k] if high[k] < INFINITE_BOUND else INFINITY
    return are_sound


cdef bint read_matrices(ModelArrays model, const Given* given) except -1 nogil:
    """Into a model whose maps are sparse ones, as those of a new one are."""
    cdef Columns* A = &(<SparseMap>model.A).entries
    cdef Columns* H = &(<SparseMap>model.H).entries
    model.allocate(given.m, given.n)
    model.A.m, model.A.n, model.H.m, model.H.n = given.m, given.n, given.n, given.n
    model.space.columns(A, given.n, given.A.entries)
    model.space.columns(H, given.n, given.hessian.entries)
    if not (read_matrix(&given.A, given.m, 1, False, A) and read_matrix(&given.hessian, given.n, given.sense, True, H)):
        return False
    model.is_quadratic = H.start[given.n] > 0
    return not model.is_quadratic or is_symmetric(H, model.space.indices(given.n))


cdef bint read_vectors(ModelArrays model, const Given* given) noexcept nogil:
    cdef int j
    if (given.m != model.m) or (given.n != model.n):
        return False
    for j in range(model.n):
        model.c[j] = given.sense * given.c[j]
    model.offset = given.sense * given.offset
    return (
        is_finite(dot(model.n, model.c, model.c) + model.offset)
        and read_bounds(model.m, given.row_lower, given.row_upper, model.row_lower, model.row_upper)
        and read_bounds(model.n, given.lower, given.upper, model.lower, model.upper)
    )
