"""The checks behind every status. Each row and column is measured against the size of its own terms."""

from libc.math cimport fabs, frexp, ldexp

import numpy as np

from ipm.runtime.reducer cimport Reducer, inner, least, most, size_of, total
from projections.base._vectors cimport add_multiple, clear, clip, dot, finite_or_0, is_finite
from projections.base._workspace cimport as_array, load

from ipm.checks.solution import Solution
from ipm.result import Errors
from projections.sparse.matrix import SeldomUsedMatrix

# A certificate must be exact for a matrix whose entries differ from A's by at most this share of themselves,
PROOF_TOLERANCE = 1e-11
# and its conclusion must survive a change of this share in every bound or cost,
PROOF_MARGIN = 1e-10
# and outweigh what is left of its residuals by this factor.
PROOF_LEAD = 1e7
FAR_BOUND = 1e6  # from here a bound of x may stand for infinity

cdef double proof_tolerance = PROOF_TOLERANCE, proof_margin = PROOF_MARGIN, proof_lead = PROOF_LEAD, far = FAR_BOUND
cdef double NEGLIGIBLE_DUAL = 1e-11
cdef double CANCELLED = 1e-15  # of its terms: a reduced cost that is nothing but the rounding of their sum


cdef inline double facing(double weight, double if_positive, double otherwise) noexcept nogil:
    return if_positive if weight > 0 else otherwise


cdef inline double priced_bound(double z, double terms, double lower, double upper) noexcept nogil:
    """The bound that z faces. A huge one counts as infinite where it would only magnify a rounding error."""
    cdef bint is_error = fabs(z) <= proof_tolerance * terms
    return INFINITY if is_error and facing(z, -lower, upper) >= far else facing(z, lower, upper)


cdef class KKTCheck:
    """Checks answers to a model that minimises. A and the Hessian may be given as a `Matrix`.

    Attributes:
        least_error: after a proof of infeasibility, a share of its size by which some row is missed at any x.
    """

    def __init__(self, model, A=None, reducer=None, hessian=None):
        """The owner of `ModelArrays` calls `allocate` once they have their size."""
        if isinstance(model, ModelArrays):
            self.data, self.products, self.space = model, (<ModelArrays>model).A, (<ModelArrays>model).space
            return
        self.model, self.A = model, A or SeldomUsedMatrix(model.A)
        hessian = hessian or (None if model.hessian is None else SeldomUsedMatrix.of(model.hessian))
        self.data = ModelArrays.of(model, self.A, hessian, reducer or Reducer())
        self.products, self.space = self.data.A, self.data.space
        self.allocate()

    @property
    def reducer(self):
        return self.data.reducer

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.data.m, n = self.data.n
        self.activity, self.row_terms = self.space.numbers(m), self.space.numbers(m)
        self.gradient = self.space.numbers(n)
        self.prices, self.terms, self.price_terms = self.space.numbers(n), self.space.numbers(n), self.space.numbers(n)
        return self.allocate_checked(&self.own)

    cdef int allocate_checked(self, Checked* checked) except -1 nogil:
        cdef int m = self.data.m, n = self.data.n
        checked.x, checked.y, checked.z = self.space.numbers(n), self.space.numbers(m), self.space.numbers(n)
        return 0

    cdef int measure_rows(self, Checked* point) except -1 nogil:
        """Puts x within its bounds. The visible miss is that of the worst row beside its own bound."""
        cdef double excess, nearest, visible = 0
        cdef int i, j
        for j in range(self.data.n):
            point.x[j] = clip(point.x[j], self.data.lower[j], self.data.upper[j])
        self.products.times(point.x, self.activity, self.row_terms)
        cdef double error = 0 * size_of(self.data.reducer, self.data.m, self.row_terms)  # NaN unless all is finite
        for i in range(self.data.m):
            nearest = clip(self.activity[i], self.data.row_lower[i], self.data.row_upper[i])
            excess = fabs(self.activity[i] - nearest)
            if excess > 0:
                error = max(error, excess / (1 + self.row_terms[i]))
                visible = max(visible, excess / (1 + fabs(nearest)))
        point.errors.primal, point.visible_miss = most(self.data.reducer, error), most(self.data.reducer, visible)
        return 0

    cdef int measure(self, Checked* point) except -1 nogil:
        """From any x and y to a Solution."""
        cdef const double* c = self.data.c
        cdef double bound, terms, z, error = 0, difference = 0
        cdef int i, j, n = self.data.n
        self.measure_rows(point)
        if self.data.is_quadratic:
            self.data.H.transposed_times(point.x, self.gradient, self.terms)
        else:
            clear(n, self.gradient)
            clear(n, self.terms)
        cdef double curvature = dot(n, self.gradient, point.x) if self.data.is_quadratic else 0
        point.objective = total(self.data.reducer, dot(n, c, point.x) + curvature / 2) + self.data.offset
        cdef double size = 1 + fabs(point.objective)
        add_multiple(n, self.gradient, 1, c, self.gradient)
        self.tidy_multipliers(point.y, size)
        for i in range(self.data.m):
            difference -= point.y[i] * finite_or_0(facing(point.y[i], self.data.row_lower[i], self.data.row_upper[i]))
        for j in range(n):
            z, terms = self.gradient[j] - self.prices[j], self.terms[j]
            bound = facing(z, self.data.lower[j], self.data.upper[j])
            if not is_finite(bound):
                error, bound = max(error, fabs(z) / terms), 0
            if fabs(z) <= NEGLIGIBLE_DUAL * terms and fabs(point.x[j] - bound) * terms > size:
                z = 0
            point.z[j] = z = 0.0 if fabs(z) <= CANCELLED * (terms - 1) else z
            difference += self.gradient[j] * point.x[j] - z * bound
        point.errors.dual = most(self.data.reducer, error)
        point.errors.gap = fabs(total(self.data.reducer, difference)) / size
        return 0

    cdef int tidy_multipliers(self, double* y, double size) except -1 nogil:
        """Gives y valid signs, and leaves Aᵀy in `prices` and 1 + the sizes of each reduced cost's terms in `terms`."""
        cdef bint has_far = False
        cdef double bound
        cdef int i, j
        for i in range(self.data.m):
            bound = facing(y[i], self.data.row_lower[i], self.data.row_upper[i])
            y[i] = y[i] if is_finite(bound) else 0.0
            self.activity[i] = fabs(y[i] * (self.activity[i] - finite_or_0(bound)))
            has_far |= self.activity[i] > NEGLIGIBLE_DUAL * size
        self.products.transposed_times(y, self.prices, self.price_terms)
        for j in range(self.data.n):
            self.terms[j] += 1 + fabs(self.data.c[j]) + self.price_terms[j]
        if not most(self.data.reducer, has_far):
            return 0
        # A multiplier at the level of rounding must not be multiplied by a bound that is nowhere near.
        for j in range(self.data.n):
            self.price_terms[j] = 1 / self.terms[j]
        self.products.times(self.price_terms, NULL, self.row_terms)
        for i in range(self.data.m):
            if self.activity[i] > NEGLIGIBLE_DUAL * size and fabs(y[i]) * self.row_terms[i] <= NEGLIGIBLE_DUAL:
                y[i] = 0
        return self.products.transposed_times(y, self.prices, NULL)

    cdef int normalise(self, int count, double* v) except -1 nogil:
        """With its largest entry in [1, 2), by a power of two, which is exact."""
        cdef int k, exponent = 0
        frexp(size_of(self.data.reducer, count, v), &exponent)
        cdef double half = ldexp(1, (1 - exponent) // 2), rest = ldexp(1, 1 - exponent - (1 - exponent) // 2)
        for k in range(count):
            v[k] = v[k] * half * rest
        return 0

    cdef bint proves_infeasible(self, double* y, double tolerance) except -1 nogil:
        """Whether y, once tidied, proves that no x within its bounds meets the rows: min yᵀ(rows) > max yᵀAx."""
        cdef double bound, terms, z, margin = 0, doubt = 0, stray = 0, sizes = 0
        cdef bint holds = True
        cdef int i, j
        for i in range(self.data.m):
            y[i] = y[i] if is_finite(facing(y[i], self.data.row_lower[i], self.data.row_upper[i])) else 0.0
        self.normalise(self.data.m, y)
        for i in range(self.data.m):
            bound = finite_or_0(facing(y[i], self.data.row_lower[i], self.data.row_upper[i]))
            margin += y[i] * bound
            doubt += proof_margin * fabs(y[i] * bound)
            sizes += fabs(y[i]) * (1 + fabs(bound))
        self.products.transposed_times(y, self.prices, self.terms)
        for j in range(self.data.n):
            z, terms = -self.prices[j], self.terms[j]
            bound = priced_bound(z, terms, self.data.lower[j], self.data.upper[j])
            if not is_finite(bound):
                holds &= fabs(z) <= tolerance * terms
                stray, bound = max(stray, fabs(z)), 0
            margin += z * bound
            doubt += (proof_margin * fabs(z) + CANCELLED * terms) * fabs(bound)
            sizes += terms * fabs(clip(0, self.data.lower[j], self.data.upper[j]))
        margin, doubt = total(self.data.reducer, margin), total(self.data.reducer, doubt)
        self.least_error, stray = margin / total(self.data.reducer, sizes), most(self.data.reducer, stray)
        return least(self.data.reducer, holds) and margin > max(doubt, proof_lead * proof_tolerance / tolerance * stray)

    cdef bint proves_ray(self, double* ray, double tolerance) except -1 nogil:
        """Whether the objective falls for ever along the ray, once tidied, and it never leaves a bound or a row."""
        cdef double terms = 0
        cdef bint holds = True
        cdef int i, j, n = self.data.n
        for j in range(n):
            ray[j] = 0.0 if is_finite(facing(ray[j], self.data.upper[j], self.data.lower[j])) else ray[j]
        self.normalise(n, ray)
        for j in range(n):
            terms += fabs(self.data.c[j] * ray[j])
        if not inner(self.data.reducer, n, self.data.c, ray) < -proof_margin * total(self.data.reducer, terms):
            return False
        self.products.times(ray, self.activity, self.row_terms)
        for i in range(self.data.m):
            if is_finite(facing(self.activity[i], self.data.row_upper[i], self.data.row_lower[i])):
                holds &= fabs(self.activity[i]) <= tolerance * self.row_terms[i]
        if self.data.is_quadratic:
            self.data.H.transposed_times(ray, self.gradient, self.terms)
            for j in range(n):
                holds &= fabs(self.gradient[j]) <= tolerance * self.terms[j]
        return least(self.data.reducer, holds) > 0

    cdef object as_solution(self, const Checked* point):
        cdef int m = self.data.m, n = self.data.n
        errors = Errors(point.errors.primal, point.errors.dual, point.errors.gap)
        return Solution(as_array(n, point.x), as_array(m, point.y), as_array(n, point.z), point.objective, errors)

    def solution(self, x, y):
        load(x, self.data.n, self.own.x)
        load(y, self.data.m, self.own.y)
        self.measure(&self.own)
        return self.as_solution(&self.own)

    def infeasibility_proof(self, y, double tolerance=PROOF_TOLERANCE):
        load(y, self.data.m, self.own.y)
        return as_array(self.data.m, self.own.y) if self.proves_infeasible(self.own.y, tolerance) else None

    def ray_proof(self, ray, double tolerance=PROOF_TOLERANCE):
        load(ray, self.data.n, self.own.x)
        return as_array(self.data.n, self.own.x) if self.proves_ray(self.own.x, tolerance) else None

    def farkas_terms(self, y):
        """Those of min yᵀ(rows) − max yᵀAx, for a y that has passed `infeasibility_proof`."""
        cdef double* rows = self.own.y
        cdef double z
        cdef int i, j
        load(y, self.data.m, rows)
        self.products.transposed_times(rows, self.prices, self.terms)
        for i in range(self.data.m):
            rows[i] *= finite_or_0(facing(rows[i], self.data.row_lower[i], self.data.row_upper[i]))
        for j in range(self.data.n):
            z = -self.prices[j]
            self.prices[j] = z * finite_or_0(priced_bound(z, self.terms[j], self.data.lower[j], self.data.upper[j]))
        return np.concatenate([as_array(self.data.m, rows), as_array(self.data.n, self.prices)])

    def farkas_margin(self, y):
        return self.reducer.sum(float(self.farkas_terms(y).sum()))
