"""How far each row's bound and each cost may move. It depends on the data alone, never on x.

That is tol times the size that the data give such a number, but at most tol: a large number may owe its size to the
origin, as a Unix time does, or to a heavy term that cancels. Data with no scale of their own get rounding for a floor.
"""

from libc.math cimport fabs

from ipm.runtime.reducer cimport most
from projections.base._vectors cimport clear, finite_or_0
from projections.base._workspace cimport as_array

cdef double OFF_ROUND = 0.91  # so that no typed conflict, such as 1e-8, lies on the very border between two statuses


cdef class Allowances:
    """They are worked out when first needed, which a point that is exact to rounding never does.

    Attributes:
        extent: the size of x that the bounds and the rows suggest, once the rows have been worked out.
        price: the size of y that the costs suggest, once the columns have been worked out.
    """

    def __init__(self, ModelArrays data not None, Workspace space not None):
        self.data, self.space = data, space

    cdef void forget(self, bint has_moved) noexcept nogil:
        """After a change of the vectors. If the model has moved too, the arrays are no longer there."""
        self.has_rows = self.has_columns = False
        self.hessian_precision = 0
        self.rows = NULL if has_moved else self.rows

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.data.m, n = self.data.n
        if self.rows == NULL:
            self.columns, self.ones = self.space.numbers(n), self.space.numbers(max(m, n))
            self.norms, self.rows = self.space.numbers(max(m, n)), self.space.numbers(m)
        return 0

    cdef const double* of_rows(self) except NULL nogil:
        """For a row, that size is what its terms come to if each x is as large as the bounds and the rows suggest."""
        cdef double size = 0
        cdef int i, j
        if self.has_rows:
            return self.rows
        self.allocate()
        for j in range(self.data.n):
            self.ones[j] = 1
            size = max(size, fabs(finite_or_0(self.data.lower[j])), fabs(finite_or_0(self.data.upper[j])))
        self.data.A.times(self.ones, NULL, self.norms)
        for i in range(self.data.m):
            bound = max(fabs(finite_or_0(self.data.row_lower[i])), fabs(finite_or_0(self.data.row_upper[i])))
            size = max(size, bound / (self.norms[i] or 1.0))
        size = self.extent = min(1.0, most(self.data.reducer, size))
        for j in range(self.data.n):
            reach = min(size, max(fabs(self.data.lower[j]), fabs(self.data.upper[j])))
            self.ones[j] = max(self.tol * reach, few_ulps()) if self.data.lower[j] < self.data.upper[j] else 0.0
        self.data.A.times(self.ones, NULL, self.rows)
        for i in range(self.data.m):
            self.rows[i] = OFF_ROUND * min(self.tol, self.rows[i] or self.tol)  # a constant row has lost its terms
        self.has_rows = True
        return self.rows

    cdef const double* of_columns(self) except NULL nogil:
        """For a cost, it is the size of its own terms, and of the prices if each y is as large as the costs suggest."""
        cdef double size = 0, dearest = 0
        cdef int i, j
        if self.has_columns:
            return self.columns
        self.allocate()
        cdef double* costs = self.columns
        clear(self.data.n, costs)
        if self.data.is_quadratic:
            self.of_rows()
            for j in range(self.data.n):
                self.ones[j] = self.extent
            self.data.H.transposed_times(self.ones, NULL, costs)
        for i in range(self.data.m):
            self.ones[i] = 1
        self.data.A.transposed_times(self.ones, NULL, self.norms)
        for j in range(self.data.n):
            self.ones[j], costs[j] = self.hessian_precision * costs[j], costs[j] + fabs(self.data.c[j])
            dearest, size = max(dearest, costs[j]), max(size, costs[j] / self.norms[j] if self.norms[j] else 0.0)
        size, dearest = min(1.0, most(self.data.reducer, size)), most(self.data.reducer, dearest)
        for j in range(self.data.n):
            self.columns[j] = min(self.tol, self.tol * (costs[j] + size * self.norms[j]) + few_ulps() * dearest)
            self.columns[j] += self.ones[j]
        self.has_columns, self.price = True, size
        return self.columns

    def admit_hessian_error(self, double share):
        """A Hessian that is not quite semidefinite has shown how precise it is."""
        self.hessian_precision, self.has_columns = share, False

    def for_rows(self):
        return as_array(self.data.m, self.of_rows())
