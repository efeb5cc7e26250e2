"""The optimum on one face of the standard form, where the optimality conditions are linear equations."""

from libc.math cimport INFINITY, fabs

from projections.base._vectors cimport add_multiple, clear, copy, dot

cdef int MOST_STEPS = 10
cdef double SLIGHT = 1e-12  # a bound or a sign that is missed by this share is not
cdef double ROUNDING = 4e-16
cdef double CONVERGED = 1e-14  # residuals that the steps leave above this are not those of rounding
cdef double FLAT = 1e-7  # of its terms. With xᵀHx below this, x is 3,000 times as large as the curvature asks for.


cdef class Face(Polisher):
    """Some columns are held at a bound, and the others are free. Steps start from (here_x, here_y)."""

    def __init__(self, Standardiser standardiser not None, Algebra algebra not None):
        """Where the standard form has no size yet, its owner calls `allocate`."""
        self.standardiser, self.form, self.algebra = standardiser, standardiser.scaled, algebra
        self.space = self.form.space if self.form.c == NULL else Workspace()
        self.factor = FaceFactor(self.form, algebra, self.space)
        self.A = self.factor.A
        if self.form.c != NULL:
            self.allocate()

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.form.m, n = self.form.n
        self.x, self.y, self.z = self.space.numbers(n), self.space.numbers(m), self.space.numbers(n)
        self.here_x, self.here_y, self.here_z = self.space.numbers(n), self.space.numbers(m), self.space.numbers(n)
        self.side, self.terms, self.row_terms = self.space.numbers(n), self.space.numbers(n), self.space.numbers(m)
        return self.factor.allocate()

    cdef void stand_at(self, const double* x, const double* y) noexcept nogil:
        copy(self.form.n, x, self.here_x)
        copy(self.form.m, y, self.here_y)

    cdef int optimise(self) except -1 nogil:
        """On a new factor: proximal Newton steps, whatever they cross, for as long as they halve the residuals."""
        cdef double before = INFINITY
        self.factor.factorise(self.side)
        self.move_onto_face()
        for step in range(MOST_STEPS + 1):
            self.measure(step == 0)
            if self.error <= ROUNDING or step == MOST_STEPS or step > 1 and not self.error < before / 2:
                break
            before = self.error
            self.factor.solve(self.side)
            self.step()
        return 0

    cdef void move_onto_face(self) noexcept nogil:
        cdef double bound
        cdef int j
        copy(self.form.m, self.here_y, self.y)
        for j in range(self.form.n):
            bound = self.form.lower[j] if self.side[j] > 0 else self.form.upper[j]
            self.x[j] = self.here_x[j] if self.side[j] == 0 else bound

    cdef int measure(self, bint with_terms) except -1 nogil:
        """Gives the factor the residuals of the face's equations, but for those that are only rounding."""
        cdef int i, j, m = self.form.m, n = self.form.n
        cdef double* force = self.factor.given
        cdef double* r_p = force + n
        cdef double error = 0
        self.A.times(self.x, r_p, self.row_terms if with_terms else NULL)
        self.price(self.x, self.y, with_terms)
        for i in range(m):
            r_p[i] = self.form.row_lower[i] - r_p[i]
            if fabs(r_p[i]) > error * (1 + self.row_terms[i]):
                error = fabs(r_p[i]) / (1 + self.row_terms[i])
            r_p[i] *= fabs(r_p[i]) > ROUNDING / 2 * self.row_terms[i]
        for j in range(n):
            force[j] = 0.0 if self.side[j] != 0 else -self.z[j]
            if fabs(force[j]) > error * self.terms[j]:
                error = fabs(force[j]) / self.terms[j]
            force[j] *= fabs(force[j]) > ROUNDING / 2 * (self.terms[j] - 1)
        self.error = error
        return 0

    cdef int price(self, const double* x, const double* y, bint with_terms) except -1 nogil:
        """The reduced costs z, and 1 + the sizes of their terms."""
        cdef double* sizes = self.factor.scratch
        cdef int j, n = self.form.n
        self.A.transposed_times(y, self.z, self.terms if with_terms else NULL)
        for j in range(n):
            self.z[j] = self.form.c[j] + self.form.curvature[j] * x[j] - self.z[j]
        if self.form.is_quadratic and self.A.is_coupled:
            self.A.add_coupling(x, self.z)
        if with_terms:
            clear(n, sizes)
            if self.form.is_quadratic:
                self.form.H.transposed_times(x, NULL, sizes)
            for j in range(n):
                self.terms[j] += 1 + fabs(self.form.c[j]) + sizes[j]
        return 0

    cdef void step(self) noexcept nogil:
        add_multiple(self.form.n, self.x, 1, self.factor.step, self.x)
        add_multiple(self.form.m, self.y, -1, self.factor.step + self.form.n, self.y)

    cdef bint is_at_rounding(self) noexcept nogil:
        return self.error <= 4 * ROUNDING

    cdef bint is_solved(self) noexcept nogil:
        return self.error <= CONVERGED

    cdef bint is_missed(self, int j) noexcept nogil:
        return misses(self, j)

    cdef int count_misses(self) noexcept nogil:
        cdef int j, count = 0
        for j in range(self.form.n):
            count += misses(self, j)
        return count

    cdef double undamped_reach(self) except -1 nogil:
        """Residuals that the steps do not remove lie along directions that only the damping holds back.

        This follows the next step until a bound, a multiplier or the curvature stops it, and returns how far the
        objective would move.
        """
        cdef int i, j, m = self.form.m, n = self.form.n
        cdef const double* dx = self.factor.step
        cdef const double* r_p = self.factor.given + n
        cdef double* dz = self.here_z
        cdef double bound, slope = 0, primal = INFINITY, dual = INFINITY, dual_slope = 0
        self.factor.solve(self.side)
        for j in range(n):
            slope -= dx[j] * self.z[j] * (fabs(self.z[j]) > CONVERGED * self.terms[j])
            if dx[j]:
                bound = self.form.upper[j] if dx[j] > 0 else self.form.lower[j]
                primal = min(primal, max(0.0, (bound - self.here_x[j]) / dx[j]))
        if self.form.is_quadratic and slope > 0:
            self.form.H.transposed_times(dx, dz, NULL)
            primal = min(primal, slope / max(dot(n, dx, dz), 0.0))
        for i in range(m):
            if fabs(r_p[i]) > CONVERGED * (1 + self.row_terms[i]):
                dual_slope -= r_p[i] * dx[n + i]
        self.A.transposed_times(dx + n, dz, NULL)
        copy(n, self.z, self.factor.scratch)
        self.price(self.here_x, self.here_y, False)
        for j in range(n):
            if self.side[j] * dz[j] < 0:
                dual = min(dual, max(0.0, -self.z[j] / dz[j]))
        copy(n, self.factor.scratch, self.z)
        return (slope * primal if slope > 0 else 0.0) + (dual_slope * dual if dual_slope > 0 else 0.0)

    cdef bint has_run_away(self) except -1 nogil:
        """Whether the Hessian cancels along x itself, so that the rounding of its terms may hide a slope."""
        cdef double terms = 0
        cdef int j
        for j in range(self.form.n):
            terms += self.form.curvature[j] * self.x[j] * self.x[j]
        self.factor.curve(self.x, 0, self.factor.scratch)
        return FLAT * terms > dot(self.form.n, self.x, self.factor.scratch)

    cdef void clear_idle_multipliers(self) noexcept nogil:
        """A row whose slack is off its bounds gets a multiplier of exactly 0."""
        cdef const Columns* A = &self.standardiser.A.entries
        cdef int j
        for j in range(self.form.n):
            if self.side[j] == 0 and A.start[j + 1] - A.start[j] == 1 and self.form.c[j] == self.form.curvature[j] == 0:
                if fabs(self.z[j]) == fabs(A.value[A.start[j]] * self.y[A.index[A.start[j]]]):  # no dense block
                    self.y[A.index[A.start[j]]] = 0


cdef inline bint misses(Face face, int j) noexcept nogil:
    """Whether a free column has crossed a bound, or a held one has a reduced cost of the wrong sign."""
    if face.side[j] != 0:
        return -face.side[j] * face.z[j] > SLIGHT * face.terms[j]
    return max(face.form.lower[j] - face.x[j], face.x[j] - face.form.upper[j]) > SLIGHT * (1 + fabs(face.x[j]))
