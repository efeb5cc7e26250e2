"""From an interior optimum onto the optimal face: guess the active bounds, project, and correct the guess.

The gap of a QP is quadratic in the error of x, so an interior optimum has only half the digits of x. On the right face
the optimality conditions are linear equations, and one factorisation solves them to rounding.
"""

from libc.math cimport INFINITY, fabs, sqrt

from ipm.active_set.purification cimport purify
from projections.base._vectors cimport add_multiple, clear, copy, dot, is_finite
from projections.frontend._refinement cimport allocate_projected

cdef int GUESSES_FOR_LP = 1, GUESSES_FOR_QP = 8, MOST_STEPS = 10
# Proximal terms, which make the equations regular. Where x or y is not unique, they keep it near the interior one.
cdef double PRIMAL_WEIGHT = 1e-8, DUAL_WEIGHT = 1e-10
cdef double PIVOT_WEIGHT = 1e-7  # both, where either may be a pivot by itself
cdef double SLIGHT = 1e-12  # a bound or a sign that is missed by this share is not
cdef double ROUNDING = 4e-16
cdef double CONVERGED = 1e-14  # residuals that the steps leave above this are not those of rounding
cdef double WRONG = 1e-3  # a miss of this share is not that of a constraint which was too close to call
cdef int MOST_FOR_LONG_NUMBERS = 300  # columns, up to which pivots can afford to settle any doubt
cdef double HELD = 1e-12  # the scale d of a column at its bound


cdef class Face(Polisher):
    """The standard form with some columns held at a bound, and the others free."""

    def __init__(self, Standardiser standardiser not None, Algebra algebra not None):
        """Where the standard form has no size yet, its owner calls `allocate`."""
        self.standardiser, self.form, self.algebra = standardiser, standardiser.scaled, algebra
        if algebra.backend is None or (algebra.backend.A.m, algebra.backend.A.n) != (self.form.m, self.form.n):
            raise RuntimeError("the backend has not analysed this matrix")
        self.A, self.space = algebra.backend.A, self.form.space if self.form.c == NULL else Workspace()
        if self.form.c != NULL:
            self.allocate()

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.form.m, n = self.form.n
        self.x, self.side, self.z = self.space.numbers(n), self.space.numbers(n), self.space.numbers(n)
        self.terms, self.d, self.g = self.space.numbers(n), self.space.numbers(n), self.space.numbers(n)
        self.y, self.r_p, self.row_terms = self.space.numbers(m), self.space.numbers(m), self.space.numbers(m)
        self.kept = self.space.numbers(n + m)
        return allocate_projected(&self.projection, m, n, self.space)

    cdef bint polish(self, const double* x, const double* y, bint is_early) except -1 nogil:
        """A bound is taken to be active if its multiplier exceeds its slack."""
        cdef int j
        self.reach = 0
        if self.form.n == 0 or self.algebra.backend.is_iterative:
            return False
        self.price(x, y, False)
        for j in range(self.form.n):
            self.side[j] = (self.z[j] > max(x[j] - self.form.lower[j], 0.0)) - (
                -self.z[j] > max(self.form.upper[j] - x[j], 0.0)
            )
        is_found = self.find(x, y, 1 if is_early else GUESSES_FOR_QP if self.form.is_quadratic else GUESSES_FOR_LP)
        if self.standardiser.variables <= MOST_FOR_LONG_NUMBERS:
            self.reach = INFINITY  # pivots can afford to find its face, so nothing less will do
        if not (is_found and self.seeks_vertex):
            return is_found
        moves = purify(self.form, &self.standardiser.A.entries, self.x, self.side, self.space)
        if moves > 0:
            self.optimise()
            self.clear_idle_multipliers()
        return moves >= 0

    cdef bint find(self, const double* x, const double* y, int guesses) except -1 nogil:
        """From (x, y) to the optimum on the face, correcting that. False if no guess was right."""
        cdef double missed
        for guess in range(guesses):
            copy(self.form.n, x, self.x)
            copy(self.form.m, y, self.y)
            self.optimise()
            if guess == 0 and self.error > CONVERGED:
                self.reach = self.undamped_reach(x, y)
            missed = self.correct()
            if guess == 0 and self.error <= CONVERGED and missed > WRONG:
                self.reach = INFINITY
            if not missed:
                if self.error <= CONVERGED and self.is_nearly_flat():
                    self.reach, self.error = INFINITY, INFINITY
                self.clear_idle_multipliers()
                return self.error <= CONVERGED
        return False

    cdef double undamped_reach(self, const double* x, const double* y) except -1 nogil:
        """Residuals that the steps do not remove lie along directions that only the damping holds back.

        This follows the last step from (x, y) until a bound, a multiplier or the curvature stops it, and returns how
        far the objective would move.
        """
        cdef double* dx = self.projection.vector
        cdef double* dz = self.g
        cdef double bound, slope = 0, primal = INFINITY, dual = INFINITY, dual_slope = 0
        cdef int i, j, m = self.form.m, n = self.form.n
        self.algebra.project(self.g, self.r_p, &self.projection)
        for j in range(n):
            dx[j] = 0.0 if self.side[j] != 0 else self.d[j] * dx[j]
            slope -= dx[j] * self.z[j] * (fabs(self.z[j]) > CONVERGED * self.terms[j])
            if dx[j]:
                bound = self.form.upper[j] if dx[j] > 0 else self.form.lower[j]
                primal = min(primal, max(0.0, (bound - x[j]) / dx[j]))
        if self.form.is_quadratic and slope > 0:
            self.form.H.transposed_times(dx, dz, NULL)
            primal = min(primal, slope / max(dot(n, dx, dz), 0.0))
        for i in range(m):
            if fabs(self.r_p[i]) > CONVERGED * (1 + self.row_terms[i]):
                dual_slope -= self.r_p[i] * self.projection.multipliers[i]
        self.A.transposed_times(self.projection.multipliers, dz, NULL)
        copy(n, self.z, self.projection.complement)
        self.price(x, y, False)
        for j in range(n):
            if self.side[j] * dz[j] < 0:
                dual = min(dual, max(0.0, -self.z[j] / dz[j]))
        copy(n, self.projection.complement, self.z)
        return (slope * primal if slope > 0 else 0.0) + (dual_slope * dual if dual_slope > 0 else 0.0)

    cdef bint is_nearly_flat(self) except -1 nogil:
        """Whether the Hessian cancels along some direction of the face, so that no residual shows an error there."""
        cdef double* u = self.projection.vector
        cdef double dx, energy = 0, damped = 0, terms = 0
        cdef int j
        if not (self.form.is_quadratic and self.A.is_coupled) or self.standardiser.variables > MOST_FOR_LONG_NUMBERS:
            return False
        for j in range(self.form.n):  # a force with no pattern
            self.g[j] = (j * 40503 % 97) / 48.5 - 0.99 if self.side[j] == 0 else 0.0
            self.g[j] *= self.d[j] * sqrt(self.form.curvature[j])
        self.algebra.project(self.g, NULL, &self.projection)
        for j in range(self.form.n):
            dx = self.d[j] * u[j]
            energy, damped = energy + self.g[j] * u[j], damped + dx * dx
            terms += self.form.curvature[j] * dx * dx
        damped *= self.weight
        return 2 * damped > energy and terms * WRONG > energy

    cdef bint find_again(self, int guesses) except -1 nogil:
        """After a small change of the vectors, the last face needs few corrections, or none."""
        cdef int j, n = self.form.n
        for j in range(n):
            if self.side[j] != 0 and not is_finite(self.form.lower[j] if self.side[j] > 0 else self.form.upper[j]):
                return False
        copy(n, self.x, self.kept)
        copy(self.form.m, self.y, self.kept + n)
        return self.find(self.kept, self.kept + n, guesses)

    cdef int price(self, const double* x, const double* y, bint with_terms) except -1 nogil:
        """The reduced costs z, and 1 + the sizes of their terms."""
        cdef int j, n = self.form.n
        self.A.transposed_times(y, self.z, self.terms if with_terms else NULL)
        for j in range(n):
            self.z[j] = self.form.c[j] + self.form.curvature[j] * x[j] - self.z[j]
        if self.form.is_quadratic and self.A.is_coupled:
            self.A.add_coupling(x, self.z)
        if with_terms:
            clear(n, self.g)
            if self.form.is_quadratic:
                self.form.H.transposed_times(x, NULL, self.g)
            for j in range(n):
                self.terms[j] += 1 + fabs(self.form.c[j]) + self.g[j]
        return 0

    cdef int optimise(self) except -1 nogil:
        """Proximal Newton steps, for as long as they halve the residuals."""
        cdef bint is_pivot = self.algebra.backend.needs_damping
        cdef double before, error = INFINITY, weight = PIVOT_WEIGHT if is_pivot else PRIMAL_WEIGHT
        self.weight = weight
        cdef int i, j, step, m = self.form.m, n = self.form.n
        cdef Projected* p = &self.projection
        for j in range(n):
            if self.side[j] != 0:
                self.x[j] = self.form.lower[j] if self.side[j] > 0 else self.form.upper[j]
            self.d[j] = HELD if self.side[j] != 0 else 1 / sqrt(fabs(self.form.curvature[j]) + weight)
        self.algebra.factor(self.A, self.d, PIVOT_WEIGHT if is_pivot else DUAL_WEIGHT, NULL)
        for step in range(MOST_STEPS + 1):
            self.A.times(self.x, self.r_p, NULL if step else self.row_terms)
            self.price(self.x, self.y, step == 0)
            before, error = error, 0
            for i in range(m):
                self.r_p[i] = self.form.row_lower[i] - self.r_p[i]
                if fabs(self.r_p[i]) > error * (1 + self.row_terms[i]):
                    error = fabs(self.r_p[i]) / (1 + self.row_terms[i])
            for j in range(n):
                self.g[j] = 0.0 if self.side[j] != 0 else -self.z[j]
                if fabs(self.g[j]) > error * self.terms[j]:
                    error = fabs(self.g[j]) / self.terms[j]
                self.g[j] *= self.d[j]
            self.error = error
            if error <= ROUNDING or step == MOST_STEPS or step > 1 and not error < before / 2:
                return 0
            self.algebra.project(self.g, self.r_p, p)
            for j in range(n):
                self.x[j] += 0.0 if self.side[j] != 0 else self.d[j] * p.vector[j]
            add_multiple(m, self.y, -1, p.multipliers, self.y)
        return 0

    cdef double correct(self) noexcept nogil:
        """Hold the columns that crossed a bound, and release those with a reduced cost of the wrong sign.

        Returns the worst of these misses, or 0.
        """
        cdef double missed, worst = 0
        cdef int j
        for j in range(self.form.n):
            if self.side[j] == 0:
                missed = max(self.form.lower[j] - self.x[j], self.x[j] - self.form.upper[j]) / (1 + fabs(self.x[j]))
            else:
                missed = -self.side[j] * self.z[j] / self.terms[j]
            if missed > SLIGHT:
                self.side[j] = 0 if self.side[j] != 0 else 1 if self.x[j] < self.form.lower[j] else -1
                worst = max(worst, missed)
        return worst

    cdef void clear_idle_multipliers(self) noexcept nogil:
        """A row whose slack is off its bounds gets a multiplier of exactly 0."""
        cdef const Columns* A = &self.standardiser.A.entries
        cdef int j
        for j in range(self.form.n):
            if self.side[j] == 0 and A.start[j + 1] - A.start[j] == 1 and self.form.c[j] == self.form.curvature[j] == 0:
                if fabs(self.z[j]) == fabs(A.value[A.start[j]] * self.y[A.index[A.start[j]]]):  # no dense block
                    self.y[A.index[A.start[j]]] = 0
