"""The arrays of a Tableau, and its passes over all variables, which a warm start makes for only a few pivots."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from ipm.simplex._pivots cimport larger
from ipm.transform._scaling cimport Tally, count_sizes, find_scales, median_size, start_tally
from projections.base._vectors cimport clear, clip, copy, is_finite
from projections.base._workspace cimport as_array, index_view_of, load, view_of
from projections.lu._storage cimport list_nonzeros
from projections.sparse._maps cimport column_dot

import numpy as np

from ipm.transform._scaling import NOISE
from ipm.vertex.basis import BASIC, LOWER, UPPER, ZERO

cdef int REFINEMENTS = 2
cdef double CONVERGED = 1e-9  # after a correction of this share, the next would be below rounding
cdef double COST_PERTURBATION = 100, BOUND_PERTURBATION = 5  # times the tolerance
cdef int LONG_PHASE = 100
cdef double noise = NOISE
cdef char basic_code = BASIC, lower_code = LOWER, upper_code = UPPER, zero_code = ZERO


cdef class TableauArrays:
    """The compiled part of a Tableau, which adds `factorise` and has NumPy's views of the same vectors.

    It has a row for each of the factors' and n columns. Those beyond `used_m` and `used_n` are room to grow: empty
    rows without bounds, and empty columns fixed at zero.
    """

    def __init__(self, A, Factors factors not None, int n):
        cdef int j, m = factors.size, width = m + n
        self.m, self.n, self.columns = m, n, Columns.__new__(Columns)
        self.space, self.factors, self.vector = Workspace(), factors, SparseVector(m)
        cdef double* block = self.space.numbers(13 * <size_t>width)
        self.lower, self.upper, self.cost, self.x = block, block + width, block + 2 * width, block + 3 * width
        block += 4 * <size_t>width
        self.true_lower, self.true_upper, self.true_cost = block, block + width, block + 2 * width
        block += 3 * <size_t>width
        self.z, self.x_unit, self.z_unit, self.y = block, block + width, block + 2 * width, block + 3 * width
        self.scale, self.scratch = block + 4 * <size_t>width, block + 5 * <size_t>width
        self.basic, self.sums = self.space.indices(m), <long double*>self.space.take(m * sizeof(long double))
        for j in range(m):
            self.basic[j] = self.n + j
        factors.upkeep += width / 2.0
        self.take_matrix(A)

    def take_matrix(self, A):
        """The variables keep their numbers. `read` must follow, and `Pivots.take_matrix` if there is one."""
        cdef int before = self.entries
        if A.shape[0] > self.m or A.shape[1] > self.n:
            raise ValueError("the matrix does not fit the tableau")
        (self.used_m, self.used_n), self.changes_left, self.is_factorised = A.shape, -1, False
        self.scale_matrix(A.indptr, A.indices, A.data)
        self.factors.upkeep += (self.entries - before) / 8.0
        clear(self.n + self.m, self.z_unit)

    cdef int scale_matrix(self, const int[::1] start, const int[::1] index, const double[::1] value) except -1:
        """Makes [A I], scaled."""
        cdef int i, j, p, m = self.m, n = self.n, used = self.used_n
        cdef Workspace space = Workspace()
        if start.shape[0] != used + 1 or start[0] != 0 or not 0 <= start[used] <= min(index.shape[0], value.shape[0]):
            raise ValueError("the arrays of the matrix do not fit its shape")
        self.entries = start[used] + m
        cdef int[::1] starts = np.empty(n + m + 1, np.int32), rows = np.empty(self.entries + 1, np.int32)
        cdef double[::1] values = np.empty(self.entries + 1)
        for j in range(n + m + 1):
            starts[j] = start[min(j, used)] + max(j - n, 0)
            if j and starts[j] < starts[j - 1]:
                raise ValueError("the columns of the matrix overlap")
        for p in range(start[used]):
            rows[p], values[p] = index[p], value[p]
            if not 0 <= index[p] < self.used_m:
                raise ValueError("an entry is outside the matrix")
        self.matrix = Entries(used, &starts[0], &rows[0], &values[0])
        for j in range(n + m):
            self.scale[j] = 1
        with nogil:
            find_scales(self.used_m, &self.matrix, self.scale + n, self.scale, space, None)
            for j in range(n):
                for p in range(starts[j], starts[j + 1]):
                    values[p] *= self.scale[n + rows[p]] * self.scale[j]
            for i in range(m):
                rows[starts[n + i]], values[starts[n + i]], self.scale[n + i] = i, 1, 1 / self.scale[n + i]
        self.matrix.count, self.columns.height, self.columns.width = n + m, m, n + m
        self.columns.start, self.columns.index, self.columns.value = starts, rows, values
        return 0

    def views(self):
        """lower, upper, cost, x, true_lower, true_upper, true_cost, z, x_unit, z_unit, y and basic."""
        cdef Py_ssize_t width = self.m + self.n
        vectors = view_of(self.space, 10 * width, self.lower).reshape(10, width)
        return *vectors, view_of(self.space, self.m, self.y), index_view_of(self.space, self.m, self.basic)

    def compressed(self):
        """The values, indices and starts of [A I]."""
        value, index = np.asarray(self.columns.value), np.asarray(self.columns.index)
        return value[:self.entries].copy(), index[:self.entries].copy(), np.array(self.columns.start)

    cdef inline (double, double) bounds_of(self, ModelArrays model, int j) noexcept nogil:
        if j < model.n:
            return model.lower[j], model.upper[j]
        if j < self.n:
            return 0, 0
        if j < self.n + model.m:
            return -model.row_upper[j - self.n], -model.row_lower[j - self.n]
        return -INFINITY, INFINITY

    cpdef read(self, ModelArrays model):
        """Take the costs and bounds of a model with the same matrix. The basis and its factors stay."""
        if model is None or model.m != self.used_m or model.n != self.used_n:
            raise ValueError("the model does not fit the tableau")
        self.read_bounds(model)
        self.read_costs(model)
        self.seed = 0
        self.restore()

    cdef int read_bounds(self, ModelArrays model) except -1:
        """The model's own x is x·x_unit. The unit is a median, so it is renewed only when many bounds have changed."""
        cdef int j, count = 0
        cdef double lower, upper, unit
        for j in range(self.n + self.m):
            lower, upper = self.bounds_of(model, j)
            unit = self.x_unit[j]
            if unit != 0 and (lower != self.true_lower[j] * unit or upper != self.true_upper[j] * unit):
                self.changes_left -= (lower != self.true_lower[j] * unit) + (upper != self.true_upper[j] * unit)
                self.true_lower[j], self.true_upper[j] = lower / unit, upper / unit
        if self.changes_left >= 0:
            return 0
        unit = self.typical_value(model)
        for j in range(self.n + self.m):
            lower, upper = self.bounds_of(model, j)
            self.x[j] *= self.x_unit[j] / (unit * self.scale[j])
            self.x_unit[j] = unit * self.scale[j]
            self.true_lower[j], self.true_upper[j] = lower / self.x_unit[j], upper / self.x_unit[j]
            count += (0 < fabs(lower) < INFINITY) + (0 < fabs(upper) < INFINITY)
        self.changes_left = count // 8
        return 0

    cdef double typical_value(self, ModelArrays model) except -1:
        """The bounds of columns often stand in for infinity, so they may lower the estimate but not raise it."""
        cdef Tally tally
        cdef double[2] sides
        cdef int j, k, demands = 0
        start_tally(&tally)
        for j in range(self.n + self.m):
            sides[0], sides[1] = self.bounds_of(model, j)
            sides[0], sides[1] = sides[0] / self.scale[j], sides[1] / self.scale[j]
            count_sizes(&tally, 2, sides)
        cdef double overall = median_size(&tally, model.reducer)
        for j in range(self.n + self.m):
            sides[0], sides[1] = self.bounds_of(model, j)
            if j < self.n:
                sides[0], sides[1] = clip(0, sides[0], sides[1]), 0
            for k in range(2):
                sides[k] /= self.scale[j]
                if noise * overall < fabs(sides[k]) < INFINITY:
                    count_sizes(&tally, 1, sides + k)
                    demands += 1
        return min(overall, median_size(&tally, model.reducer)) if demands else overall

    cdef int read_costs(self, ModelArrays model) except -1:
        """The model's own z is z·z_unit."""
        cdef Tally tally
        cdef int j
        for j in range(model.n):
            self.true_cost[j] = model.c[j] * self.scale[j]
        start_tally(&tally)
        count_sizes(&tally, self.n, self.true_cost)
        cdef double unit = median_size(&tally, model.reducer)
        for j in range(self.n):
            self.true_cost[j] *= 1 / unit
        for j in range(self.n + self.m if self.n + self.m and self.z_unit[0] * self.scale[0] != unit else 0):
            self.z_unit[j] = unit / self.scale[j]
        return 0

    cpdef restore(self):
        """Remove all perturbations and shifts."""
        copy(self.n + self.m, self.true_cost, self.cost)
        self.restore_bounds()

    cpdef restore_bounds(self):
        copy(self.n + self.m, self.true_lower, self.lower)
        copy(self.n + self.m, self.true_upper, self.upper)
        self.move_to_nearer_bounds()

    cdef void move_to_nearer_bounds(self) noexcept nogil:
        """A variable without bounds goes to zero."""
        cdef double* x = self.x
        cdef double lower, upper, bound
        cdef int j
        for j in range(self.n + self.m):
            lower, upper = self.lower[j], self.upper[j]
            bound = upper if (upper - x[j] < x[j] - lower) | (lower == -INFINITY) else lower
            x[j] = bound if fabs(bound) < INFINITY else 0

    cpdef refresh(self, bint renew=False, bint precisely=False):
        """Compute the basic solution anew from the nonbasic values and the working costs.

        The factors are renewed if they are worn, or if `renew` asks for it. `precisely` refines the solution, with
        residuals in extended precision where the machine has it.
        """
        cdef int j
        if (renew or self.factors.worn or not self.is_factorised) and len(self.factorise()):
            self.move_to_nearer_bounds()
        self.require_factors()
        with nogil:
            self.complete_in_place(self.x)
            for j in range(self.m):
                self.scratch[j] = self.vector.value[j] = self.cost[self.basic[j]]
            solve(self, True)
            copy(self.m, &self.vector.value[0], self.y)
            if precisely:
                for _ in range(REFINEMENTS):
                    if has_converged(self.correct_primal(self.x, True), self.n + self.m, self.x):
                        break
                self.refine_dual(self.y, self.scratch)
            for j in range(self.n):
                self.z[j] = self.cost[j] - column_dot(&self.matrix, j, self.y)
            for j in range(self.m):
                self.z[self.n + j] = self.cost[self.n + j] - self.y[j]
            for j in range(self.m):
                self.z[self.basic[j]] = 0

    cdef int require_factors(self) except -1:
        cdef int slot
        if self.factors.worn:
            raise RuntimeError("the factors must be renewed first")
        for slot in range(self.m):
            if not 0 <= self.basic[slot] < self.n + self.m:
                raise IndexError("a basic variable is outside the tableau")
        return 0

    cdef void complete_in_place(self, double* x) noexcept nogil:
        cdef int slot
        for slot in range(self.m):
            x[self.basic[slot]] = 0
        self.correct_primal(x, False)

    cdef double correct_primal(self, double* x, bint precisely) noexcept nogil:
        """Subtract B⁻¹[A I]x from the basic values. Returns the largest change."""
        cdef double* v = &self.vector.value[0]
        cdef const int* index = self.matrix.index
        cdef const double* value = self.matrix.value
        cdef double weight
        cdef int j, p
        clear(self.m, v)
        if precisely:
            memset(self.sums, 0, self.m * sizeof(long double))
        for j in range(self.n + self.m):
            weight = x[j]
            if weight != 0 and precisely:
                for p in range(self.matrix.start[j], self.matrix.start[j + 1]):
                    self.sums[index[p]] += <long double>weight * value[p]
            elif weight != 0:
                for p in range(self.matrix.start[j], self.matrix.start[j + 1]):
                    v[index[p]] += weight * value[p]
        for j in range(self.m if precisely else 0):
            v[j] = <double>self.sums[j]
        solve(self, False)
        for j in range(self.m):
            x[self.basic[j]] -= v[j]
        return largest(self.m, v)

    cdef double correct_dual(self, double* y, const double* rhs) noexcept nogil:
        """Add B⁻ᵀ(rhs − Bᵀy) to y. Returns the largest change."""
        cdef double* v = &self.vector.value[0]
        cdef long double total
        cdef int k, p
        for k in range(self.m):
            total = rhs[k]
            for p in range(self.matrix.start[self.basic[k]], self.matrix.start[self.basic[k] + 1]):
                total -= <long double>y[self.matrix.index[p]] * self.matrix.value[p]
            v[k] = <double>total
        solve(self, True)
        for k in range(self.m):
            y[k] += v[k]
        return largest(self.m, v)

    cdef void refine_dual(self, double* y, const double* rhs) noexcept nogil:
        cdef int slot
        for _ in range(REFINEMENTS):
            if has_converged(self.correct_dual(y, rhs), self.m, y):
                break
        for slot in range(self.m):
            if self.basic[slot] >= self.n:
                y[self.basic[slot] - self.n] = rhs[slot]

    def complete(self, x):
        """Overwrite the basic values of x, so that it meets the equations."""
        cdef double[::1] values = x
        if x is None or values.shape[0] != self.n + self.m:
            raise ValueError("x does not fit the tableau")
        if self.m:
            self.require_factors()
            self.complete_in_place(&values[0])
        return x

    def multipliers(self, rhs):
        """The refined solution of Bᵀy = rhs."""
        cdef double[::1] y = np.zeros(self.m + 1)
        self.require_factors()
        load(rhs, self.m, self.scratch)
        self.correct_dual(&y[0], self.scratch)
        self.refine_dual(&y[0], self.scratch)
        return as_array(self.m, &y[0])

    def edge(self, int variable):
        """The change in x when a nonbasic variable rises by one."""
        if not 0 <= variable < self.n + self.m:
            raise IndexError("the variable is outside the tableau")
        self.require_factors()
        clear(self.n + self.m, self.scratch)
        self.scratch[variable] = 1
        for _ in range(REFINEMENTS):
            self.correct_primal(self.scratch, False)
        return as_array(self.n + self.m, self.scratch)

    cpdef double primal_violation(self) noexcept:
        """The most by which x is outside its bounds, or NaN if x has one."""
        cdef double excess, most = 0
        cdef int j
        for j in range(self.n + self.m):
            excess = larger(self.lower[j] - self.x[j], self.x[j] - self.upper[j])
            if not excess <= most and most == most:
                most = excess
        return most

    cpdef double dual_violation(self) noexcept:
        cdef double size, most = 0
        cdef int j
        for j in range(self.n + self.m):
            size = wrong_sign(self, j)
            if not size <= most and most == most:
                most = size
        return most

    def dual_violations(self):
        cdef int j
        for j in range(self.n + self.m):
            self.scratch[j] = wrong_sign(self, j)
        return as_array(self.n + self.m, self.scratch)

    cpdef place_by_reduced_costs(self, double tolerance):
        """Move to its other bound each variable whose reduced cost has the wrong sign, if it has one."""
        cdef bint has_moved = False
        cdef double bound
        cdef int j
        for j in range(self.n + self.m):
            if wrong_sign(self, j) > tolerance:
                bound = self.upper[j] if self.z[j] < 0 else self.lower[j]
                if is_finite(bound):
                    self.x[j], has_moved = bound, True
        if has_moved:
            self.require_factors()
            self.complete_in_place(self.x)

    cdef double random(self) noexcept nogil:
        """Between 1 and 2, from the leading bits of Knuth's linear congruential generator."""
        self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
        return 1 + <int>(self.seed >> 33) / 2147483648.0

    cpdef perturb_costs(self, double tolerance):
        """Break ties between breakpoints, by moving the nonbasic costs a little towards dual feasibility."""
        cdef double* change = self.scratch
        cdef int j
        self.require_factors()
        for j in range(self.n + self.m):
            change[j] = COST_PERTURBATION * tolerance * self.random() * (1 + fabs(self.cost[j])) * side_of(self, j)
        for j in range(self.m):
            change[self.basic[j]] = 0
        for j in range(self.n + self.m):
            self.cost[j] += change[j]
            self.z[j] += change[j]

    cpdef shift_costs(self, double tolerance):
        """Give each reduced cost the right sign."""
        cdef double z
        cdef int j
        for j in range(self.n + self.m):
            if wrong_sign(self, j) > tolerance:
                z = side_of(self, j) * tolerance * self.random()
                self.cost[j] += z - self.z[j]
                self.z[j] = z

    cpdef shift_bounds(self, double tolerance, int iterations):
        """Widen violated bounds. In a long phase also widen those that basic variables touch, against stalling."""
        cdef double margin = tolerance if iterations > LONG_PHASE else -tolerance
        cdef int slot, j
        self.require_factors()
        for slot in range(self.m):
            j = self.basic[slot]
            if self.x[j] - self.lower[j] < margin:
                self.lower[j] = self.x[j] - BOUND_PERTURBATION * tolerance * self.random()
            if self.upper[j] - self.x[j] < margin:
                self.upper[j] = self.x[j] + BOUND_PERTURBATION * tolerance * self.random()

    cdef void write_point(self, double* x, double* y) noexcept nogil:
        """In the model's units."""
        cdef int k
        for k in range(self.used_n):
            x[k] = self.x[k] * self.x_unit[k] + 0.0
        for k in range(self.used_m):
            y[k] = self.y[k] * self.z_unit[self.n + k] + 0.0

    cpdef bytes codes(self):
        """Those of a Basis. A fixed variable counts as lying on the bound that its reduced cost presses against."""
        cdef bytes result = PyBytes_FromStringAndSize(NULL, self.n + self.m)
        cdef char* codes = result
        cdef bint at_upper
        cdef int j
        for j in range(self.n + self.m):
            if self.true_lower[j] == self.true_upper[j]:
                at_upper = self.z[j] < 0
            else:
                at_upper = self.upper[j] - self.x[j] < self.x[j] - self.lower[j]
            codes[j] = upper_code if at_upper != (j >= self.n) else lower_code
            if self.true_lower[j] == -INFINITY and self.true_upper[j] == INFINITY:
                codes[j] = zero_code
        for j in range(self.m):
            if 0 <= self.basic[j] < self.n + self.m:
                codes[self.basic[j]] = basic_code
        return result[:self.used_n] + result[self.n:self.n + self.used_m]

    def take_codes(self, bytes codes not None, double[::1] weights=None):
        """The reverse. A variable that is basic already keeps its weight, which is a better guess than 1."""
        cdef bytes columns = codes[:self.used_n], rows = codes[self.used_n:]
        codes = columns + bytes([LOWER]) * (self.n - self.used_n) + rows + bytes([BASIC]) * (self.m - self.used_m)
        cdef const char* code = codes
        cdef int j, slot = 0
        if len(codes) != self.n + self.m or codes.count(BASIC) != self.m:
            raise ValueError("the basis does not fit the tableau")
        if weights is not None and weights.shape[0] != self.m:
            raise ValueError("the weights do not fit the tableau")
        for j in range(self.n + self.m):
            self.scratch[j] = 1
        for j in range(0 if weights is None else self.m):
            if 0 <= self.basic[j] < self.n + self.m:
                self.scratch[self.basic[j]] = weights[j]
        for j in range(self.n + self.m):
            if code[j] == basic_code:
                if weights is not None:
                    weights[slot] = self.scratch[j]
                self.basic[slot] = j
                slot += 1
            self.x[j] = self.upper[j] if code[j] == (upper_code if j < self.n else lower_code) else self.lower[j]
            self.x[j] = self.x[j] if is_finite(self.x[j]) else 0
        self.move_to_nearer_bounds()
        self.is_factorised = False


cdef inline double wrong_sign(TableauArrays tableau, int j) noexcept nogil:
    """|z| where the variable is free to move in the direction that lowers the objective, and else zero."""
    cdef double x = tableau.x[j], z = tableau.z[j]
    return larger(-z * (x < tableau.upper[j]), z * (x > tableau.lower[j]))


cdef inline int side_of(TableauArrays tableau, int j) noexcept nogil:
    """The sign that a nonbasic variable's reduced cost should have."""
    return <int>(tableau.x[j] < tableau.upper[j]) - <int>(tableau.x[j] > tableau.lower[j])


cdef void solve(TableauArrays tableau, bint transposed) noexcept nogil:
    """With B or its transpose, in place on the values of `vector`."""
    tableau.vector.count = list_nonzeros(&tableau.vector.value[0], tableau.m, 0, &tableau.vector.index[0])
    if tableau.vector.count and transposed:
        tableau.factors.solve_transposed(tableau.vector)
    elif tableau.vector.count:
        tableau.factors.solve(tableau.vector, False)


cdef double largest(int count, const double* v) noexcept nogil:
    cdef double most = 0
    cdef int k
    for k in range(count):
        most = larger(fabs(v[k]), most)
    return most


cdef inline bint has_converged(double correction, int count, const double* solution) noexcept nogil:
    return correction == 0 or correction <= CONVERGED * min(largest(count, solution), 1.0)
