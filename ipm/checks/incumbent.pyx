"""The best answer so far, from which alone a status comes."""

from contextlib import contextmanager

from ipm.checks.kkt cimport worst
from projections.base._vectors cimport copy
from projections.base._workspace cimport as_array, load

from ipm.checks.kkt import PROOF_TOLERANCE
from ipm.result import Errors, Status

STATUSES = (None, Status.optimal, Status.infeasible, Status.unbounded)  # by Verdict

cdef double proof_tolerance = PROOF_TOLERANCE
cdef double ROUNDING = 1e-13  # errors below this are equally good
cdef double VISIBLE_MISS = 1e-3  # of 1 + a row's own bound


cdef class Incumbent:
    """What is known about the caller's model. Everything here has been checked on it.

    Compiled code writes its x and y into `offered`, and has them weighed.

    Attributes:
        last_basis: where the simplex method ended, unchecked: only a start for refinement.
    """

    def __init__(self, KKTCheck check not None, double tol):
        self.check, self.tol = check, tol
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

    cdef Verdict verdict(self) noexcept nogil:
        if self.optimal:
            return OPTIMAL
        return INFEASIBLE if self.has_farkas else UNBOUNDED if self.has_ray and self.has_point else UNDECIDED

    cdef bint is_beyond_doubt(self) noexcept nogil:
        """Whether neither huge bounds nor rounding errors in the data can call for a second opinion."""
        if self.optimal:
            return self.held.visible_miss <= VISIBLE_MISS + self.tol
        return self.check.least_error > self.tol if self.has_farkas else self.verdict() == UNBOUNDED

    cdef void accept(self) noexcept nogil:
        self.held, self.offered, self.has_best, self.is_shown = self.offered, self.held, True, False

    cdef bint weigh_solution(self, bint converged) except -1 nogil:
        """`converged` says that the scaled model agrees, where units cannot hide an error."""
        self.check.measure(&self.offered)
        self.last_errors = self.offered.errors
        cdef double error = worst(&self.last_errors)
        cdef bint optimal = converged and error <= self.tol
        if optimal or not (self.optimal or self.has_best and not error < worst(&self.held.errors)):
            self.accept()
            self.optimal = optimal
        return optimal

    cdef bint weigh_improvement(self) except -1 nogil:
        self.check.measure(&self.offered)
        if self.has_best and worst(&self.offered.errors) <= max(worst(&self.held.errors), min(ROUNDING, self.tol)):
            self.accept()
            return True
        return False

    cdef bint weigh_point(self) except -1 nogil:
        self.check.measure_rows(&self.offered)
        if self.offered.errors.primal <= self.tol:
            copy(self.check.data.n, self.offered.x, self.point)
            self.has_point = True
        return self.has_point

    cdef bint weigh_farkas(self) except -1 nogil:
        """A proof outweighs an optimum, which holds only to the tolerance."""
        self.has_farkas = self.check.proves_infeasible(self.offered.y, proof_tolerance)
        if self.has_farkas:
            copy(self.check.data.m, self.offered.y, self.multipliers)
            self.optimal = False
        return self.has_farkas

    cdef bint weigh_ray(self) except -1 nogil:
        if not self.has_ray and self.check.proves_ray(self.offered.x, proof_tolerance):
            copy(self.check.data.n, self.offered.x, self.direction)
            self.has_ray = True
        return self.has_ray

    cdef int take(self, x, y) except -1:
        if x is not None:
            load(x, self.check.data.n, self.offered.x)
        return 0 if y is None else load(y, self.check.data.m, self.offered.y)

    def offer_solution(self, x, y, bint converged=True):
        self.take(x, y)
        return self.weigh_solution(converged)

    @property
    def offered_errors(self):
        return Errors(self.last_errors.primal, self.last_errors.dual, self.last_errors.gap)

    def offer_point(self, x):
        self.take(x, None)
        return self.weigh_point()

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
        allowed = max(self.tol, proof_tolerance) * A.row_sizes(ray * 0 + 1)
        if (is_concave or slope < 0) and (abs(A.times(ray)) <= allowed).all():
            load(ray, self.check.data.n, self.direction)
            self.has_ray, self.optimal = True, False
        return self.has_ray

    def doubt_farkas(self):
        """It may prove no more than a rounding error."""
        self.has_farkas = False

    @contextmanager
    def tolerance_at_least(self, tol):
        """Accept errors up to `tol` for a while. Afterwards an optimum must meet the caller's tolerance again."""
        asked, self.tol = self.tol, max(self.tol, tol)
        try:
            yield
        finally:
            self.tol = asked
            if self.has_best and not worst(&self.held.errors) <= asked:
                self.optimal, self.basis = False, None

    @property
    def status(self):
        return STATUSES[self.verdict()]

    @property
    def decided(self):
        """Whether the search for an optimum is over. A ray may still lack a feasible point."""
        return self.verdict() != UNDECIDED or self.has_ray

    @property
    def misses_visibly(self):
        """Whether some row is missed by much beside its own bound, which huge terms can hide from the primal error."""
        return self.has_best and self.held.visible_miss > VISIBLE_MISS + self.tol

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
