"""The point at which a minimisation is differentiated, and the stiffness of each line there.

It is the optimum, or the point of the central path that Newton's method reaches from it. Line k has the sides 2k and
2k + 1, each of the form sign·v ≥ bound.
"""

from libc.math cimport INFINITY, fabs, sqrt

from ipm.analysis._face_system cimport ENDLESS_FACE, MANY_POINTS, NO_CENTRE, NO_INTERIOR, TOO_SLIGHT, WEAK_BOUND
from ipm.transform._scaling cimport find_scales
from projections.base._vectors cimport add_multiple
from projections.sparse._maps cimport SparseMap, column_dot

from ipm.transform._scaling import NOISE

# A slack or a multiplier is measured against its own terms and a share of the largest. It is zero below TOUCHING, so
# the two together allow for the 1e-12 by which a polished optimum may miss a bound.
cdef double TOUCHING = 1e-9, SHARE_OF_LARGEST = 1e-3
cdef double LEAST_SIZE = 1e-6  # stands in for the largest, where that may be what an unpolished solve left of a zero
cdef double noise_level = NOISE
cdef double APART = 1e-3  # a slack and its multiplier that are closer than this ratio do not show which of them is zero
cdef double CENTRED = 1e-6  # the relative size of the last Newton step, which leaves the square of that
cdef double RUNAWAY = 1e11  # a slack that changes by this factor has no limit
cdef double LEAST_SMOOTHING = 1e-13  # as a share of a term of the Lagrangian. It leaves a slack three digits.
cdef double UNMET = 1e-2, ROUNDING = 1e-15  # the first is a share of μ
cdef double TO_BOUNDARY = 0.9
cdef int MOST_NEWTON_STEPS = 200


cdef inline double sign_of(int side) noexcept nogil:
    return 1 - 2 * (side % 2)


cdef class BasePoint:
    def __init__(self, FaceSystem system not None):
        self.system, self.model = system, system.model

    cdef int allocate(self) except -1 nogil:
        """For new matrices."""
        cdef int n = self.model.n, lines = n + self.model.m
        cdef double* room = self.model.space.numbers(18 * <size_t>lines)
        self.lines, self.bound, self.slack, self.dual = lines, room, room + 2 * lines, room + 4 * lines
        self.first_slack, self.slack_step, self.dual_step = room + 6 * lines, room + 8 * lines, room + 10 * lines
        self.scales, self.terms, self.force = room + 12 * lines, room + 13 * lines, room + 14 * lines
        self.shift, self.dv, self.dw = room + 15 * lines, room + 16 * lines, room + 17 * lines
        self.scales[0] = 0  # until they are needed
        return 0

    cdef int measure(self) except -1 nogil:
        """Completes the optimum from its x and w, and finds its units."""
        cdef int k, m = self.model.m, n = self.model.n
        if self.scales[0] == 0:
            find_scales(m, &(<SparseMap>self.model.A).entries, self.scales + n, self.scales, self.model.space, None)
        for k in range(n):
            self.bound[2 * k], self.bound[2 * k + 1] = self.model.lower[k], -self.model.upper[k]
        for k in range(m):
            self.bound[2 * (n + k)], self.bound[2 * (n + k) + 1] = self.model.row_lower[k], -self.model.row_upper[k]
        self.evaluate()
        self.primal_size = self.dual_size = 0
        for k in range(self.lines):
            self.units[k] = self.scales[k] if k < n else 1 / self.scales[k]
            self.primal_size = max(self.primal_size, fabs(self.v[k]) / self.units[k])
            self.dual_size = max(self.dual_size, self.units[k] * (self.terms[k] if k < n else fabs(self.w[k])))
        self.primal_size, self.dual_size = as_unit(self.primal_size), as_unit(self.dual_size)
        return 0

    cdef int evaluate(self) except -1 nogil:
        """Ax and the slope, with the sizes of their terms."""
        cdef int j, n = self.model.n
        self.model.A.times(self.v, self.v + n, self.terms + n)
        self.model.H.transposed_times(self.v, self.slope, self.terms)
        for j in range(n):
            self.slope[j] += self.model.c[j]
            self.terms[j] += fabs(self.model.c[j])
        return 0

    cdef int find_face(self) except -1 nogil:
        """Holds each bound that the optimum touches. Returns the Findings."""
        cdef int k, side, found = 0, n = self.model.n
        cdef double slack, dual, lower, upper
        for k in range(self.lines):
            lower, upper = self.v[k] - self.bound[2 * k], -self.v[k] - self.bound[2 * k + 1]
            if self.bound[2 * k] == -self.bound[2 * k + 1]:
                self.stiffness[k], self.share[k] = INFINITY, binding_share(self.w[k])
                continue
            side = 2 * k + (upper < lower)
            slack = max(min(lower, upper), 0.0) / (
                (fabs(self.v[k]) if k < n else self.terms[k]) + SHARE_OF_LARGEST * self.primal_size * self.units[k]
            )
            dual = max(sign_of(side) * self.w[k], 0.0) / (
                (self.terms[k] if k < n else fabs(self.w[k])) + SHARE_OF_LARGEST * self.dual_size / self.units[k]
            )
            if max(slack, dual) <= TOUCHING or min(slack, dual) > APART * max(slack, dual):
                found = WEAK_BOUND
            self.stiffness[k], self.share[k] = INFINITY if slack <= max(dual, TOUCHING) else 0, 1 - side % 2
            if self.stiffness[k] == 0:
                self.w[k] = 0
        return found

    cdef bint has_logarithm(self, int side) noexcept nogil:
        return self.bound[side] > -INFINITY and self.bound[side] != -self.bound[side ^ 1]

    cdef int centre(self, double mu) except -1 nogil:
        """Primal-dual Newton steps for slack·dual = μ. Returns the Findings. If it arrives, it leaves a factor."""
        cdef int side, found
        cdef double size, growth, shrinkage
        cdef bint is_stuck
        self.step_inside(mu)
        self.linearise(mu)
        if self.is_drowned(mu):
            return TOO_SLIGHT
        self.system.analyse(self.stiffness)
        for _ in range(MOST_NEWTON_STEPS):
            self.system.factor(self.units, False)
            self.system.respond(self.force, self.shift, self.dv, self.dw)
            size = self.advance(mu)
            if not size < INFINITY:
                break
            self.evaluate()
            self.linearise(mu)
            growth = shrinkage = 1
            for side in range(2 * self.lines):
                if self.has_logarithm(side):
                    growth = max(growth, self.slack[side] / self.first_slack[side])
                    shrinkage = max(shrinkage, self.first_slack[side] / self.slack[side])
            is_stuck = size <= CENTRED and self.unmet() > UNMET * mu
            if is_stuck or max(growth, shrinkage) > RUNAWAY or self.is_drowned(mu):
                return ENDLESS_FACE if growth > shrinkage else NO_INTERIOR
            if size <= CENTRED and self.system.missed <= CENTRED * sqrt(mu):
                found = self.system.examine(self.units)
                return ENDLESS_FACE if found & MANY_POINTS else found
        return NO_CENTRE

    cdef double unmet(self) noexcept nogil:
        """What the residuals beyond rounding are worth in the Lagrangian. If that is μ, they stand in for a slack."""
        cdef int k, side, n = self.model.n
        cdef double residual, noise, total = 0
        for k in range(self.lines):
            noise = ROUNDING * (fabs(self.v[k]) if k < n else self.terms[k])
            if self.stiffness[k] == INFINITY:
                total += fabs(self.w[k]) * max(fabs(self.shift[k]) - noise, 0.0)
            for side in range(2 * k, 2 * k + 2):
                if self.has_logarithm(side):
                    residual = sign_of(side) * self.v[k] - self.bound[side] - self.slack[side]
                    total += self.dual[side] * max(fabs(residual) - noise, 0.0)
        return total

    cdef bint is_drowned(self, double mu) noexcept nogil:
        """Whether rounding in the Lagrangian comes near μ, so that it could pass for an interior or for a cost."""
        cdef int k
        for k in range(self.lines):
            if fabs(self.v[k] if k < self.model.n else self.w[k]) * self.terms[k] > mu / LEAST_SMOOTHING:
                return True
            if fabs(self.v[k] * self.w[k]) > mu / LEAST_SMOOTHING:
                return True
        return False

    cdef void step_inside(self, double mu) noexcept nogil:
        """Raises each slack and its multiplier alike, in their units, until their product is μ."""
        cdef int side, k
        cdef double excess, larger, unit, product = mu / (self.primal_size * self.dual_size)
        for side in range(2 * self.lines):
            if self.has_logarithm(side):
                k, unit = side // 2, self.primal_size * self.units[side // 2]
                excess = (sign_of(side) * self.v[k] - self.bound[side]) / unit
                excess -= max(sign_of(side) * self.w[k], 0.0) * self.units[k] / self.dual_size
                larger = (fabs(excess) + sqrt(excess * excess + 4 * product)) / 2
                self.slack[side] = min(
                    unit * (larger if excess > 0 else product / larger), -self.bound[side] - self.bound[side ^ 1]
                )
                self.first_slack[side], self.dual[side] = self.slack[side], mu / self.slack[side]

    cdef void linearise(self, double mu) noexcept nogil:
        """The stiffness, and the force and the shifts of a Newton step."""
        cdef int k, side, n = self.model.n
        cdef double theta, pull
        for k in range(self.lines):
            if self.bound[2 * k] == -self.bound[2 * k + 1]:
                self.stiffness[k], self.share[k] = INFINITY, binding_share(self.w[k])
                self.shift[k] = self.bound[2 * k] - self.v[k]
                continue
            self.stiffness[k] = self.share[k] = self.shift[k] = self.w[k] = 0
            for side in range(2 * k, 2 * k + 2):
                if self.has_logarithm(side):
                    theta = self.dual[side] / self.slack[side]
                    pull = mu / self.slack[side] - theta * (sign_of(side) * self.v[k] - self.bound[side])
                    self.stiffness[k] += theta
                    self.share[k] += theta * (1 - side % 2)
                    self.shift[k] += sign_of(side) * pull
                    self.w[k] += sign_of(side) * self.dual[side]
            if self.stiffness[k] > 0:
                self.share[k] /= self.stiffness[k]
                self.shift[k] /= self.stiffness[k]
        for k in range(n):
            self.force[k] = column_dot(&(<SparseMap>self.model.A).entries, k, self.w + n) + self.w[k] - self.slope[k]

    cdef double advance(self, double mu) noexcept nogil:
        """Takes the step, or as much as stays inside. Returns the largest relative change that it asked for."""
        cdef int k, side
        cdef double slack, dual, size = 0, fall = TO_BOUNDARY
        for side in range(2 * self.lines):
            if self.has_logarithm(side):
                k = side // 2
                if k >= self.model.n:
                    self.dv[k] = self.shift[k] - self.dw[k] / self.stiffness[k]
                slack = (sign_of(side) * self.v[k] - self.bound[side] + sign_of(side) * self.dv[k]) / self.slack[side]
                slack, dual = slack - 1, mu / (self.slack[side] * self.dual[side]) - slack
                self.slack_step[side], self.dual_step[side] = slack * self.slack[side], dual * self.dual[side]
                size = max(size, fabs(slack), fabs(dual)) if slack == slack else INFINITY
                fall = max(fall, -slack, -dual)
            else:
                self.slack_step[side] = self.dual_step[side] = 0
        cdef double length = TO_BOUNDARY / fall
        add_multiple(2 * self.lines, self.slack, length, self.slack_step, self.slack)
        add_multiple(2 * self.lines, self.dual, length, self.dual_step, self.dual)
        add_multiple(self.model.n, self.v, length, self.dv, self.v)
        add_multiple(self.lines, self.w, length, self.dw, self.w)
        return size


cdef inline double as_unit(double largest) noexcept nogil:
    """Mere rounding errors give no unit, as in the scaling of a solve."""
    return 1.0 if largest < noise_level else max(largest, LEAST_SIZE)


cdef inline double binding_share(double multiplier) noexcept nogil:
    """An equation follows the side that it presses against."""
    return 1.0 if multiplier > 0 else 0.0 if multiplier < 0 else 0.5
