"""The best answer so far, from which alone a status comes."""

from contextlib import contextmanager

from libc.math cimport fabs, sqrt

from ipm.checks.allowances cimport few_ulps
from ipm.checks.kkt cimport worst
from projections.base._vectors cimport copy
from projections.base._workspace cimport as_array, load

from ipm.result import Errors, Status

STATUSES = (None, Status.optimal, Status.infeasible, Status.unbounded)  # by Verdict

cdef double VISIBLE_MISS = 1e-6  # of 1 + a row's own bound. Only the rounding of huge terms excuses more.
cdef double PRICED_OUT = 1e-12  # the dual error and the gap of a face that hides no direction
cdef double BLURRED = 1e-7  # of the objective's terms


cdef inline bint is_surer(const Checked* new, const Checked* old) noexcept nogil:
    if new.needs_more != old.needs_more:
        return old.needs_more
    return new.objective + new.blur <= old.objective + old.blur


cdef class Incumbent:
    """What is known about the caller's model. Everything here has been checked on it.

    Compiled code writes its x and y into `offered`, and has them weighed.

    Attributes:
        is_doubted: whether the optimum passes the check, and may yet be far from the true one.
        has_near_miss: whether a certificate has shown a conflict that lies within the allowances.
        last_basis: where the simplex method ended, unchecked: only a start for refinement.
    """

    def __init__(self, KKTCheck check not None, double tol, bint forgives=True):
        self.check, self.tol, check.allowances.tol, self.forgives = check, tol, tol, forgives
        check.allowances.forget(False)
        if check.activity != NULL:
            self.allocate()

    cdef int allocate(self) except -1 nogil:
        cdef int m = self.check.data.m, n = self.check.data.n
        self.check.allocate_checked(&self.held)
        self.check.allocate_checked(&self.offered)
        self.multipliers, self.direction = self.check.space.numbers(m), self.check.space.numbers(n)
        self.point = self.check.space.numbers(n)
        return 0

    cdef void forget(self) noexcept nogil:
        self.optimal = self.has_best = self.has_farkas = self.has_ray = self.has_point = False
        self.is_doubted = self.has_near_miss = False
        self.check.allowances.tol = self.tol
        self.check.allowances.forget(False)

    cdef Verdict verdict(self) noexcept nogil:
        if self.optimal:
            return OPTIMAL
        return INFEASIBLE if self.has_farkas else UNBOUNDED if self.has_ray and self.has_point else UNDECIDED

    cdef bint needs_wider_rows(self) noexcept nogil:
        """Where nothing is forgiven, a near miss is only a poor certificate, and the search goes on."""
        return self.has_near_miss and self.forgives

    cdef bint is_beyond_doubt(self) noexcept nogil:
        return self.verdict() != UNDECIDED and not (self.optimal and self.is_doubted)

    cdef bint gives_doubt(self, const Checked* point, int evidence) noexcept nogil:
        if evidence == DOUBTED or point.blur > max(self.tol, BLURRED) * (1 + point.objective_terms):
            return True
        if evidence != ON_FACE:
            return point.needs_more and (evidence == IN_LONG_NUMBERS or point.visible_miss > sqrt(max(self.tol, 1e-8)))
        cdef double gap = point.errors.gap * (1 + fabs(point.objective))  # which in a QP is the square of x's error
        if self.check.data.is_quadratic and gap > PRICED_OUT * (point.objective_terms + point.blur / 1e-15):
            return True
        return point.needs_more or point.visible_miss > max(self.tol, VISIBLE_MISS) or point.errors.dual > PRICED_OUT

    cdef void accept(self) noexcept nogil:
        self.held, self.offered, self.has_best, self.is_shown = self.offered, self.held, True, False

    cdef bint weigh_solution(self, int evidence) except -1 nogil:
        """Returns whether it is the optimum now. Of two that are doubted, the one with the surer objective stays."""
        cdef const Checked* new = &self.offered
        self.check.measure(&self.offered)
        self.last_errors = new.errors
        if new.is_cancelled and evidence != NONE and evidence != IN_LONG_NUMBERS:  # rounding may hide a whole cost
            evidence, self.offered.is_stray, self.offered.needs_more = DOUBTED, True, True
        cdef bint passes = evidence != NONE and worst(&new.errors) <= self.tol and not self.has_farkas
        cdef bint is_doubted = self.gives_doubt(new, evidence), is_better = passes
        if not self.optimal:
            is_better |= not self.has_best or worst(&new.errors) < worst(&self.held.errors)
        elif is_doubted and not self.prefers_offer:
            is_better &= self.is_doubted and is_surer(new, &self.held)
        if is_better:
            self.accept()
            self.optimal, self.is_doubted = passes, passes and is_doubted
        return passes and is_better

    cdef bint weigh_point(self, bint is_confirmed) except -1 nogil:
        """Whether it is feasible. It may have been confirmed as the optimum of the same rows and bounds."""
        cdef const Checked* new = &self.offered
        self.check.measure_rows(&self.offered)
        is_confirmed |= not new.needs_more and new.visible_miss <= max(self.tol, VISIBLE_MISS)
        if is_confirmed and new.errors.primal <= self.tol:
            copy(self.check.data.n, new.x, self.point)
            self.has_point = True
        return self.has_point

    cdef bint weigh_farkas(self) except -1 nogil:
        """A proof that holds for all data within their allowances outweighs an optimum."""
        if not self.has_farkas and self.check.proves_infeasible(self.offered.y, few_ulps()):
            copy(self.check.data.m, self.offered.y, self.multipliers)
            self.has_farkas = (self.check.conflict if self.forgives else self.check.conflict_in_rounding) > 1
            self.has_near_miss = not self.has_farkas
            self.optimal &= not self.has_farkas
        return self.has_farkas

    cdef bint weigh_ray(self) except -1 nogil:
        if not self.has_ray and self.check.proves_ray(self.offered.x, few_ulps()):
            copy(self.check.data.n, self.offered.x, self.direction)
            self.has_ray, self.optimal = True, False
        return self.has_ray

    cdef int take(self, x, y) except -1:
        if x is not None:
            load(x, self.check.data.n, self.offered.x)
        return 0 if y is None else load(y, self.check.data.m, self.offered.y)

    def offer_solution(self, x, y, int converged=CONVERGED):
        """`converged` is an Evidence, or simply whether the method has converged."""
        self.take(x, y)
        return self.weigh_solution(converged)

    def offer_vertex(self, x, y, int evidence):
        """Crossover from an optimum beyond doubt was asked for, so its vertex is taken even if that is doubted."""
        self.prefers_offer = self.is_beyond_doubt() and self.basis is None
        try:
            return self.offer_solution(x, y, evidence)
        finally:
            self.prefers_offer = False

    @property
    def offered_errors(self):
        return Errors(self.last_errors.primal, self.last_errors.dual, self.last_errors.gap)

    def offer_point(self, x, bint is_confirmed=False):
        self.take(x, None)
        return self.weigh_point(is_confirmed)

    def offer_farkas(self, y):
        self.take(None, y)
        if self.weigh_farkas():
            self.basis = None
        return self.has_farkas

    def offer_ray(self, ray):
        self.take(ray, None)
        return self.weigh_ray()

    def offer_descent(self, ray):
        """For equations alone and any symmetric Hessian: a ray that stays in them, along which the objective falls."""
        model, A = self.check.model, self.check.A
        ray = ray / abs(ray).max()
        slope = model.c @ ray + (0 if model.hessian is None else self.feasible_point @ (model.hessian @ ray))
        is_concave = model.hessian is not None and ray @ (model.hessian @ ray) < 0
        allowed = max(self.tol, few_ulps()) * A.row_sizes(ray * 0 + 1)
        if (is_concave or slope < 0) and (abs(A.times(ray)) <= allowed).all():
            load(ray, self.check.data.n, self.direction)
            self.has_ray, self.optimal = True, False
        return self.has_ray

    def take_near_miss(self):
        """Its certificate, which is then forgotten; or None."""
        has_one, self.has_near_miss = self.has_near_miss, False
        return as_array(self.check.data.m, self.multipliers) if has_one else None

    def settle_for_near_miss(self, y):
        """Once no optimum has been found within the allowances, its proof for the data as given is all there is."""
        self.offer_farkas(y)
        self.has_farkas, self.has_near_miss = self.has_farkas or self.has_near_miss, False

    @property
    def may_not_exist(self):
        """Whether the optimum is doubted, and nothing shows that the model has one at all."""
        is_missed = self.held.needs_more or self.held.visible_miss > max(self.tol, VISIBLE_MISS)
        return self.optimal and self.is_doubted and (self.held.is_stray or is_missed and not self.has_point)

    def withdraw_optimum(self):
        self.optimal, self.is_doubted, self.basis = False, False, None

    @contextmanager
    def tolerance_at_least(self, tol):
        """Accept errors up to `tol` for a while. Afterwards an optimum must meet the caller's tolerance again."""
        asked, self.tol = self.tol, max(self.tol, tol)
        try:
            yield
        finally:
            self.tol = asked
            if self.has_best and not worst(&self.held.errors) <= asked:
                self.withdraw_optimum()

    @property
    def status(self):
        return STATUSES[self.verdict()]

    @property
    def decided(self):
        """Whether the search for an optimum is over. A ray may lack a feasible point, and a near miss wider rows."""
        return self.verdict() != UNDECIDED or self.has_ray or self.needs_wider_rows()

    @property
    def best(self):
        if self.has_best and not self.is_shown:
            self.shown, self.is_shown = self.check.as_solution(&self.held), True
        return self.shown if self.has_best else None

    @property
    def farkas(self):
        return as_array(self.check.data.m, self.multipliers) if self.has_farkas else None

    @property
    def ray(self):
        return as_array(self.check.data.n, self.direction) if self.has_ray else None

    @property
    def feasible_point(self):
        return as_array(self.check.data.n, self.point) if self.has_point else None
