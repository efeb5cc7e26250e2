"""The products of a matrix for compiled code: natively from its columns, or by the methods of a `Matrix`."""

cimport cython

from projections.base._vectors cimport clear, dot
from projections.base._workspace cimport address_of, load, view_of


cdef void add_product(const Columns* A, double factor, const double* x, double* out, double* sizes) noexcept nogil:
    """out += factor·Ax, and sizes += the sizes of its terms. One of the two may be NULL."""
    cdef const int* index = A.index
    cdef const double* value = A.value
    cdef double weight
    cdef int j, p
    for j in range(A.count):
        weight = factor * x[j]
        for p in range(A.start[j], A.start[j + 1] if weight != 0 else 0):
            if out != NULL:
                out[index[p]] += weight * value[p]
            if sizes != NULL:
                sizes[index[p]] += fabs(weight * value[p])


cdef void set_product(
    const Columns* A, int m, double scale, const double* x, double* out, double* sizes
) noexcept nogil:
    if out != NULL:
        clear(m, out)
    if sizes != NULL:
        clear(m, sizes)
    add_product(A, scale, x, out, sizes)


cdef void column_dots(const Columns* A, double factor, const double* y, double* out, double* sizes) noexcept nogil:
    """out = factor·Aᵀy, and sizes = the sizes of its terms. Either may be NULL."""
    cdef double total, size, term
    cdef int j, p
    for j in range(A.count):
        total = size = 0
        for p in range(A.start[j], A.start[j + 1]):
            term = A.value[p] * y[A.index[p]]
            total += term
            size += fabs(term)
        if out != NULL:
            out[j] = factor * total
        if sizes != NULL:
            sizes[j] = fabs(factor) * size


cdef void add_squares(const Columns* A, const double* d, double* out) noexcept nogil:
    cdef double term, weight
    cdef int j, p
    for j in range(A.count):
        weight = d[j]
        for p in range(A.start[j], A.start[j + 1]):
            term = weight * A.value[p]
            out[A.index[p]] += term * term


cdef class SparseMap(LinearMap):
    """scale·entries"""

    def __cinit__(self):
        self.scale, self.has_entries = 1, True

    cdef int times(self, const double* x, double* out, double* sizes) except -1 nogil:
        set_product(&self.entries, self.m, self.scale, x, out, sizes)
        return 0

    cdef int transposed_times(self, const double* y, double* out, double* sizes) except -1 nogil:
        column_dots(&self.entries, self.scale, y, out, sizes)
        return 0

    cdef int squared_row_norms(self, const double* d, double* out) except -1 nogil:
        clear(self.m, out)
        add_squares(&self.entries, d, out)
        return 0

    cdef int diagonal(self, double* out) except -1 nogil:
        cdef int j, p
        for j in range(self.n):
            out[j] = 0
            for p in range(self.entries.start[j], self.entries.start[j + 1]):
                if self.entries.index[p] == j:
                    out[j] = self.scale * self.entries.value[p]
        return 0


@cython.final
cdef class MatrixMap(LinearMap):
    """For a matrix that is large, dense or distributed, and so has better ways of its own."""

    cdef object matrix

    cdef int call(self, method, int count, const double* v, int results, double* out) except -1:
        return 0 if out == NULL else load(method(view_of(None, count, v)), results, out)

    cdef int times(self, const double* x, double* out, double* sizes) except -1 nogil:
        with gil:
            self.call(self.matrix.times, self.n, x, self.m, out)
            return self.call(self.matrix.row_sizes, self.n, x, self.m, sizes)

    cdef int transposed_times(self, const double* y, double* out, double* sizes) except -1 nogil:
        with gil:
            self.call(self.matrix.transposed_times, self.m, y, self.n, out)
            return self.call(self.matrix.column_sizes, self.m, y, self.n, sizes)

    cdef int squared_row_norms(self, const double* d, double* out) except -1 nogil:
        with gil:
            return self.call(self.matrix.squared_row_norms, self.n, d, self.m, out)

    cdef int diagonal(self, double* out) except -1 nogil:
        with gil:
            return load(self.matrix.diagonal(), self.n, out)

    cdef int add_coupling(self, const double* x, double* out) except -1 nogil:
        with gil:
            view_of(None, self.n, out).__iadd__(self.matrix.coupling_times(view_of(None, self.n, x)))
        return 0

    cdef double inner(self, Py_ssize_t count, const double* a, const double* b) except? -1 nogil:
        with gil:
            return self.matrix.summed(dot(count, a, b))


cpdef SparseMap sparse_map(columns):
    """On the arrays of a `Compressed`, whose pattern has been checked."""
    cdef SparseMap result = SparseMap()
    pattern, values = columns.pattern, columns.values
    result.owner, result.m, result.n = (pattern, values), pattern.size, pattern.count
    result.entries = Columns(
        result.n,
        <int*>address_of(pattern.start, sizeof(int) * (result.n + 1)),
        <int*>address_of(pattern.index, sizeof(int) * len(values)),
        <double*>address_of(values, sizeof(double) * len(values)),
    )
    return result


cpdef LinearMap linear_map(matrix):
    if matrix.is_seldom_used:
        return sparse_map(matrix.by_columns)
    cdef MatrixMap result = MatrixMap()
    result.matrix, (result.m, result.n), result.is_coupled = matrix, matrix.shape, matrix.is_coupled
    return result
