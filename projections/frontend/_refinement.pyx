"""Iterative refinement of a projection, for every backend.

Each step projects the residuals of both equations. The corrections are then combined so that the scale-free residual
is least (generalised conjugate residuals), which also converges when a factor is wrong in a few directions.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, sqrt

from projections.base._vectors cimport add_multiple, copy
from projections.base._workspace cimport as_array, load
from projections.small._factoriser cimport is_small

from projections.base.contract import Projection
from projections.base.memory import fits

STEPS = MOST_STEPS
cdef double WORTHWHILE = 0.5  # a step is slow unless it leaves at most this share of ε
cdef double ROUNDING = 1e-14, NEAR_ROUNDING = 1e-12, HARMLESS = 1e-10, ENOUGH_IF_ROUGH = 1e-11
cdef double LEAST_SCALE = DBL_MIN ** 0.45  # for a zero row; the squares of the quotients must not overflow


cdef int allocate_projected(Projected* p, int m, int n, Workspace space) except -1 nogil:
    p.vector, p.complement, p.multipliers = space.numbers(n), space.numbers(n), space.numbers(m)
    return 0


cdef inline int patience(double epsilon, int replaced_pivots) noexcept nogil:
    """The slow steps to wait out. With a factor that is wrong in k directions, ε may stand still for up to k steps."""
    if epsilon < NEAR_ROUNDING:
        return 2
    return 6 if epsilon < HARMLESS else min(max(6, replaced_pivots), MOST_STEPS // 2)


cdef class Refinement:
    """`missing` is what u + (AD)ᵀy = c and then AD·u − damping·y = rhs lack, free of scale.

    Attributes:
        epsilon: that of the last refined projection.
    """

    def __init__(self, Factoriser backend not None, Workspace space=None):
        """With a workspace, the owner calls `allocate` after each analysis."""
        self.backend, self.space, self.most_steps = backend, space or Workspace(), min(STEPS, MOST_STEPS)
        if space is None:
            self.allocate()
            # Each step keeps up to three vectors, and all of them may take a quarter of the memory.
            size = 3.0 * sizeof(double) * (self.m + self.n) * (backend.is_foreign or not is_small(self.m + self.n, 0))
            while size and self.most_steps > 2 and not fits(4 * self.most_steps * size):
                self.most_steps -= 1

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.backend.A.m, n = self.backend.A.n
        self.m, self.n, self.allocated, self.d = m, n, 0, NULL
        self.row_norms, self.scales, self.residual = self.space.numbers(m), self.space.numbers(m), self.space.numbers(m)
        self.missing, self.defect = self.space.numbers(n + m), self.space.numbers(n + m)
        self.scratch, self.sizes = self.space.numbers(n), self.space.numbers(n if self.backend.is_foreign else 0)
        return 0

    cdef void follow(self, const double* d, double damping) noexcept nogil:
        """The backend has factorised for this d, which must stay as it is."""
        self.d, self.damping, self.has_norms = d, damping, False

    cdef bint refine(self, const double* c, const double* rhs, Projected* p, double target) except -1 nogil:
        """Improve p while its ε is above the target. Returns whether u has changed.

        The error in u + (AD)ᵀy = c may be the backend's leeway times the target.
        """
        self.measure(c, rhs, p)
        cdef bint changed = not self.backend.is_iterative and self.improve(c, rhs, p, target)
        if self.epsilon > max(self.backend.leeway * target, ENOUGH_IF_ROUGH) and self.backend.sharpen():
            self.backend.project(c, rhs, p)
            self.refine(c, rhs, p, target)
            return True
        return changed

    cdef double measure(self, const double* c, const double* rhs, Projected* p) except? -1 nogil:
        cdef int i, m = self.m, n = self.n
        if not self.has_norms:
            self.backend.A.squared_row_norms(self.d, self.row_norms)
            for i in range(m):
                self.row_norms[i] = sqrt(self.row_norms[i])
            self.has_norms = True
        self.size = max(self.norm(n, c), self.norm(n, p.vector), DBL_MIN)
        for i in range(m):
            self.scales[i] = self.size * self.row_norms[i] + LEAST_SCALE + (0 if rhs == NULL else fabs(rhs[i]))
        self.complete(p)
        self.weigh(c, rhs, p, self.missing)
        for i in range(m):
            self.residual[i] = self.missing[n + i] * self.scales[i]
        self.epsilon = max(self.norm(m, self.missing + n), self.norm(n, self.missing))
        return self.epsilon

    cdef bint improve(self, const double* c, const double* rhs, Projected* best, double target) except -1 nogil:
        cdef int i, step, slow_steps = 0, m = self.m, n = self.n
        cdef double before, error = self.epsilon
        cdef Correction* last
        cdef bint changed = False
        for step in range(self.most_steps):
            if not target < error < INFINITY:
                break
            if error <= self.backend.leeway * target and self.norm(m, self.missing + n) <= target:
                break
            self.correct(step)
            last = &self.corrections[step]
            if not 0 < last.square < INFINITY:
                break
            weight = self.backend.A.inner(n + m, self.missing, last.effect) / last.square
            self.add(&self.trial if step else best, weight, &last.p, &self.trial)
            self.weigh(c, rhs, &self.trial, self.missing)
            before, error = error, max(self.norm(m, self.missing + n), self.norm(n, self.missing))
            if not error < 2 * before:
                break
            if error < self.epsilon:
                self.epsilon, changed = error, True
                copy(n, self.trial.vector, best.vector)
                copy(n, self.trial.complement, best.complement)
                copy(m, self.trial.multipliers, best.multipliers)
                for i in range(m):
                    self.residual[i] = self.missing[n + i] * self.scales[i]
            slow_steps = slow_steps + 1 if error > WORTHWHILE * before else 0
            if slow_steps >= patience(error, self.backend.replaced):
                break
        return changed

    cdef int correct(self, int step) except -1 nogil:
        """Project what is missing, and make the effect of that orthogonal to those of the earlier corrections."""
        cdef int k, m = self.m, n = self.n
        cdef Correction* new = &self.corrections[step]
        cdef const Correction* old
        if step == self.allocated:
            if step == 0:
                allocate_projected(&self.trial, m, n, self.space)
            allocate_projected(&new.p, m, n, self.space)
            new.effect, self.allocated = self.space.numbers(n + m), step + 1
        for k in range(n):
            self.defect[k] = self.missing[k] * self.size
        for k in range(m):
            self.defect[n + k] = self.missing[n + k] * self.scales[k]
        self.backend.project(self.defect, self.defect + n, &new.p)
        self.complete(&new.p)
        self.weigh(self.defect, self.defect + n, &new.p, new.effect)
        add_multiple(n + m, self.missing, -1, new.effect, new.effect)
        for k in range(step):
            old = &self.corrections[k]
            overlap = self.backend.A.inner(n + m, new.effect, old.effect) / old.square
            self.add(&new.p, -overlap, &old.p, &new.p)
            add_multiple(n + m, new.effect, -overlap, old.effect, new.effect)
        new.square = self.backend.A.inner(n + m, new.effect, new.effect)
        return 0

    cdef int complete(self, Projected* p) except -1 nogil:
        """Give it (AD)ᵀy for its complement, unless it has one that is that to within rounding."""
        cdef int j, n = self.n
        if p.has_complement and not self.backend.is_foreign:
            return 0
        if p.has_complement:
            self.backend.A.transposed_times(p.multipliers, self.scratch, self.sizes)
            for j in range(n):
                self.scratch[j] = p.complement[j] - self.d[j] * self.scratch[j]
                self.sizes[j] *= self.d[j]
            if self.norm(n, self.scratch) <= ROUNDING * self.norm(n, self.sizes):
                return 0
        self.backend.A.transposed_times(p.multipliers, p.complement, NULL)
        if self.backend.A.is_coupled:
            for j in range(n):
                self.scratch[j] = self.d[j] * p.vector[j]
            self.backend.A.add_coupling(self.scratch, p.complement)
        for j in range(n):
            p.complement[j] *= self.d[j]
        p.has_complement = True
        return 0

    cdef int weigh(self, const double* c, const double* rhs, const Projected* p, double* out) except -1 nogil:
        cdef double* rows = out + self.n
        cdef double inverse_size = 1 / self.size
        cdef int i, j
        for j in range(self.n):
            self.scratch[j] = self.d[j] * p.vector[j]
        for j in range(self.n):
            out[j] = (c[j] - p.vector[j] - p.complement[j]) * inverse_size
        self.backend.A.times(self.scratch, rows, NULL)
        if self.damping:
            add_multiple(self.m, rows, -self.damping, p.multipliers, rows)
        for i in range(self.m):
            rows[i] = ((0 if rhs == NULL else rhs[i]) - rows[i]) / self.scales[i]
        return 0

    cdef double norm(self, int count, const double* v) except? -1 nogil:
        return sqrt(self.backend.A.inner(count, v, v))

    cdef void add(self, const Projected* p, double weight, const Projected* step, Projected* out) noexcept nogil:
        add_multiple(self.n, p.vector, weight, step.vector, out.vector)
        add_multiple(self.n, p.complement, weight, step.complement, out.complement)
        add_multiple(self.m, p.multipliers, weight, step.multipliers, out.multipliers)

    def refined(self, d, double damping, c, p, double target):
        """A Projection with its ε, for the backend's present factor. It is p itself if that meets the target."""
        cdef int m = self.m, n = self.n
        cdef double* given = self.space.numbers(2 * n + m)
        cdef double* rhs = NULL if p.rhs is None else given + 2 * n
        cdef Projected q
        allocate_projected(&q, m, n, self.space)
        load(c, n, given)
        load(d, n, given + n)
        load(p.vector, n, q.vector)
        load(p.complement, n, q.complement)
        if rhs != NULL:
            load(p.rhs, m, rhs)
        self.follow(given + n, damping)
        q.has_complement = True
        if damping or self.backend.is_foreign or self.measure(given, rhs, &q) > target:  # else y may go on waiting
            load(p.multipliers, m, q.multipliers)
            if self.refine(given, rhs, &q, target) or self.backend.is_foreign:
                p, asked = Projection(as_array(n, q.vector), as_array(n, q.complement), as_array(m, q.multipliers)), p
                p.rhs, p.damping = asked.rhs, asked.damping
        p.epsilon = self.epsilon
        return p
