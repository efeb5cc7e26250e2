"""The checks behind every status. docs/accuracy.md states the rule.

An optimum must hold for some data within their allowances, and a certificate for all of them.
"""

from libc.math cimport fabs, frexp, ldexp

from ipm.checks.allowances cimport few_ulps
from ipm.runtime.reducer cimport Reducer, inner, least, most, size_of, total
from projections.base._vectors cimport add_multiple, clear, clip, dot, finite_or_0, is_finite
from projections.base._workspace cimport Columns, as_array, load
from projections.sparse._maps cimport SparseMap

from ipm.checks.solution import Solution
from ipm.result import Errors
from projections.sparse.matrix import SeldomUsedMatrix

cdef extern from "projections/base/long_numbers.h" nogil:
    ctypedef struct Long:
        double high, low

    Long parts(double, double)
    Long long_sum "sum" (Long, Long)
    Long product(Long, Long)

ROUNDING = few_ulps()
# What a certificate proves must outweigh what is left of its residuals by this factor. Where the data are nearly
# dependent, residuals at the level of rounding can otherwise be all that it rests on.
cdef double PROOF_LEAD = 1e7
cdef double CANCELLED = 1e12
cdef double ULP = 2.2e-16


cdef inline double facing(double weight, double if_positive, double otherwise) noexcept nogil:
    return if_positive if weight > 0 else otherwise


cdef class KKTCheck:
    """Checks answers to a model that minimises. A and the Hessian may be given as a `Matrix`.

    Attributes:
        conflict: after a proof of infeasibility, its margin as a multiple of what the allowances could make up.
        conflict_in_rounding: the same, of what a few ulps could.
    """

    def __init__(self, model, A=None, reducer=None, hessian=None):
        """The owner of `ModelArrays` calls `allocate` once they have their size."""
        if isinstance(model, ModelArrays):
            self.data, self.products, self.space = model, (<ModelArrays>model).A, (<ModelArrays>model).space
            self.allowances = Allowances(self.data, self.space)
            return
        self.model, self.A = model, A or SeldomUsedMatrix(model.A)
        hessian = hessian or (None if model.hessian is None else SeldomUsedMatrix.of(model.hessian))
        self.data = ModelArrays.of(model, self.A, hessian, reducer or Reducer())
        self.products, self.space = self.data.A, self.data.space
        self.allowances = Allowances(self.data, self.space)
        self.allocate()

    @property
    def reducer(self):
        return self.data.reducer

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.data.m, n = self.data.n
        self.activity, self.row_terms = self.space.numbers(m), self.space.numbers(m)
        self.gradient = self.space.numbers(n)
        self.prices, self.terms, self.price_terms = self.space.numbers(n), self.space.numbers(n), self.space.numbers(n)
        self.allowances.forget(True)
        return self.allocate_checked(&self.own)

    cdef int allocate_checked(self, Checked* checked) except -1 nogil:
        cdef int m = self.data.m, n = self.data.n
        checked.x, checked.y, checked.z = self.space.numbers(n), self.space.numbers(m), self.space.numbers(n)
        return 0

    cdef int measure_rows(self, Checked* point) except -1 nogil:
        """Puts x within its bounds. Leaves the activities of the rows."""
        cdef double excess, nearest, visible = 0
        cdef bint is_missed = False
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
            self.row_terms[i] = excess - few_ulps() * self.row_terms[i]
            is_missed |= self.row_terms[i] > 0
        point.errors.primal, point.visible_miss = most(self.data.reducer, error), most(self.data.reducer, visible)
        point.needs_more = most(self.data.reducer, is_missed) and exceeds(
            self.data.reducer, self.data.m, self.row_terms, self.allowances.of_rows()
        )
        return 0

    cdef int measure(self, Checked* point) except -1 nogil:
        """From any x and y to a Solution. The gap is summed from the products of slacks and multipliers."""
        cdef const double* c = self.data.c
        cdef double bound, terms, z, error = 0, gap = 0, blur = 0, linear_terms = 0, gradient_terms = 0
        cdef bint is_stray = False
        cdef int i, j, n = self.data.n
        self.measure_rows(point)
        if self.data.is_quadratic and self.data.H.has_entries and is_mostly_zero(n, point.x):
            self.data.H.times(point.x, self.gradient, self.terms)
        elif self.data.is_quadratic:
            self.data.H.transposed_times(point.x, self.gradient, self.terms)
        else:
            clear(n, self.gradient)
            clear(n, self.terms)
        point.objective = dot(n, c, point.x) + (dot(n, self.gradient, point.x) / 2 if self.data.is_quadratic else 0)
        add_multiple(n, self.gradient, 1, c, self.gradient)
        for i in range(self.data.m):
            bound = facing(point.y[i], self.data.row_lower[i], self.data.row_upper[i])
            point.y[i] = point.y[i] if is_finite(bound) else 0.0
            gap += point.y[i] * (self.activity[i] - finite_or_0(bound))
        self.products.transposed_times(point.y, self.prices, self.price_terms)
        for j in range(n):
            linear_terms += (fabs(c[j]) + self.terms[j]) * fabs(point.x[j])
            gradient_terms += fabs(self.gradient[j] * point.x[j])
            blur += self.price_terms[j] * fabs(point.x[j])
            z, terms = self.gradient[j] - self.prices[j], self.terms[j] + fabs(c[j]) + self.price_terms[j]
            bound = facing(z, self.data.lower[j], self.data.upper[j])
            self.terms[j] = 0 if is_finite(bound) else fabs(z) - few_ulps() * terms
            is_stray |= self.terms[j] > 0
            error = error if is_finite(bound) else max(error, fabs(z) / (1 + terms))
            point.z[j] = z = 0.0 if fabs(z) <= few_ulps() * terms and point.x[j] != bound else z
            gap += z * (point.x[j] - finite_or_0(bound))
        point.objective = total(self.data.reducer, point.objective) + self.data.offset
        if self.data.is_quadratic and few_ulps() * linear_terms > 1e-12 * fabs(point.objective):
            point.objective = self.precise_objective(point.x) or point.objective
        point.is_cancelled = self.data.is_quadratic and total(self.data.reducer, linear_terms) > CANCELLED * (
            1 + fabs(point.objective) + fabs(self.data.offset)
        )
        point.errors.dual = most(self.data.reducer, error)
        point.errors.gap = fabs(total(self.data.reducer, gap)) / (1 + fabs(point.objective))
        point.blur = ULP * total(self.data.reducer, blur)
        point.objective_terms = total(self.data.reducer, gradient_terms)
        point.is_stray = most(self.data.reducer, is_stray) and exceeds(
            self.data.reducer, n, self.terms, self.allowances.of_columns()
        )
        point.needs_more |= point.is_stray
        return 0

    cdef double precise_objective(self, const double* x) noexcept nogil:
        """Free of cancellation; or 0 if the Hessian does not have its entries at hand."""
        if not self.data.H.has_entries:
            return 0
        cdef Long objective = quadratic_form(&(<SparseMap>self.data.H).entries, x)
        cdef int j
        objective = product(objective, parts((<SparseMap>self.data.H).scale / 2, 0))
        for j in range(self.data.n):
            objective = long_sum(objective, product(parts(self.data.c[j], 0), parts(x[j], 0)))
        objective = long_sum(objective, parts(self.data.offset, 0))
        return objective.high + objective.low

    cdef double curvature_along(self, const double* v) except? -1 nogil:
        """vᵀHv as a share of its terms, after a product with H."""
        cdef double terms = 0, curvature = dot(self.data.n, v, self.gradient)
        cdef Long precise
        cdef int j
        for j in range(self.data.n):
            terms += fabs(v[j]) * self.terms[j]
        if self.data.H.has_entries:
            precise = quadratic_form(&(<SparseMap>self.data.H).entries, v)
            curvature = (<SparseMap>self.data.H).scale * (precise.high + precise.low)
        return fabs(curvature) / terms if terms else 0.0

    cdef int normalise(self, int count, double* v) except -1 nogil:
        """With its largest entry in [1, 2), by a power of two, which is exact."""
        cdef int k, exponent = 0
        frexp(size_of(self.data.reducer, count, v), &exponent)
        cdef double half = ldexp(1, (1 - exponent) // 2), rest = ldexp(1, 1 - exponent - (1 - exponent) // 2)
        for k in range(count):
            v[k] = v[k] * half * rest
        return 0

    cdef bint proves_infeasible(self, double* y, double tolerance) except -1 nogil:
        """Whether y, once tidied, proves that no x within its bounds meets the rows: min yᵀ(rows) > max yᵀAx.

        Each entry of A may move by `tolerance` of itself, so a price that cancels to that share counts as none.
        """
        cdef double bound, terms, z, margin = 0, doubt = 0, stray = 0, allowed = 0
        cdef bint holds = True
        cdef int i, j
        for i in range(self.data.m):
            y[i] = y[i] if is_finite(facing(y[i], self.data.row_lower[i], self.data.row_upper[i])) else 0.0
        self.normalise(self.data.m, y)
        for i in range(self.data.m):
            bound = finite_or_0(facing(y[i], self.data.row_lower[i], self.data.row_upper[i]))
            margin += y[i] * bound
            doubt += few_ulps() * fabs(y[i] * bound)
        self.products.transposed_times(y, self.prices, self.terms)
        for j in range(self.data.n):
            z, terms = -self.prices[j], self.terms[j]
            bound = facing(z, self.data.lower[j], self.data.upper[j])
            if fabs(z) <= tolerance * terms:  # then x counts where it is nearest to 0, not at a bound that is far away
                stray = max(stray, fabs(z) * min(1.0, fabs(bound) / PROOF_LEAD))
                bound = clip(0, self.data.lower[j], self.data.upper[j])
            holds &= is_finite(bound)
            margin += z * finite_or_0(bound)
            doubt += few_ulps() * terms * fabs(finite_or_0(bound))
        margin, doubt = total(self.data.reducer, margin), total(self.data.reducer, doubt)
        stray = most(self.data.reducer, stray) * PROOF_LEAD * few_ulps() / tolerance
        if not (least(self.data.reducer, holds) and margin > stray):
            return False
        cdef const double* allowances = self.allowances.of_rows()
        for i in range(self.data.m):
            allowed += fabs(y[i]) * allowances[i]
        self.conflict, self.conflict_in_rounding = margin / (total(self.data.reducer, allowed) + doubt), margin / doubt
        return margin > ULP / few_ulps() * doubt

    cdef bint proves_ray(self, double* ray, double tolerance) except -1 nogil:
        """Whether the objective falls for ever along the ray, once tidied, and it never leaves a bound or a row."""
        cdef double terms = 0, allowed = 0, stray = 0
        cdef bint holds = True
        cdef int i, j, n = self.data.n
        for j in range(n):
            ray[j] = 0.0 if is_finite(facing(ray[j], self.data.upper[j], self.data.lower[j])) else ray[j]
        self.normalise(n, ray)
        cdef double descent = -inner(self.data.reducer, n, self.data.c, ray)
        if not descent > 0:
            return False
        cdef const double* allowances = self.allowances.of_columns()
        for j in range(n):
            terms += fabs(self.data.c[j] * ray[j])
            allowed += fabs(ray[j]) * allowances[j]
        terms, allowed = total(self.data.reducer, terms), total(self.data.reducer, allowed)
        self.products.times(ray, self.activity, self.row_terms)
        for i in range(self.data.m):
            self.activity[i] *= is_finite(facing(self.activity[i], self.data.row_upper[i], self.data.row_lower[i]))
            holds &= fabs(self.activity[i]) <= tolerance * self.row_terms[i]
            stray = max(stray, fabs(self.activity[i]))
        # The rows that it leaves by rounding must not be all that it gains by, at a price that the costs suggest.
        stray = most(self.data.reducer, stray) * PROOF_LEAD * few_ulps() / tolerance * self.allowances.price
        holds &= descent > stray
        if self.data.is_quadratic:
            self.data.H.transposed_times(ray, self.gradient, self.terms)
            for j in range(n):
                holds &= fabs(self.gradient[j]) <= tolerance * self.terms[j]
            holds = holds and (descent / terms) ** 2 > PROOF_LEAD * few_ulps() / tolerance * self.curvature_along(ray)
        return least(self.data.reducer, holds) and descent > allowed + few_ulps() * terms

    cdef object as_solution(self, const Checked* point):
        cdef int m = self.data.m, n = self.data.n
        errors = Errors(point.errors.primal, point.errors.dual, point.errors.gap)
        return Solution(as_array(n, point.x), as_array(m, point.y), as_array(n, point.z), point.objective, errors)

    def solution(self, x, y):
        load(x, self.data.n, self.own.x)
        load(y, self.data.m, self.own.y)
        self.measure(&self.own)
        return self.as_solution(&self.own)

    def infeasibility_proof(self, y, double tolerance=ROUNDING):
        load(y, self.data.m, self.own.y)
        return as_array(self.data.m, self.own.y) if self.proves_infeasible(self.own.y, tolerance) else None

    def ray_proof(self, ray, double tolerance=ROUNDING):
        load(ray, self.data.n, self.own.x)
        return as_array(self.data.n, self.own.x) if self.proves_ray(self.own.x, tolerance) else None


cdef bint is_mostly_zero(int count, const double* v) noexcept nogil:
    cdef int k, zeros = 0
    for k in range(count):
        zeros += v[k] == 0
    return 2 * zeros > count


cdef bint exceeds(Reducer reducer, int count, const double* misses, const double* allowances) except -1 nogil:
    cdef bint does = False
    cdef int k
    for k in range(count):
        does |= misses[k] > allowances[k]
    return most(reducer, does) > 0


cdef Long quadratic_form(const Columns* H, const double* v) noexcept nogil:
    cdef Long column, whole = parts(0, 0)
    cdef int j, p
    for j in range(H.count):
        column = parts(0, 0)
        for p in range(H.start[j], H.start[j + 1] if v[j] else 0):
            column = long_sum(column, product(parts(H.value[p], 0), parts(v[H.index[p]], 0)))
        whole = long_sum(whole, product(long_sum(parts(column.high, 0), parts(column.low, 0)), parts(v[j], 0)))
    return whole
