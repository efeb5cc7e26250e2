"""A method's only way to linear algebra: the contract, and the record of its accuracy and its work."""

from cpython.time cimport perf_counter
from libc.math cimport INFINITY, NAN

import numpy as np

from projections.base._vectors cimport largest
from projections.base._workspace cimport Workspace, address_of, as_array, load
from projections.frontend._refinement cimport allocate_projected

from projections.base.contract import Projection

cdef double SECONDS_PER_STEP = 2e-4, SECONDS_PER_COLUMN = 1e-7  # of a method's own vector work
cdef double TARGET_EPSILON = 1e-11


cdef class Algebra:
    """Attributes:
        epsilon, worst_epsilon: of the last refined projection, and of all.
        work: that of all iterations so far. It is counted, not timed, in the seconds that it typically takes.
        least_work: that of the cheapest iteration so far.
        observer: None, or an object that is shown each factorisation and each unrefined projection.
        factor_seconds, project_seconds: measured only while there is an observer.
    """

    def __init__(self):
        self.restart()

    def use(self, Factoriser backend not None, Workspace space=None):
        self.backend, self.refinement = backend, Refinement(backend, space)

    def start_counting(self):
        self.work = 0

    cdef void restart(self) noexcept nogil:
        self.epsilon, self.worst_epsilon, self.work, self.least_work = NAN, NAN, 0, INFINITY

    cdef double work_of_iteration(self) noexcept nogil:
        cdef double own = SECONDS_PER_STEP + SECONDS_PER_COLUMN * self.backend.A.n
        return own + self.backend.factor_seconds + 4 * self.backend.project_seconds

    @property
    def iteration_work(self):
        return SECONDS_PER_STEP if self.backend is None else self.work_of_iteration()

    cdef int factor(self, LinearMap A, const double* d, double damping, const Bearable* bearable) except -1 nogil:
        """d must stay as it is for as long as the factor is used."""
        if self.backend is None or A.m != self.backend.A.m or A.n != self.backend.A.n:
            raise RuntimeError("the backend has not analysed this matrix")
        if not largest(A.n, d) < INFINITY:
            raise ArithmeticError("the scaling is no longer finite")
        if self.observer is not None:
            self.show_factor(d, damping)
        cdef double started = 0 if self.observer is None else perf_counter()
        self.backend.factor(d, damping, bearable)
        self.refinement.follow(d, damping)
        self.factor_seconds += 0 if self.observer is None else perf_counter() - started
        self.damping, self.work = damping, self.work + self.work_of_iteration()
        self.least_work = min(self.least_work, self.work_of_iteration())
        return 0

    cdef int project(self, const double* c, const double* rhs, Projected* p) except -1 nogil:
        """Unrefined, which is enough for a direction that is only a trial."""
        if self.observer is not None:
            self.show_projection(c, rhs)
        cdef double started = 0 if self.observer is None else perf_counter()
        self.backend.project(c, rhs, p)
        if self.observer is not None:
            self.project_seconds += perf_counter() - started
            self.show_outcome(p)
        return 0

    cdef bint refine(self, const double* c, const double* rhs, Projected* p, double target) except -1 nogil:
        cdef double started = 0 if self.observer is None else perf_counter()
        cdef bint changed = self.refinement.refine(c, rhs, p, target)
        self.project_seconds += 0 if self.observer is None else perf_counter() - started
        self.epsilon = self.refinement.epsilon
        self.worst_epsilon = self.worst_epsilon if self.worst_epsilon > self.epsilon else self.epsilon
        return changed

    cdef int show_factor(self, const double* d, double damping) except -1 with gil:
        self.observer.factoring(as_array(self.backend.A.n, d), damping)
        return 0

    cdef int show_projection(self, const double* c, const double* rhs) except -1 with gil:
        cdef int m = self.backend.A.m, n = self.backend.A.n
        self.observer.projecting(as_array(n, c), None if rhs == NULL else as_array(m, rhs))
        return 0

    cdef int show_outcome(self, const Projected* p) except -1 with gil:
        cdef int m = self.backend.A.m, n = self.backend.A.n
        if p.has_complement and p.multipliers != NULL:
            found = as_array(n, p.vector), as_array(n, p.complement), as_array(m, p.multipliers)
            self.observer.projected(Projection(*found))
        return 0

    def factorise(self, d, double damping):
        """This and the next are for the methods that are written in Python."""
        if self.backend is None:
            raise RuntimeError("analyse comes before factor")
        self.d = np.array(d, np.float64)
        self.factor(self.backend.A, <double*>address_of(self.d, sizeof(double) * self.backend.A.n), damping, NULL)

    def projection(self, c, rhs=None):
        """A refined one, by the latest factor."""
        if self.backend is None or self.refinement.d == NULL:
            raise RuntimeError("factor comes before project")
        cdef int m = self.backend.A.m, n = self.backend.A.n
        cdef Workspace space = Workspace()
        cdef double* given = space.numbers(n + m)
        cdef double* right = NULL if rhs is None else given + n
        cdef Projected p
        allocate_projected(&p, m, n, space)
        load(c, n, given)
        if rhs is not None:
            load(rhs, m, right)
        self.project(given, right, &p)
        self.refine(given, right, &p, TARGET_EPSILON)
        return Projection(as_array(n, p.vector), as_array(n, p.complement), as_array(m, p.multipliers))
