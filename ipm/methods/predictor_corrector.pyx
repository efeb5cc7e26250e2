"""Mehrotra's infeasible predictor-corrector method, with Gondzio's centrality correctors."""

from ipm.checks.kkt cimport Misses
from ipm.methods._newton cimport Direction, Point
from ipm.methods.bounds cimport safe_step
from ipm.methods.correctors cimport affordable_correctors, centre
from ipm.methods.start cimport recentre, relieve, start_cold
from ipm.runtime.reducer cimport least
from projections.base._workspace cimport load

MOST_ENLARGEMENTS = 2  # of the start, after a jam
cdef double LONG_STEP = 0.9, BLOCKING_SHARE = 0.01, LEAST_SHARE_OF_STEP = 0.9
cdef double WARM_SHORT_STEP = 0.1  # a few of these in a row show that a cold start is better
cdef int MOST_WARM_SHORT_STEPS = 4
cdef double COLLAPSED = 1e-6  # μ as a share of the residuals


cdef class PredictorCorrector(Stepper):
    """`start` is None, or the x and y of a similar model's optimum in this standard form."""

    def __init__(self, NewtonSystem newton not None, correctors=None, start=None):
        self.newton, self.m, self.n, newton.is_inexact = newton, newton.form.m, newton.form.n, True
        self.correctors, self.is_warm = -1 if correctors is None else min(correctors, 1000), start is not None
        self.most_enlargements = MOST_ENLARGEMENTS
        if self.is_warm:
            load(start[0], self.n, newton.point.x)
            load(start[1], self.m, newton.point.y)

    cdef bint advance(self, const Misses* missed) except -1 nogil:
        if not self.has_start:
            self.start(self.is_warm)
        if self.has_begun:
            if self.is_warm and not self.stays_warm():
                return False
            self.newton.damping.heed(missed)
            self.step()
        self.has_begun = True
        self.newton.linearise()
        self.newton.measure(&self.iterate)
        return True

    cdef int step(self) except -1 nogil:
        cdef Direction* affine = &self.newton.trial
        cdef Direction* direction = &self.newton.direction
        self.newton.aim(affine, 0, NULL)
        self.newton.solve(affine, False)
        cdef double share = min(1.0, self.newton.mu_after(affine) / self.newton.mu) if self.newton.mu else 0.0
        cdef double target = (share * share) * (share * share) * self.newton.mu
        self.newton.aim(direction, target, affine)
        self.newton.solve(direction, True)
        correctors = affordable_correctors(self.newton.algebra.backend) if self.correctors < 0 else self.correctors
        centre(self.newton, target, correctors)
        self.newton.refine(direction)
        self.iterate.primal_step = self.iterate.dual_step = 0
        if self.newton.accepts(direction):
            self.choose_step_lengths()
            self.newton.move(direction, self.iterate.primal_step, self.iterate.dual_step)
        self.iterate.is_restart = relieve(&self.jam, self.newton, self.iterate.primal_step, self.iterate.dual_step)
        return 0

    cdef int choose_step_lengths(self) except -1 nogil:
        """Mehrotra's rule: stop where the blocking product is a small share of the mean that full steps would give."""
        cdef const Direction* d = &self.newton.direction
        cdef Point p = self.newton.point
        cdef int pairs = self.newton.B.count
        cdef double product = BLOCKING_SHARE * self.newton.mu_after(d), share = LEAST_SHARE_OF_STEP
        cdef double primal = least(self.newton.reducer, safe_step(pairs, p.s, d.s, p.z, d.z, d.dual, product, share))
        cdef double dual = least(self.newton.reducer, safe_step(pairs, p.z, d.z, p.s, d.s, d.primal, product, share))
        if self.newton.form.is_quadratic and min(primal, dual) > LONG_STEP:
            primal = dual = min(primal, dual)  # unequal steps would leave (primal − dual)·HΔx in the dual equations
        self.iterate.primal_step, self.iterate.dual_step = primal, dual
        return 0

    cdef int start(self, bint is_warm) except -1 nogil:
        """A warm start takes the x and y that the point has."""
        self.jam, self.short_steps, self.recentrings = Jam(1.0, 0, self.most_enlargements), 0, 0
        self.is_warm, self.has_start, self.has_begun = is_warm, True, False
        self.iterate.primal_step = self.iterate.dual_step = self.iterate.is_restart = 0
        return recentre(self.newton) if is_warm else start_cold(self.newton)

    cdef bint stays_warm(self) except -1 nogil:
        """If μ collapses and leaves residuals behind, re-centre once more. Give up if the bounds jam the steps."""
        cdef double shorter = min(self.iterate.primal_step, self.iterate.dual_step)
        self.short_steps = self.short_steps + 1 if shorter < WARM_SHORT_STEP else 0
        if 0 < self.iterate.mu < COLLAPSED * max(self.iterate.primal_residual, self.iterate.dual_residual):
            self.recentrings += 1
            recentre(self.newton)
            self.newton.linearise()
        return self.short_steps <= MOST_WARM_SHORT_STEPS and self.recentrings <= 1
