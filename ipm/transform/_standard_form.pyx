"""From a model to its standard form, and back."""

from libc.math cimport INFINITY, sqrt

from ipm.runtime.reducer cimport inner, most
from ipm.transform._scaling cimport (
    Tally, count_sizes, find_scales, median_size, nearest_power, ordinary_share, start_tally
)
from projections.base._vectors cimport add_multiple, clear
from projections.base._workspace cimport Columns, as_array, index_view_of, load, view_of
from projections.small._factoriser cimport is_small
from projections.sparse._maps cimport sparse_map

cdef enum Kind:
    DROPPED, EQUATION, RANGE


cdef inline char row_kind(double lower, double upper) noexcept nogil:
    return EQUATION if lower == upper else DROPPED if lower == -INFINITY and upper == INFINITY else RANGE


cdef class Standardiser:
    """Drops free rows and fixed columns, scales, and gives each inequality a slack: aᵀx − slack = 0.

    Attributes:
        given_A, given_H: the model's sparse entries. They are all that it has, unless it has a dense block.
        A, H: those entries in the standard form.
        variables: the columns that come before the slacks.
    """

    def __init__(self, ModelArrays model not None, Workspace space=None):
        space = space or Workspace()
        self.model, self.space, self.scaled = model, space, ModelArrays(space, model.reducer)
        self.A, self.H = self.scaled.A, self.scaled.H
        if isinstance(model.A, SparseMap) and isinstance(model.H, SparseMap):
            self.given_A, self.given_H = model.A, model.H

    cdef int analyse(self) except -1 nogil:
        """All that depends only on the matrices and on which bounds are equal or absent."""
        self.is_small = True
        self.place_lines(True)
        self.gather()
        find_scales(self.scaled.m, &self.A.entries, self.row_scale, self.column_scale, self.space, None)
        return self.scale_entries()

    cdef bint fits_kinds(self) noexcept nogil:
        """Whether the analysis still holds after a change of the model's vectors."""
        cdef int i, j, m = self.model.m
        cdef bint fits = True
        for i in range(m):
            fits &= self.kinds[i] == row_kind(self.model.row_lower[i], self.model.row_upper[i])
        for j in range(self.model.n):
            fits &= self.kinds[m + j] == (RANGE if self.model.lower[j] < self.model.upper[j] else DROPPED)
        return fits

    cdef int place_lines(self, bint singletons_last) except -1 nogil:
        """The factorisations of small matrices are quickest with the singletons last."""
        cdef const Columns* A = &self.given_A.entries
        cdef const Columns* H = &self.given_H.entries
        cdef int i, j, late, length, rows = 0, columns = 0, m = self.model.m, n = self.model.n
        cdef bint is_single
        self.kinds, self.slacks = <char*>self.space.take(m + n), 0
        self.row_place, self.row_of_model = self.space.indices(m), self.space.indices(m)
        self.column_place, self.column_of_model = self.space.indices(n), self.space.indices(n)
        for i in range(m):
            self.kinds[i] = row_kind(self.model.row_lower[i], self.model.row_upper[i])
            self.row_place[i], self.row_of_model[rows] = -1 if self.kinds[i] == DROPPED else rows, i
            rows += self.kinds[i] != DROPPED
            self.slacks += self.kinds[i] == RANGE
        for late in range(1 + singletons_last):
            for j in range(n):
                length = H.start[j + 1] - H.start[j] if self.model.is_quadratic else 0
                is_single = length == 0 or length == 1 and H.index[H.start[j]] == j
                is_single &= A.start[j + 1] - A.start[j] <= 1
                if not self.model.lower[j] < self.model.upper[j]:
                    self.column_place[j] = -1
                elif late == (singletons_last and is_single):
                    self.kinds[m + j], self.column_place[j], self.column_of_model[columns] = RANGE, columns, j
                    columns += 1
        self.variables, self.has_fixed = columns, most(self.model.reducer, columns < n) > 0
        self.scaled.allocate(rows, columns + self.slacks)
        self.row_scale, self.column_scale = self.space.numbers(rows), self.space.numbers(columns)
        self.curvature = self.space.numbers(columns if self.model.is_quadratic else 0)
        self.scaled.curvature = self.space.numbers(self.scaled.n)
        self.fixed_x, self.scratch = self.space.numbers(n if self.has_fixed else 0), self.space.numbers(2 * (m + n))
        return 0

    cdef int gather(self) except -1 nogil:
        """The entries that stay, as yet without scales and slacks."""
        cdef int n = self.scaled.n
        self.A.m, self.A.n, self.H.m, self.H.n = self.scaled.m, n, n, n
        self.space.columns(&self.A.entries, n, <size_t>self.given_A.entries.start[self.model.n] + self.slacks)
        select_lines(&self.given_A.entries, self.row_place, self.column_of_model, self.variables, &self.A.entries)
        if self.model.is_quadratic:
            self.space.columns(&self.H.entries, n, self.given_H.entries.start[self.model.n])
            select_lines(
                &self.given_H.entries, self.column_place, self.column_of_model, self.variables, &self.H.entries
            )
        return 0

    cdef int scale_entries(self) except -1 nogil:
        cdef Columns* A = &self.A.entries
        cdef Columns* H = &self.H.entries
        cdef int i, j
        if self.model.is_quadratic:
            self.scale_by_curvature()
            scale_lines(H, self.column_scale, self.column_scale)
            for j in range(self.variables, self.scaled.n):
                H.start[j + 1] = H.start[j]
            H.count = self.scaled.n
        scale_lines(A, self.row_scale, self.column_scale)
        for i in range(self.scaled.m):
            if self.kinds[self.row_of_model[i]] == RANGE:
                j = A.count
                A.index[A.start[j]], A.value[A.start[j]], A.start[j + 1], A.count = i, -1, A.start[j] + 1, j + 1
        return 0

    cdef int scale_by_curvature(self) except -1 nogil:
        """A says nothing of the units of its empty columns. They get the curvature that is typical of the others."""
        cdef double* sizes = self.scratch + self.model.m
        cdef double* diagonal = sizes + self.model.n
        cdef double typical
        cdef int i, j, k, others = 0
        cdef Tally tally
        for i in range(self.model.m):
            self.scratch[i] = self.row_place[i] >= 0
        self.model.A.transposed_times(self.scratch, NULL, sizes)
        self.model.H.diagonal(diagonal)
        start_tally(&tally)
        for k in range(self.variables):
            j = self.column_of_model[k]
            self.curvature[k] = self.column_scale[k] * self.column_scale[k] * diagonal[j]
            if sizes[j] and diagonal[j]:
                others += 1
                count_sizes(&tally, 1, &self.curvature[k])
        count_sizes(&tally, 0 if others else self.variables, self.curvature)
        typical = median_size(&tally, self.model.reducer)
        for k in range(self.variables):
            j = self.column_of_model[k]
            if not sizes[j] and diagonal[j] > 0:
                self.column_scale[k] = nearest_power(sqrt(typical / diagonal[j]))
                self.curvature[k] = self.column_scale[k] * self.column_scale[k] * diagonal[j]
        return 0

    cdef int scale_vectors(self) except -1 nogil:
        """The units of x and of the objective make the typical bound 1, and the typical cost."""
        cdef double* c = self.scaled.c
        cdef double* lower = self.scaled.lower
        cdef double* upper = self.scaled.upper
        cdef double* low = self.scaled.row_lower
        cdef double* high = self.scaled.row_upper
        cdef int i, k, m = self.scaled.m, variables = self.variables
        cdef Tally tally
        self.remove_fixed_columns()
        cdef double unit = most(self.model.reducer, ordinary_share(self.scaled, variables, self.scratch))
        for i in range(m):
            low[i], high[i] = low[i] * self.row_scale[i], high[i] * self.row_scale[i]
        for k in range(variables):
            lower[k], upper[k] = lower[k] / self.column_scale[k], upper[k] / self.column_scale[k]
        start_tally(&tally)
        count_sizes(&tally, m, low)
        count_sizes(&tally, m, high)
        count_sizes(&tally, variables, lower)
        count_sizes(&tally, variables, upper)
        unit *= median_size(&tally, self.model.reducer)
        k = variables
        for i in range(m):
            if self.kinds[self.row_of_model[i]] == RANGE:
                lower[k], upper[k], low[i] = low[i], high[i], 0
                k += 1
            low[i] = high[i] = low[i] * (1 / unit)
        for k in range(self.scaled.n):
            lower[k], upper[k] = lower[k] * (1 / unit), upper[k] * (1 / unit)
        for k in range(variables):
            c[k] *= unit * self.column_scale[k]
        count_sizes(&tally, variables, c)
        for k in range(variables if self.model.is_quadratic else 0):
            self.scratch[k] = unit * unit * self.curvature[k]
        count_sizes(&tally, variables if self.model.is_quadratic else 0, self.scratch)
        cdef double objective_unit = median_size(&tally, self.model.reducer)
        for k in range(variables):
            c[k] *= 1 / objective_unit
        self.scaled.primal_unit, self.scaled.objective_unit = unit, objective_unit
        self.scaled.is_quadratic, self.H.scale = self.model.is_quadratic, unit * unit / objective_unit
        self.scaled.offset /= objective_unit
        for k in range(variables if self.model.is_quadratic else 0):
            self.scaled.curvature[k] = self.H.scale * self.curvature[k]
        return 0

    cdef int remove_fixed_columns(self) except -1 nogil:
        """Leaves the vectors of the other lines in the standard form, as yet without scales and slacks."""
        cdef int i, j, k, m = self.model.m, n = self.model.n
        cdef double* activity = self.scratch
        cdef double* curving = self.scratch + m
        clear(m + n, self.scratch)
        self.scaled.offset = self.model.offset
        if self.has_fixed:
            for j in range(n):
                self.fixed_x[j] = self.model.lower[j] if self.column_place[j] < 0 else 0.0
            self.model.A.times(self.fixed_x, activity, NULL)
            if self.model.is_quadratic:
                self.model.H.transposed_times(self.fixed_x, curving, NULL)
            self.scaled.offset += inner(self.model.reducer, n, self.fixed_x, self.model.c)
            self.scaled.offset += inner(self.model.reducer, n, self.fixed_x, curving) / 2
        for k in range(self.variables):
            j = self.column_of_model[k]
            self.scaled.c[k] = self.model.c[j] + curving[j]
            self.scaled.lower[k], self.scaled.upper[k] = self.model.lower[j], self.model.upper[j]
        for k in range(self.scaled.m):
            i = self.row_of_model[k]
            self.scaled.row_lower[k] = self.model.row_lower[i] - activity[i]
            self.scaled.row_upper[k] = self.model.row_upper[i] - activity[i]
        return 0

    cdef void drop_objective(self) noexcept nogil:
        clear(self.scaled.n, self.scaled.c)
        clear(self.scaled.n, self.scaled.curvature)
        self.scaled.is_quadratic, self.scaled.offset, self.H.scale = False, 0, 0

    cdef void model_ray(self, const double* x, double* out) noexcept nogil:
        cdef int k
        clear(self.model.n, out)
        for k in range(self.variables):
            out[self.column_of_model[k]] = self.scaled.primal_unit * self.column_scale[k] * x[k]

    cdef void model_x(self, const double* x, double* out) noexcept nogil:
        self.model_ray(x, out)
        if self.has_fixed:
            add_multiple(self.model.n, out, 1, self.fixed_x, out)

    cdef void model_y(self, const double* y, double* out) noexcept nogil:
        cdef double unit = self.scaled.objective_unit / self.scaled.primal_unit
        cdef int i
        clear(self.model.m, out)
        for i in range(self.scaled.m):
            out[self.row_of_model[i]] = unit * self.row_scale[i] * y[i]

    cdef int scale_point(self, const double* model_x, const double* model_y, double* x, double* y) except -1 nogil:
        """The inverse of `model_x` and `model_y`. Each slack takes the activity of its row."""
        cdef double unit = self.scaled.primal_unit / self.scaled.objective_unit
        cdef int i, k
        clear(self.scaled.n, x)
        for k in range(self.variables):
            x[k] = model_x[self.column_of_model[k]] / (self.scaled.primal_unit * self.column_scale[k])
        self.scaled.A.times(x, y, NULL)
        for k in range(self.variables, self.scaled.n):
            x[k] = y[self.A.entries.index[self.A.entries.start[k]]]
        for i in range(self.scaled.m):
            y[i] = unit * model_y[self.row_of_model[i]] / self.row_scale[i]
        return 0

    # The same steps from Python, for a model of any size and kind.

    def select(self, A, H, bint is_plain):
        """Takes the model's sparse entries, each as a `Compressed`. `is_plain` is that of the whole matrix."""
        self.given_A, self.given_H = sparse_map(A), SparseMap() if H is None else sparse_map(H)
        cdef int m = self.model.m, n = self.model.n
        cdef bint fits_hessian = self.given_H.m == self.given_H.n == n or not self.model.is_quadratic
        if (self.given_A.m, self.given_A.n) != (m, n) or not fits_hessian:
            raise ValueError("the entries do not fit the model")
        self.is_small = is_plain and is_small(m + n, len(A.values))
        self.place_lines(self.is_small)
        self.gather()

    def scale(self, scales, sweep):
        """Once, after `select`. `scales` are those of the kept rows and columns, or None to find them."""
        if self.kinds == NULL or self.A.entries.count != self.variables:
            raise RuntimeError("the lines must be selected first, and are scaled once")
        if scales is None:
            find_scales(self.scaled.m, &self.A.entries, self.row_scale, self.column_scale, self.space, sweep)
        else:
            load(scales[0], self.scaled.m, self.row_scale)
            load(scales[1], self.variables, self.column_scale)
        self.scale_entries()
        self.scale_vectors()

    def lines(self):
        """The model's numbers of the kept rows and columns, and their scales without the units."""
        m, n, space = self.scaled.m, self.variables, self.space
        return (
            index_view_of(space, m, self.row_of_model), index_view_of(space, n, self.column_of_model),
            view_of(space, m, self.row_scale), view_of(space, n, self.column_scale),
        )

    def entries(self, bint of_hessian=False):
        """The arrays of a csc_array, as far as they have been made."""
        cdef const Columns* M = &self.H.entries if of_hessian else &self.A.entries
        values = view_of(self.space, M.start[M.count], M.value)
        index, start = index_view_of(self.space, len(values), M.index), index_view_of(self.space, M.count + 1, M.start)
        return values * self.H.scale if of_hessian else values, index, start

    def solution(self, x, y):
        cdef Workspace space = Workspace()
        cdef double* given = space.numbers(self.scaled.n + self.scaled.m)
        load(x, self.scaled.n, given)
        load(y, self.scaled.m, given + self.scaled.n)
        self.model_x(given, self.scratch)
        self.model_y(given + self.scaled.n, self.scratch + self.model.n)
        return as_array(self.model.n, self.scratch), as_array(self.model.m, self.scratch + self.model.n)

    def scaled_point(self, x, y):
        cdef Workspace space = Workspace()
        cdef double* out = space.numbers(self.scaled.n + self.scaled.m)
        load(x, self.model.n, self.scratch)
        load(y, self.model.m, self.scratch + self.model.n)
        self.scale_point(self.scratch, self.scratch + self.model.n, out, out + self.scaled.n)
        return as_array(self.scaled.n, out), as_array(self.scaled.m, out + self.scaled.n)


cdef void select_lines(
    const Columns* A, const int* row_place, const int* columns, int count, Columns* out
) noexcept nogil:
    cdef int k, p, entries = 0
    for k in range(count):
        for p in range(A.start[columns[k]], A.start[columns[k] + 1]):
            out.index[entries], out.value[entries] = row_place[A.index[p]], A.value[p]
            entries += row_place[A.index[p]] >= 0
        out.start[k + 1] = entries
    out.count = count


cdef void scale_lines(Columns* A, const double* rows, const double* columns) noexcept nogil:
    cdef int j, p
    for j in range(A.count):
        for p in range(A.start[j], A.start[j + 1]):
            A.value[p] = rows[A.index[p]] * A.value[p] * columns[j]
