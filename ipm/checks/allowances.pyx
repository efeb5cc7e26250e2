"""How far each row's bound and each cost may move. It depends on the data alone, never on x.

That is tol times the size that the data give such a number, but at most tol: a large number may owe its size to the
origin, as a Unix time does, or to a heavy term that cancels. Data with no scale of their own get rounding for a floor.
"""

from libc.math cimport fabs

from ipm.runtime.reducer cimport most
from projections.base._contract cimport LinearMap
from projections.base._vectors cimport clear, finite_or_0
from projections.base._workspace cimport Columns, as_array
from projections.sparse._maps cimport SparseMap

CURVATURE_ROUNDING = curvature_rounding()
cdef int HOPS = 3  # from row to column, over which a size is passed on. Each can inflate it.
cdef double OFF_ROUND = 0.91  # so that no typed conflict, such as 1e-8, lies on the very border between two statuses


cdef class Allowances:
    """They are worked out when first needed, which a point that is exact to rounding never does.

    Attributes:
        x, y: the sizes that the data suggest for them, once the rows, or the columns, have been worked out.
        price: the largest that any y is taken to be.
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
            self.columns, self.ones = self.space.numbers(n), self.space.numbers(n)
            self.x, self.y = self.space.numbers(n), self.space.numbers(m)
            self.norms, self.rows = self.space.numbers(max(m, n)), self.space.numbers(m)
        return 0

    cdef const double* of_rows(self) except NULL nogil:
        """For a row, that size is what its terms come to if each x is as large as the bounds near it suggest."""
        cdef double floor, extent = 0
        cdef int i, j, m = self.data.m, n = self.data.n
        if self.has_rows:
            return self.rows
        self.allocate()
        for j in range(n):
            self.ones[j], self.x[j] = 1, larger_bound(self.data.lower[j], self.data.upper[j])
            extent = max(extent, self.x[j])
        self.data.A.times(self.ones, NULL, self.norms)
        for i in range(m):
            self.rows[i] = larger_bound(self.data.row_lower[i], self.data.row_upper[i])
            extent = max(extent, self.rows[i] / (self.norms[i] or 1.0))
        extent = min(1.0, most(self.data.reducer, extent))
        pass_on_sizes(self.data.A, self.x, self.rows, False)
        for j in range(n):
            self.ones[j] = self.data.lower[j] < self.data.upper[j]
            self.x[j] = min(extent, self.x[j] or extent, max(fabs(self.data.lower[j]), fabs(self.data.upper[j])))
        self.data.A.times(self.ones, NULL, self.norms)
        for j in range(n):
            self.ones[j] *= self.x[j]
        self.data.A.times(self.ones, NULL, self.rows)
        for i in range(m):
            floor = few_ulps() * self.norms[i] or self.tol  # a constant row has lost its terms
            self.rows[i] = OFF_ROUND * allowance(self.tol, self.rows[i], floor)
        self.has_rows = True
        return self.rows

    cdef const double* of_columns(self) except NULL nogil:
        """For a cost, it is the size of its terms if each y is as large as the costs near it suggest."""
        cdef double cost, price = 0, dearest = 0
        cdef int i, j, m = self.data.m, n = self.data.n
        if self.has_columns:
            return self.columns
        self.allocate()
        cdef double* curving = self.columns
        clear(n, curving)
        if self.data.is_quadratic:
            self.of_rows()
            self.data.H.transposed_times(self.x, NULL, curving)
        for i in range(m):
            self.y[i] = 1
        self.data.A.transposed_times(self.y, NULL, self.norms)
        for j in range(n):
            self.ones[j] = cost = curving[j] + fabs(self.data.c[j])
            dearest, price = max(dearest, cost), max(price, cost / self.norms[j] if self.norms[j] else 0.0)
        price, dearest = min(1.0, most(self.data.reducer, price)), most(self.data.reducer, dearest)
        clear(m, self.y)
        pass_on_sizes(self.data.A, self.ones, self.y, True)
        for i in range(m):
            self.y[i] = min(price, self.y[i] or price)
        self.data.A.transposed_times(self.y, NULL, self.norms)
        for j in range(n):
            cost = curving[j] + fabs(self.data.c[j]) + self.norms[j]
            self.columns[j] = allowance(self.tol, cost, few_ulps() * dearest) + self.hessian_precision * curving[j]
        self.has_columns, self.price = True, price
        return self.columns

    def admit_hessian_error(self, double share):
        """A Hessian that is not quite semidefinite has shown how precise it is."""
        self.hessian_precision, self.has_columns = share, False

    def for_rows(self):
        return as_array(self.data.m, self.of_rows())


cdef inline double larger_bound(double lower, double upper) noexcept nogil:
    return max(fabs(finite_or_0(lower)), fabs(finite_or_0(upper)))


cdef inline double allowance(double tol, double size, double floor) noexcept nogil:
    """A size that is hardly above the floor of rounding is no scale of its own."""
    return min(tol, tol * size if size > 10 * floor else floor)


cdef void pass_on_sizes(LinearMap A, double* of_column, double* of_row, bint are_prices) noexcept nogil:
    """Raises each size to what its neighbours suggest, in any units. Without the entries at hand, none is known."""
    if not A.has_entries:
        clear(A.n, of_column)
        return
    cdef const Columns* entries = &(<SparseMap>A).entries
    cdef double entry
    cdef int i, j, p, hop
    for hop in range(2 * HOPS):
        for j in range(A.n):
            for p in range(entries.start[j], entries.start[j + 1]):
                i, entry = entries.index[p], fabs(entries.value[p])
                if entry and hop % 2 == 0:
                    of_row[i] = max(of_row[i], of_column[j] / entry if are_prices else of_column[j] * entry)
                elif entry:
                    of_column[j] = max(of_column[j], of_row[i] * entry if are_prices else of_row[i] / entry)
