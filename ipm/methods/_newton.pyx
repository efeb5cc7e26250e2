"""Newton's equations for the perturbed optimality conditions, solved by one projection.

With the finite bounds written Bx − s = h, and multipliers y and z ≥ 0:

    AΔx = r_p        BΔx − Δs = r_b        AᵀΔy + BᵀΔz − HΔx = r_d        zΔs + sΔz = r_c

Let D⁻² = Bᵀ(Z/S)B + diag(H) + ρ. Then u = D⁻¹Δx is the point nearest to g = D(Bᵀ(r_c + z·r_b)/s − r_d) with
(AD)u = r_p, and g − u = −(AD)ᵀΔy. ρ and the damping of the projection are proximal terms.
"""

from libc.math cimport INFINITY, fabs, sqrt

from ipm.methods.bounds cimport complementarity
from ipm.methods.stepper cimport as_iterate
from ipm.runtime.reducer cimport inner, least, most, size_of, total
from projections.base._contract cimport Bearable
from projections.base._vectors cimport add_multiple, blend_into, clip, dot, is_finite
from projections.base._workspace cimport as_array, load
from projections.frontend._refinement cimport allocate_projected

cdef double LEAST_EPSILON = 1e-15, EPSILON_PER_GAP = 1e-7, GREATEST_EPSILON = 1e-10
cdef double NEVER_HARMFUL = 1e-8, ALWAYS_HARMFUL = 1e-3  # between them, an error counts if it is far above the gap
cdef double NEAR_ROUNDING = 1e-14, SMALLEST_ROW = 1e-12
cdef double MU_WITHOUT_BOUNDS = 1e-12
# What an iterative backend may get wrong, as shares of √μ and of the larger of μ and the primal residual.
cdef double DISPLACEMENT = 0.1, INFEASIBILITY = 0.01


cdef int allocate_direction(Direction* direction, int m, int n, int pairs, Workspace space) except -1 nogil:
    direction.r_c, direction.s, direction.z = space.numbers(pairs), space.numbers(pairs), space.numbers(pairs)
    direction.g, direction.x = space.numbers(n), space.numbers(n)
    return allocate_projected(&direction.projection, m, n, space)


cdef class NewtonSystem:
    """A point of a standard form, its residuals, and the directions from it. The data b, h and c count τ times.

    Attributes:
        curvature: xᵀHx
        is_inexact: whether the method can bear the errors of an iterative or a rough factor.
    """

    def __init__(self, ModelArrays form not None, Algebra algebra not None, Workspace space=None):
        """The algebra has analysed the form. With a workspace, the owner calls `allocate` and `restart`."""
        if algebra.backend is None or space is None and (algebra.backend.A.m, algebra.backend.A.n) != (form.m, form.n):
            raise RuntimeError("the backend has not analysed this matrix")
        self.form, self.algebra, self.reducer, self.A = form, algebra, form.reducer, algebra.backend.A
        self.space = space or Workspace()
        self.B, self.damping = Bounds(self.space), Damping()
        cdef int j, pairs = 0
        if space is None:
            for j in range(form.n):
                pairs += is_finite(form.lower[j]) + is_finite(form.upper[j])
            self.allocate(pairs)
            self.restart()

    cdef int allocate(self, int room) except -1 nogil:
        """With room for so many finite bounds."""
        cdef int m = self.form.m, n = self.form.n
        self.B.allocate(n, room)
        self.point.x, self.point.y = self.space.numbers(n), self.space.numbers(m)
        self.point.s, self.point.z = self.space.numbers(room), self.space.numbers(room)
        allocate_direction(&self.direction, m, n, room, self.space)
        allocate_direction(&self.trial, m, n, room, self.space)
        self.r_p, self.r_b, self.r_d = self.space.numbers(m), self.space.numbers(room), self.space.numbers(n)
        self.dual_terms, self.rho, self.d = self.space.numbers(n), self.space.numbers(n), self.space.numbers(n)
        self.scratch = self.space.numbers(max(m, n, room))
        return 0

    cdef int restart(self) except -1 nogil:
        """For the vectors that the form has now."""
        self.B.list_finite(self.form.lower, self.form.upper)
        self.damping.restart(self.form.primal_unit)
        self.tau, self.pairs = 1, max(1.0, total(self.reducer, self.B.count))
        self.b_size = 1 + size_of(self.reducer, self.form.m, self.form.row_lower)
        self.c_size = 1 + size_of(self.reducer, self.form.n, self.form.c)
        return 0

    cdef int hessian_times(self, const double* x, double* out) except -1 nogil:
        cdef int j
        for j in range(self.form.n):
            out[j] = self.form.curvature[j] * x[j]
        return self.A.add_coupling(x, out) if self.A.is_coupled else 0

    cdef int linearise(self) except -1 nogil:
        cdef Point p = self.point
        cdef const double* c = self.form.c
        cdef double tau = self.tau
        cdef int i, j, n = self.form.n
        self.A.times(p.x, self.r_p, NULL)
        for i in range(self.form.m):
            self.r_p[i] = tau * self.form.row_lower[i] - self.r_p[i]
        self.bound_error = self.B.residual(p.x, p.s, tau, self.r_b)
        self.A.transposed_times(p.y, self.r_d, self.dual_terms)
        for j in range(n):
            self.r_d[j], self.dual_terms[j] = tau * c[j] - self.r_d[j], tau * fabs(c[j]) + self.dual_terms[j]
        self.B.subtract_transposed(p.z, self.r_d)
        self.linear, self.curvature, self.is_factored = inner(self.reducer, n, c, p.x), 0, False
        if self.form.is_quadratic:
            self.hessian_times(p.x, self.scratch)
            add_multiple(n, self.r_d, 1, self.scratch, self.r_d)
            self.curvature = inner(self.reducer, n, p.x, self.scratch)
        self.mu = inner(self.reducer, self.B.count, p.s, p.z) / self.pairs
        return 0

    cdef int measure(self, Measured* iterate) except -1 nogil:
        cdef Point p = self.point
        cdef int m = self.form.m, n = self.form.n, pairs = self.B.count
        cdef double tau = self.tau, half = self.curvature / (2 * tau)
        cdef double hidden = fabs(total(self.reducer, dot(m, p.y, self.r_p) + dot(pairs, p.z, self.r_b)))
        cdef double priced = total(self.reducer, dot(m, self.form.row_lower, p.y) + dot(pairs, self.B.h, p.z))
        cdef double row_error = size_of(self.reducer, m, self.r_p) / (tau * self.b_size)
        hidden += fabs(inner(self.reducer, n, p.x, self.r_d))
        iterate.x, iterate.y, iterate.merit = p.x, p.y, INFINITY
        iterate.primal_objective, iterate.dual_objective = (self.linear + half) / tau, (priced - half) / tau
        iterate.primal_residual = max(row_error, most(self.reducer, self.bound_error))
        iterate.dual_residual = size_of(self.reducer, n, self.r_d) / (tau * self.c_size)
        iterate.uncertainty, iterate.mu = (self.mu * self.pairs + hidden) / tau / tau, self.mu / tau / tau
        return 0

    cdef int factor(self) except -1 nogil:
        """An error of κ√μ in u changes a product sz by about κμ. An error in AΔx stays behind as infeasibility."""
        cdef int m = self.form.m, n = self.form.n
        cdef double mu = self.mu or MU_WITHOUT_BOUNDS, damping = self.damping.dual
        cdef double scale = min(self.mu, sqrt(self.mu)) if self.form.is_quadratic else sqrt(self.mu)
        cdef Bearable bearable = Bearable(
            DISPLACEMENT * scale, INFEASIBILITY * max(size_of(self.reducer, m, self.r_p), self.mu)
        )
        self.damping.primal(n, self.point.x, self.dual_terms, mu, self.tau, self.rho)
        add_multiple(n, self.rho, 1, self.form.curvature, self.d)
        self.B.scaling(self.point.s, self.point.z, self.d)
        if self.algebra.backend.needs_damping:
            damping = self.damping.for_rows(mu, dot(m, self.point.y, self.point.y) / max(m, 1))
        self.algebra.factor(self.A, self.d, damping, &bearable if self.is_inexact else NULL)
        self.is_factored = True
        return 0

    cdef void aim(self, Direction* direction, double target, const Direction* predictor) noexcept nogil:
        """At products sz equal to the target, allowing for the second-order term that a predictor shows."""
        cdef Point p = self.point
        cdef int k
        for k in range(self.B.count):
            direction.r_c[k] = target - p.s[k] * p.z[k] - (0 if predictor == NULL else predictor.s[k] * predictor.z[k])

    cdef int solve(self, Direction* direction, bint wants_y) except -1 nogil:
        """Unrefined. The direction removes all the residuals, and changes the products sz by its r_c."""
        cdef Projected projection = direction.projection
        if not self.is_factored:
            self.factor()
        self.B.gradient(self.d, self.point.s, self.point.z, self.r_b, self.r_d, direction.r_c, direction.g)
        projection.multipliers = projection.multipliers if wants_y else NULL
        self.algebra.project(direction.g, self.r_p, &projection)
        direction.projection.has_complement = projection.has_complement
        return self.complete(direction)

    cdef int complete(self, Direction* direction) except -1 nogil:
        cdef const Projected* p = &direction.projection
        cdef const double* reached = direction.r_c
        cdef double[2] lengths
        cdef int j, k
        if self.algebra.backend.is_iterative and p.has_complement:
            # Its error goes into the products sz, and leaves the dual equation exact.
            for j in range(self.form.n):
                direction.x[j] = self.d[j] * (p.vector[j] + p.complement[j] - direction.g[j])
            self.B.times(direction.x, self.scratch)
            for k in range(self.B.count):
                self.scratch[k] = direction.r_c[k] + self.point.z[k] * self.scratch[k]
            reached = self.scratch
        for j in range(self.form.n):
            direction.x[j] = self.d[j] * p.vector[j]
        self.B.steps(direction.x, self.point.s, self.point.z, self.r_b, reached, direction.s, direction.z, lengths)
        direction.primal, direction.dual = least(self.reducer, lengths[0]), least(self.reducer, lengths[1])
        return 0

    cdef int blend(self, const Direction* start, double weight, Direction* end) except -1 nogil:
        """end ← start + weight·(end − start)"""
        cdef int n = self.form.n
        end.projection.has_complement &= start.projection.has_complement
        blend_into(n * end.projection.has_complement, start.projection.complement, weight, end.projection.complement)
        blend_into(n, start.projection.vector, weight, end.projection.vector)
        blend_into(self.form.m, start.projection.multipliers, weight, end.projection.multipliers)
        blend_into(n, start.g, weight, end.g)
        blend_into(self.B.count, start.r_c, weight, end.r_c)
        return self.complete(end)

    cdef double gap(self) noexcept nogil:
        """The complementarity, relative to the objective's terms."""
        cdef double objective = self.tau * fabs(self.linear) + self.curvature
        return self.mu * self.pairs / objective if objective else 0.0

    cdef int refine(self, Direction* direction) except -1 nogil:
        """Accurate in proportion to the gap: an error in AΔx must be removed later, when that is harder."""
        cdef double target = clip(EPSILON_PER_GAP * self.gap(), LEAST_EPSILON, GREATEST_EPSILON)
        if self.algebra.refine(direction.g, self.r_p, &direction.projection, target):
            self.complete(direction)
        return 0

    cdef double mu_after(self, const Direction* direction) except? -1 nogil:
        """After its longest steps."""
        cdef double products = complementarity(
            self.B.count, self.point.s, self.point.z, direction.s, direction.z, direction.primal, direction.dual
        )
        return total(self.reducer, products) / self.pairs

    cdef bint accepts(self, const Direction* direction) except -1 nogil:
        """Whether a refined direction is accurate enough to follow. The damping of the next factor adapts to it."""
        cdef const double* error = self.algebra.refinement.residual
        cdef double epsilon = self.algebra.epsilon, products = self.mu * self.pairs or INFINITY
        cdef double rounding = 0, proximal = 0
        cdef int i, j
        if self.algebra.backend.needs_damping and self.damping.raise_for_rows(self.algebra.damping, epsilon):
            return False
        if not self.algebra.backend.is_iterative and epsilon > NEAR_ROUNDING:
            if epsilon > GREATEST_EPSILON and self.is_harmful(error) and self.damping.stiffen():
                return False
            for i in range(self.form.m):
                rounding += fabs(self.point.y[i] * error[i])
            rounding = total(self.reducer, rounding) / products
        if self.damping.is_strained_by(rounding):
            for j in range(self.form.n):
                proximal += fabs(self.point.x[j] * self.rho[j] * direction.x[j])
            proximal = total(self.reducer, proximal) / products if self.mu else INFINITY
        self.damping.balance(rounding, proximal)
        if self.holds_back(direction.projection.multipliers):
            self.damping.ease_dual()
        return True

    cdef bint holds_back(self, const double* multipliers) except -1 nogil:
        """Whether δΔy, which the step leaves in Ax = b, matters: overall, or in a stiff model in any one row."""
        cdef int i, m = self.form.m
        cdef double bearable = max(0.01 * size_of(self.reducer, m, self.r_p), LEAST_EPSILON * self.tau)
        if self.algebra.damping * size_of(self.reducer, m, multipliers) > bearable:
            return True
        if not self.damping.stiffness > 1:
            return False
        self.A.times(self.point.x, NULL, self.scratch)
        for i in range(m):
            self.scratch[i] = multipliers[i] / (SMALLEST_ROW + self.scratch[i])
        return self.algebra.damping * size_of(self.reducer, m, self.scratch) > 0.1 * NEVER_HARMFUL

    cdef bint is_harmful(self, const double* error) except -1 nogil:
        """Whether this error in AΔx is worse than the infeasibility that the step should remove, row by row."""
        cdef double size, infeasibility = 0, harm = 0
        cdef int i
        self.A.times(self.point.x, NULL, self.scratch)
        for i in range(self.form.m):
            size = 1e-3 * self.tau + self.scratch[i]
            infeasibility, harm = max(infeasibility, fabs(self.r_p[i]) / size), max(harm, fabs(error[i]) / size)
        infeasibility, harm = most(self.reducer, infeasibility), most(self.reducer, harm)
        return harm > max(0.5 * infeasibility, min(100 * self.gap(), ALWAYS_HARMFUL), NEVER_HARMFUL)

    cdef void move(self, const Direction* direction, double primal, double dual) noexcept nogil:
        cdef Point p = self.point
        add_multiple(self.form.n, p.x, primal, direction.x, p.x)
        add_multiple(self.B.count, p.s, primal, direction.s, p.s)
        add_multiple(self.form.m, p.y, -dual, direction.projection.multipliers, p.y)
        add_multiple(self.B.count, p.z, dual, direction.z, p.z)

    cdef tuple as_point(self, const double* x, const double* y, const double* s, const double* z):
        cdef int pairs = self.B.count
        return as_array(self.form.n, x), as_array(self.form.m, y), as_array(pairs, s), as_array(pairs, z)

    def go_to(self, x, y, s, z, double tau):
        """This and the next two are for the methods that are written in Python."""
        load(x, self.form.n, self.point.x)
        load(y, self.form.m, self.point.y)
        load(s, self.B.count, self.point.s)
        load(z, self.B.count, self.point.z)
        self.tau = tau
        self.linearise()

    def iterate(self, double step):
        cdef Measured iterate
        self.measure(&iterate)
        iterate.primal_step, iterate.dual_step, iterate.is_restart = step, step, False
        result = as_iterate(&iterate, self.form.m, self.form.n)
        result.x.__itruediv__(self.tau)
        result.y.__itruediv__(self.tau)
        return result

    def step(self, r_c):
        """The refined Δx, Δy, Δs and Δz."""
        cdef Direction* d = &self.direction
        load(r_c, self.B.count, d.r_c)
        self.solve(d, True)
        self.refine(d)
        x, y, s, z = self.as_point(d.x, d.projection.multipliers, d.s, d.z)
        return x, -y, s, z
