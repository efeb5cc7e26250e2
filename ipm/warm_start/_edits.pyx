"""The commonest edits of a model, in about a microsecond."""

from libc.math cimport INFINITY, NAN, copysign, fabs

from projections.base._workspace cimport address_of

import numpy as np
import scipy.sparse as sp

from problems import model as model_module
from problems.arrays import as_dense_or_sparse
from problems.hessian import as_hessian

cdef object ndarray = np.ndarray, empty = np.empty, int32 = np.int32, new_object = object.__new__
cdef object Model = model_module.Model, as_costs = model_module.as_costs, as_bounds = model_module.as_bounds
cdef double INFINITE_BOUND = model_module.INFINITY
cdef dict ABSENT = {"c": NAN, "lower": -INFINITY, "upper": INFINITY, "row_lower": -INFINITY, "row_upper": INFINITY}
cdef dict BLANK_MATRIX = vars(sp.csc_array((0, 0)))


def plainly_changed(model, dict changes not None):
    """As `changed`, for arrays and for floats by position. None for anything else."""
    result = new_object(Model)
    cdef dict fields = result.__dict__
    fields.update(model.__dict__)
    for field, change in changes.items():
        old, absent = fields.get(field), ABSENT.get(field)
        if absent is not None and type(change) is dict:
            new = with_entries(old, change, field != "c")
        elif absent is not None and type(change) is ndarray:
            new = as_costs(change, len(old)) if field == "c" else as_bounds(field, change, len(old), absent)
        elif field == "offset" and type(change) is float and fabs(change) < INFINITY:
            new = change
        elif field == "maximize" and type(change) is bool:
            new = change
        elif field == "A" and type(change) is ndarray and change.shape == old.shape and fields["blocks"] is None:
            new = as_dense_or_sparse("A", change, len(fields["c"]))
        elif field == "hessian" and type(change) is ndarray:
            new, asymmetry = as_hessian(change, len(fields["c"]))
            if asymmetry:
                return None
        else:
            return None
        if new is None:
            return None
        fields[field] = new
    return result


cdef object with_entries(old, dict entries, bint are_bounds):
    cdef Py_ssize_t size = len(old)
    cdef double value
    vector = old.copy()
    cdef double* v = <double*>address_of(vector, size * sizeof(double))
    for key, item in entries.items():
        if not (type(key) is int and 0 <= key < size and isinstance(item, float)):
            return None
        value = item
        if not (value == value if are_bounds else fabs(value) < INFINITY):
            return None
        v[<Py_ssize_t>key] = copysign(INFINITY, value) if are_bounds and fabs(value) >= INFINITE_BOUND else value
    return vector


cdef class Part:
    """A matrix as a Model stores it, dense or by columns."""

    cdef const double[:, ::1] dense
    cdef const int[::1] start, index
    cdef const double[::1] value
    cdef Py_ssize_t m, n, entries
    cdef bint is_dense

    def __init__(self, A):
        cdef Py_ssize_t j
        (self.m, self.n), self.is_dense = A.shape, type(A) is ndarray
        if self.is_dense:
            self.dense, self.entries = A, np.count_nonzero(A)
            return
        self.start, self.index, self.value = A.indptr, A.indices, A.data
        self.entries = self.value.shape[0]
        if self.start.shape[0] != self.n + 1 or self.index.shape[0] != self.entries or self.start[0] != 0:
            raise ValueError("the arrays of the matrix do not fit its shape")
        for j in range(self.n):
            if not self.start[j] <= self.start[j + 1] <= self.entries:
                raise ValueError("the columns of the matrix overlap")

    cdef int write(self, Py_ssize_t j, int first_row, int* index, double* value) noexcept:
        """Column j. Returns the number of its entries."""
        cdef int i, p, count = 0
        if self.is_dense:
            for i in range(self.m):
                if self.dense[i, j] != 0:
                    index[count], value[count] = first_row + i, self.dense[i, j]
                    count += 1
            return count
        for p in range(self.start[j], self.start[j + 1]):
            index[count], value[count] = first_row + self.index[p], self.value[p]
            count += 1
        return count


def stacked(old, new, bint below):
    """Two matrices of Models, one below or beside the other, without SciPy's conversions and checks."""
    cdef Part first = Part(old), second = Part(new)
    if (first.n != second.n) if below else (first.m != second.m):
        raise ValueError("the matrices do not fit together")
    cdef Py_ssize_t m = first.m + below * second.m, n = first.n + (not below) * second.n
    cdef Py_ssize_t j, count = 0, entries = first.entries + second.entries
    if max(m, n, entries) >= 2**31:
        raise ValueError("A has more than 2³¹ − 1 entries, rows or columns")
    starts, indices, values = empty(n + 1, int32), empty(entries, int32), empty(entries)
    cdef int* start = <int*>address_of(starts, (n + 1) * sizeof(int))
    cdef int* index = <int*>address_of(indices, entries * sizeof(int))
    cdef double* value = <double*>address_of(values, entries * sizeof(double))
    start[0] = 0
    for j in range(n):
        if j < first.n:
            count += first.write(j, 0, index + count, value + count)
        if below or j >= first.n:
            count += second.write(j if below else j - first.n, below * first.m, index + count, value + count)
        start[j + 1] = count
    matrix = new_object(sp.csc_array)
    vars(matrix).update(BLANK_MATRIX, _shape=(m, n), indptr=starts, indices=indices, data=values)
    return matrix
