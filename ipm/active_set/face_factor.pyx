"""The factor of a face of the standard form, from any backend, and its updates as columns are held and released.

On the free columns, K = [H + δI, Aᵀ; A, −ρI]. Holding or releasing one column adds a term w·wᵀ/pivot to K⁻¹.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from projections.base._vectors cimport add_multiple, clear, copy, dot

# δ and ρ make every face regular. Where x or y is not unique, they keep it near the point that a step starts from.
cdef double PRIMAL_WEIGHT = 1e-8, DUAL_WEIGHT = 1e-10
cdef double PIVOT_WEIGHT = 1e-7  # both, where either may be a pivot by itself
cdef double HELD = 1e-12  # the scale d of a column at its bound
cdef double SECONDS_PER_TERM = 5e-10, SECONDS_PER_LINE = 2e-8


cdef class FaceFactor:
    """`side` is +1 for a column that is held at its lower bound, −1 at its upper bound, and 0 if it is free."""

    def __init__(self, ModelArrays form not None, Algebra algebra not None, Workspace space not None):
        if algebra.backend is None or (algebra.backend.A.m, algebra.backend.A.n) != (form.m, form.n):
            raise RuntimeError("the backend has not analysed this matrix")
        self.form, self.algebra, self.A, self.space = form, algebra, algebra.backend.A, space

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.form.m, n = self.form.n
        self.d, self.scratch = self.space.numbers(n), self.space.numbers(n)
        self.given, self.step = self.space.numbers(n + m), self.space.numbers(n + m)
        self.projection = Projected(self.step, self.space.numbers(n), self.step + n, False)
        self.updates = self.allocated = 0
        memset(self.directions, 0, sizeof(self.directions))
        return 0

    cdef int factorise(self, const double* side) except -1 nogil:
        cdef bint is_pivot = self.algebra.backend.needs_damping
        cdef int j
        self.weight = PIVOT_WEIGHT if is_pivot else PRIMAL_WEIGHT
        self.dual_weight = PIVOT_WEIGHT if is_pivot else DUAL_WEIGHT
        for j in range(self.form.n):
            self.d[j] = HELD if side[j] != 0 else 1 / sqrt(fabs(self.form.curvature[j]) + self.weight)
        self.updates, self.work_on_updates, self.work = 0, 0, self.work + self.algebra.backend.factor_seconds
        return self.algebra.factor(self.A, self.d, self.dual_weight, NULL)

    cdef double work_of_solve(self) noexcept nogil:
        return self.algebra.backend.project_seconds + SECONDS_PER_LINE * (self.form.m + self.form.n)

    cdef double work_of_iteration(self) noexcept nogil:
        return self.algebra.backend.factor_seconds + 4 * self.work_of_solve()

    cdef int solve(self, const double* side) except -1 nogil:
        """step = K⁻¹·given, which is a projection."""
        cdef int j, k, n = self.form.n, size = self.form.n + self.form.m
        for j in range(n):
            self.given[j] = 0.0 if side[j] != 0 else self.given[j]
            self.scratch[j] = 0.0 if self.d[j] == HELD else self.d[j] * self.given[j]
        self.algebra.project(self.scratch, self.given + n, &self.projection)
        for j in range(n):
            self.step[j] = 0.0 if self.d[j] == HELD else self.d[j] * self.step[j]
        for k in range(self.updates):
            weight = dot(size, self.terms[k], self.given) / self.pivots[k]
            add_multiple(size, self.step, weight, self.terms[k], self.step)
        for j in range(n if self.updates else 0):
            self.step[j] = 0.0 if side[j] != 0 else self.step[j]
        self.work_on_updates += SECONDS_PER_TERM * self.updates * size
        self.work += self.work_of_solve() + SECONDS_PER_TERM * self.updates * size
        return 0

    cdef int solve_undamped(self, const double* side) except -1 nogil:
        """The same with δ = ρ = 0: the combination of damped solves that leaves least of `given`.

        Where that is more than half, the equations have no solution, and the step is a damped one.
        """
        cdef int j, k, old, n = self.form.n, size = self.form.n + self.form.m
        cdef double* total = self.direction(0)
        cdef double* left = self.given
        cdef double* new
        cdef double overlap, length, first = self.product(self.given, self.given)
        clear(size, total)
        for k in range(1, MOST_DIRECTIONS + 1):
            self.solve(side)
            new = self.direction(k)
            copy(size, self.step, new)
            self.curve(new, 0, new + size)
            self.A.transposed_times(new + n, self.scratch, NULL)
            for j in range(n):
                new[size + j] = 0.0 if side[j] != 0 else new[size + j] + self.scratch[j]
            self.A.times(new, new + size + n, NULL)
            for old in range(1, k):
                overlap = self.product(new + size, self.directions[old] + size)
                add_multiple(2 * size, new, -overlap, self.directions[old], new)
            length = sqrt(self.product(new + size, new + size))
            if not length > 0:
                break
            for j in range(2 * size):
                new[j] /= length
            overlap = self.product(left, new + size)
            add_multiple(size, total, overlap, new, total)
            add_multiple(size, left, -overlap, new + size, left)
            if self.product(left, left) < 1e-6 * first:
                break
        if self.product(left, left) < first / 4:
            copy(size, total, self.step)
        return 0

    cdef double* direction(self, int k) except NULL nogil:
        if self.directions[k] == NULL:
            self.directions[k] = self.space.numbers(2 * (self.form.n + self.form.m))
        return self.directions[k]

    cdef double product(self, const double* a, const double* b) noexcept nogil:
        """Of two residuals, in the norm that no damped step can raise."""
        cdef int n = self.form.n
        return dot(n, a, b) / self.weight + dot(self.form.m, a + n, b + n) / self.dual_weight

    cdef int change(self, double* side, int j, double new_side) except -1 nogil:
        """Holds a free column or releases a held one: by an update, unless a new factor is cheaper."""
        cdef bint is_updated = (
            self.updates < MOST_UPDATES and self.work_on_updates < self.work_of_iteration() and self.update(side, j)
        )
        side[j] = new_side
        return 0 if is_updated else self.factorise(side)

    cdef bint update(self, const double* side, int j) except -1 nogil:
        """To hold, w = K⁻¹eⱼ. To release, w = eⱼ − K⁻¹(column j of K). False if rounding has left no pivot."""
        cdef int m = self.form.m, n = self.form.n
        cdef double pivot
        if self.updates == self.allocated:
            self.terms[self.allocated], self.allocated = self.space.numbers(n + m), self.allocated + 1
        cdef double* w = self.terms[self.updates]
        clear(n + m, w)
        w[j] = 1
        if side[j] == 0:
            copy(n + m, w, self.given)
            self.solve(side)
            copy(n + m, self.step, w)
            pivot = w[j]
        else:
            self.curve(w, self.weight, self.given)
            self.A.times(w, self.given + n, NULL)
            pivot = self.given[j]
            self.solve(side)
            add_multiple(n + m, w, -1, self.step, w)
            pivot -= dot(n + m, self.given, self.step)
        self.pivots[self.updates] = pivot if side[j] != 0 else -pivot
        self.updates += pivot > 0
        return pivot > 0

    cdef int curve(self, const double* x, double weight, double* out) except -1 nogil:
        """(H + weight·I)·x"""
        cdef int j
        for j in range(self.form.n):
            out[j] = (fabs(self.form.curvature[j]) + weight) * x[j]
        return self.A.add_coupling(x, out) if self.form.is_quadratic and self.A.is_coupled else 0
