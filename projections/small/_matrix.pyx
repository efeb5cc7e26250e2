"""A small matrix as a core G and a tail of singletons, such as slacks, which no factor needs to see."""

from libc.math cimport fabs

from projections.base._vectors cimport add_multiple, clear, copy
from projections.small._lines cimport SIZES, SQUARES, TERMS, allocate_lines, line_dots, sum_lines
from projections.sparse._maps cimport add_product, add_squares, column_dots, set_product


cdef class SmallMatrix(LinearMap):
    """A singleton has at most one entry, and no part in the coupling. It adds only to the diagonal of (AD)(AD)ᵀ.

    Attributes:
        coupling: the off-diagonal part of the Hessian, once multiplied by `coupling_scale`.
        lines: if `is_dense`, the columns or the rows of the core.
    """

    def __init__(self, Workspace space not None):
        self.space = space

    cdef int read(self, int m, const Columns* A, const Columns* H) except -1 nogil:
        """It goes on using the arrays of A. H may be NULL, and its diagonal is ignored."""
        cdef int j, p, count = 0, cores = 0
        self.m, self.n, self.is_dense, self.coupling_scale = m, A.count, False, 1
        self.space.columns(&self.coupling, A.count, 0 if H == NULL else H.start[H.count])
        for j in range(A.count):
            for p in range(0 if H == NULL else H.start[j], 0 if H == NULL else H.start[j + 1]):
                self.coupling.index[count], self.coupling.value[count] = H.index[p], H.value[p]
                count += H.index[p] != j
            self.coupling.start[j + 1] = count
            if A.start[j + 1] - A.start[j] > 1 or count > self.coupling.start[j]:
                cores = j + 1
        self.core, self.coupling.count, self.is_coupled = Columns(cores, A.start, A.index, A.value), cores, count > 0
        self.single_row, self.single_value = self.space.indices(A.count), self.space.numbers(A.count)
        for j in range(cores, A.count):
            if A.start[j] < A.start[j + 1]:
                self.single_row[j], self.single_value[j] = A.index[A.start[j]], A.value[A.start[j]]
        return 0

    cdef int make_dense(self, bint by_columns) except -1 nogil:
        cdef int k = self.core.count
        self.is_dense, self.by_columns = True, by_columns
        allocate_lines(&self.lines, k if by_columns else self.m, self.m if by_columns else k, self.space)
        fill(&self.lines, &self.core, by_columns)
        if self.is_coupled:
            allocate_lines(&self.coupling_lines, k, k, self.space)
            fill(&self.coupling_lines, &self.coupling, True)
        self.padded_in, self.padded_out = self.space.numbers(max(self.m, k) + 8), self.space.numbers(max(self.m, k))
        return 0

    cdef void dense_product(self, Summed kind, bint transposed, const double* v, double* out) noexcept nogil:
        if out == NULL:
            return
        if transposed == self.by_columns:
            copy(self.lines.length, v, self.padded_in)
            clear(8, self.padded_in + self.lines.length)
            line_dots(kind, &self.lines, self.padded_in, self.padded_out)
        else:
            sum_lines(kind, &self.lines, v, self.padded_out)
        copy(self.core.count if transposed else self.m, self.padded_out, out)

    cdef int times(self, const double* x, double* out, double* sizes) except -1 nogil:
        cdef int j
        if self.is_dense:
            self.dense_product(TERMS, False, x, out)
            self.dense_product(SIZES, False, x, sizes)
        else:
            set_product(&self.core, self.m, 1, x, out, sizes)
        for j in range(self.core.count, 0 if out == NULL else self.n):
            out[self.single_row[j]] += self.single_value[j] * x[j]
        for j in range(self.core.count, 0 if sizes == NULL else self.n):
            sizes[self.single_row[j]] += fabs(self.single_value[j] * x[j])
        return 0

    cdef int transposed_times(self, const double* y, double* out, double* sizes) except -1 nogil:
        cdef int j
        if self.is_dense:
            self.dense_product(TERMS, True, y, out)
            self.dense_product(SIZES, True, y, sizes)
        else:
            column_dots(&self.core, 1, y, out, sizes)
        for j in range(self.core.count, 0 if out == NULL else self.n):
            out[j] = self.single_value[j] * y[self.single_row[j]]
        for j in range(self.core.count, 0 if sizes == NULL else self.n):
            sizes[j] = fabs(self.single_value[j] * y[self.single_row[j]])
        return 0

    cdef int squared_row_norms(self, const double* d, double* out) except -1 nogil:
        cdef int j
        if self.is_dense:
            self.dense_product(SQUARES, False, d, out)
        else:
            clear(self.m, out)
            add_squares(&self.core, d, out)
        for j in range(self.core.count, self.n):
            out[self.single_row[j]] += (self.single_value[j] * d[j]) * (self.single_value[j] * d[j])
        return 0

    cdef int add_coupling(self, const double* x, double* out) except -1 nogil:
        if self.is_dense:
            sum_lines(TERMS, &self.coupling_lines, x, self.padded_out)
            add_multiple(self.core.count, out, self.coupling_scale, self.padded_out, out)
        else:
            add_product(&self.coupling, self.coupling_scale, x, out, NULL)
        return 0


cdef void fill(Lines* lines, const Columns* A, bint by_columns) noexcept nogil:
    cdef int j, p, column_step = lines.stride if by_columns else 1, row_step = 1 if by_columns else lines.stride
    for j in range(A.count):
        for p in range(A.start[j], A.start[j + 1]):
            lines.entries[j * column_step + A.index[p] * row_step] = A.value[p]
