"""Decides when a run is over: carries its iterates back to the caller's model, and offers them to the incumbent."""

from functools import partial

import numpy as np

from libc.math cimport INFINITY

from ipm.checks.certificates cimport FARKAS, RAY
from ipm.checks.incumbent cimport CONVERGED, DOUBTED, NONE, ON_FACE, UNDECIDED
from ipm.methods.algebra cimport Algebra
from ipm.runtime._model cimport ModelArrays
from projections.base._vectors cimport copy
from projections.base._workspace cimport address_of

from ipm.transform.postsolve import original_farkas, original_ray, original_solution

cdef double STALLED_GAP = 100  # times tol: the uncertainty that may remain in an answer that passes every check
cdef int MOST_FOR_PIVOTS = 300  # columns, up to which pivots can afford to find the face, so that nothing less will do
cdef double NEAR_ITS_FACE = 1e-6  # from here the active bounds of a nondegenerate optimum can usually be told


cdef class Polisher:
    cdef bint polish(self, const double* x, const double* y, bint is_early) except -1 nogil:
        """From a point near the optimum to the optimum itself, in its own x and y. False if it cannot confirm one."""
        return False


cdef class Termination:
    """The termination test of one run. `postsolve` leads from the model that was standardised to the caller's.

    Attributes:
        distance: the worst of the gap and the residuals of the best iterate, in the scaled model.
        missed: the errors of the last iterate, if its gap was small enough to have it checked.
        may_cut_short: whether to try the polish a step or two before the end, which often saves them.
        seeks_point: whether the run has no objective, and any feasible point ends it.
        kept: copies of the last iterate, the one before, and the best.
    """

    def __init__(
        self, Incumbent incumbent not None, Standardiser standardiser not None, Algebra algebra not None, postsolve=(),
        Polisher polisher=None, bint may_cut_short=False,
    ):
        """Where the standard form has no size yet, its owner calls `allocate` and `restart`."""
        cdef ModelArrays given = standardiser.model, form = standardiser.scaled, own = incumbent.check.data
        if not postsolve and (given.m, given.n) != (own.m, own.n):
            raise ValueError("the standard form is not one of the incumbent's model")
        if algebra.backend is None or (algebra.backend.A.m, algebra.backend.A.n) != (form.m, form.n):
            raise RuntimeError("the backend has not analysed this matrix")
        self.incumbent, self.standardiser, self.postsolve = incumbent, standardiser, postsolve or None
        self.space = form.space if form.c == NULL else Workspace()
        self.polisher, self.may_cut_short, self.scaled = polisher, may_cut_short and bool(polisher), KKTCheck(form)
        self.scaled.products = algebra.backend.A
        self.scaled.space = self.scaled.allowances.space = self.space
        self.search = CertificateSearch(self.scaled)
        if form.c != NULL:
            self.allocate()
            self.restart()

    def allow_polish_of_certificates(self, form):
        self.search.allow_polish(form)

    cdef int allocate(self) except -1 nogil:
        cdef int k
        for k in range(3):
            self.kept[k].x = self.space.numbers(self.scaled.data.n)
            self.kept[k].y = self.space.numbers(self.scaled.data.m)
        self.scaled.allocate()
        return self.search.allocate()

    cdef void restart(self) noexcept nogil:
        self.tol, self.distance, self.last, self.best = self.incumbent.tol, INFINITY, -1, -1
        self.has_missed = self.is_polished = self.seeks_point = self.search.is_waiting = False
        self.scaled.allowances.forget(False)

    cdef bint decides(self, const Measured* iterate, double gap) except -1 nogil:
        """Whether this iterate, with this relative gap, decides the model."""
        cdef const Measured* previous = NULL if self.last < 0 else &self.kept[self.last]
        cdef bint is_gaining = previous != NULL and iterate.uncertainty < previous.uncertainty / 2
        cdef int slot = self.keep(iterate, gap)
        self.has_missed = False
        if self.seeks_point:
            return iterate.primal_residual <= self.tol and self.offer_point(iterate.x)
        if self.may_cut_short and slot == self.best and self.distance <= NEAR_ITS_FACE:
            self.may_cut_short = False
            if self.polishes(iterate.x, iterate.y, True):
                return True
        if gap <= self.tol and self.offer(slot, True, self.tol, is_gaining):
            return True
        if previous == NULL:
            return False
        if iterate.primal_residual > 1e-3 * self.tol and self.offer_certificate(FARKAS, iterate.y, previous.y):
            return True
        if iterate.dual_residual > 1e-3 * self.tol and iterate.primal_objective < previous.primal_objective:
            return self.offer_certificate(RAY, iterate.x, previous.x)
        return False

    cdef int keep(self, const Measured* iterate, double gap) noexcept nogil:
        cdef double distance = max(gap, iterate.primal_residual, iterate.dual_residual)
        cdef int slot = 0
        while slot == self.last or slot == self.best:
            slot += 1
        copy(self.scaled.data.n, iterate.x, <double*>self.kept[slot].x)
        copy(self.scaled.data.m, iterate.y, <double*>self.kept[slot].y)
        self.kept[slot].primal_objective, self.last = iterate.primal_objective, slot
        self.kept[slot].uncertainty = iterate.uncertainty
        if self.best < 0 or distance <= self.distance:
            self.best, self.distance, self.best_gap = slot, distance, gap
        return slot

    cpdef int conclude(self) except -1:
        if self.incumbent.verdict() == UNDECIDED and self.search.polish_nearest():
            self.weigh_certificate()
        return self.offer_best()

    cdef int offer_best(self) except -1 nogil:
        """Hand in the best iterate of a run that decided nothing."""
        if self.best >= 0 and self.incumbent.verdict() == UNDECIDED and not self.seeks_point:
            self.offer(self.best, self.best_gap <= STALLED_GAP * self.tol, STALLED_GAP * self.tol, False)
        return 0

    cdef bint offer(self, int slot, bint converged, double tol, bint is_gaining) except -1 nogil:
        """Returns whether the iterate passes. If it does, its face is asked whether it is also near the optimum.

        A far origin makes the objective large, and leaves its gradient alone. So while the steps are gaining, the gap
        must also be small beside the terms of that.
        """
        cdef const double* x = self.kept[slot].x
        cdef const double* y = self.kept[slot].y
        cdef const Misses* own = &self.incumbent.last_errors
        cdef Misses scaled = self.scaled_errors(x, y)[0]
        cdef int evidence = CONVERGED if converged and scaled.primal <= tol and scaled.dual <= tol else NONE
        cdef double terms = self.scaled.own.objective_terms + min(1.0, 1 / self.scaled.data.objective_unit)
        if evidence and self.polisher is not None:
            self.polisher.harmless_reach = STALLED_GAP * max(self.tol, 1e-8) * terms - self.kept[slot].uncertainty
            if is_gaining and self.polisher.harmless_reach < 0:
                return False
            if self.incumbent.check.data.n <= MOST_FOR_PIVOTS:
                self.polisher.harmless_reach = -1
            if self.polishes(x, y, False):
                return True
            evidence = DOUBTED if self.polisher.has_doubt else evidence
        self.carry_back(x, y)
        self.incumbent.weigh_solution(evidence)
        self.has_missed = True
        self.missed = Misses(max(scaled.primal, own.primal), max(scaled.dual, own.dual), own.gap)
        return evidence and self.incumbent.optimal

    cdef bint polishes(self, const double* x, const double* y, bint is_early) except -1 nogil:
        """A backend may break down on a face, which is no fault of the run. The small ones never do."""
        if self.space is self.standardiser.scaled.space:
            return self.polisher.polish(x, y, is_early) and self.offer_polished()
        with gil:
            try:
                return self.polisher.polish(x, y, is_early) and self.offer_polished()
            except ArithmeticError:
                return False

    cdef bint offer_polished(self) except -1 nogil:
        self.carry_back(self.polisher.x, self.polisher.y)
        self.is_polished = self.incumbent.weigh_solution(ON_FACE)
        return self.is_polished

    cdef bint offer_point(self, const double* x) except -1 nogil:
        copy(self.scaled.data.n, x, self.scaled.own.x)
        self.scaled.measure_rows(&self.scaled.own)
        self.carry_back(x, self.scaled.own.y)
        return self.scaled.own.errors.primal <= self.tol and self.incumbent.weigh_point(False)

    cdef bint offer_certificate(self, Proof kind, const double* now, const double* before) except -1 nogil:
        if not self.search.begin(kind, now, before):
            return False
        while self.search.find_next():
            if self.weigh_certificate():
                return True
        return False

    cdef bint weigh_certificate(self) except -1 nogil:
        self.carry_back_certificate(self.search.kind, self.search.found)
        if self.search.kind == RAY:
            return self.incumbent.weigh_ray()
        return self.incumbent.weigh_farkas() or self.incumbent.needs_wider_rows()

    cdef const Misses* scaled_errors(self, const double* x, const double* y) except NULL nogil:
        copy(self.scaled.data.n, x, self.scaled.own.x)
        copy(self.scaled.data.m, y, self.scaled.own.y)
        self.scaled.measure(&self.scaled.own)
        return &self.scaled.own.errors

    cdef int carry_back(self, const double* x, const double* y) except -1 nogil:
        if self.postsolve is not None:
            return self.undo_solution(x, y)
        self.standardiser.model_x(x, self.incumbent.offered.x)
        self.standardiser.model_y(y, self.incumbent.offered.y)
        return 0

    cdef int carry_back_certificate(self, Proof kind, const double* v) except -1 nogil:
        if self.postsolve is not None:
            self.undo_certificate(kind, v)
        elif kind == FARKAS:
            self.standardiser.model_y(v, self.incumbent.offered.y)
        else:
            self.standardiser.model_ray(v, self.incumbent.offered.x)
        return 0

    cdef int undo_solution(self, const double* x, const double* y) except -1 with gil:
        model_x, model_y = self.point_on_demand(x, y)()
        return self.incumbent.take(model_x, model_y)

    cdef int undo_certificate(self, Proof kind, const double* v) except -1 with gil:
        vector = np.empty(self.standardiser.model.m if kind == FARKAS else self.standardiser.model.n)
        if kind == FARKAS:
            self.standardiser.model_y(v, <double*>address_of(vector, vector.nbytes))
            return self.incumbent.take(None, original_farkas(vector, self.postsolve))
        self.standardiser.model_ray(v, <double*>address_of(vector, vector.nbytes))
        return self.incumbent.take(original_ray(vector, self.postsolve), None)

    cdef object point_on_demand(self, const double* x, const double* y):
        """A function that gives this point in the caller's model."""
        model_x, model_y = np.empty(self.standardiser.model.n), np.empty(self.standardiser.model.m)
        self.standardiser.model_x(x, <double*>address_of(model_x, model_x.nbytes))
        self.standardiser.model_y(y, <double*>address_of(model_y, model_y.nbytes))
        return partial(original_solution, model_x, model_y, self.postsolve or ())
