"""Finds the certificate inside a diverging iterate of the standard form."""

from libc.math cimport INFINITY, fabs

import numpy as np
import scipy.sparse as sp

from ipm.checks.allowances cimport few_ulps
from ipm.runtime.reducer cimport size_of, total
from projections.base._vectors cimport add_multiple, copy
from projections.base._workspace cimport as_array, load

from projections import project

cdef double NEARLY = 1e-7
cdef double DIVERGING = 1e4, GROWTH = 1.01  # an x or y is tried if it is this large, and still grows
cdef double[4] NOISE_LEVELS = [1e-14, 1e-11, 1e-8, 1e-5]
cdef int MOST_POLISHES = 4  # each takes a factorisation of its own


cdef class CertificateSearch:
    """Tries a vector and its last change, with more and more of their small entries cleared."""

    def __init__(self, KKTCheck check not None):
        self.check = check

    cdef int allocate(self) except -1 nogil:
        cdef int length = max(self.check.data.m, self.check.data.n)
        self.found, self.nearest = self.check.space.numbers(length), self.check.space.numbers(length)
        return 0

    cdef void allow_polish(self, form) noexcept:
        """That takes the whole matrix, as a `StandardForm` has it."""
        self.form, self.polishes = form, 0 if self.check.data.reducer.is_shared else MOST_POLISHES

    cdef bint begin(self, Proof kind, const double* now, const double* before) except -1 nogil:
        """False unless the vector diverges."""
        self.kind, self.now, self.before, self.trial, self.has_nearest = kind, now, before, 0, False
        self.count = self.check.data.m if kind == FARKAS else self.check.data.n
        cdef double size = size_of(self.check.data.reducer, self.count, now)
        return DIVERGING < size < INFINITY and size >= GROWTH * size_of(self.check.data.reducer, self.count, before)

    cdef bint find_next(self) except -1 nogil:
        """Leaves a certificate of the standard form in `found`, or returns False."""
        while self.trial < 8:
            self.trial += 1
            if self.trial % 4 == 1:
                self.cleared = -1
            if self.clear_noise(self.trial > 4, NOISE_LEVELS[(self.trial - 1) % 4]) and self.proves(NEARLY):
                copy(self.count, self.found, self.nearest)
                self.has_nearest, self.is_waiting, self.nearest_kind = True, True, self.kind
                if self.proves(few_ulps()):
                    return True
        return self.has_nearest and self.polish_nearest()

    cdef bint polish_nearest(self) except -1 nogil:
        """The last vector that nearly proved something. It may have had to wait for `allow_polish`."""
        if not (self.is_waiting and self.polishes):
            return False
        self.kind, self.has_nearest, self.is_waiting, self.polishes = self.nearest_kind, False, False, self.polishes - 1
        self.count = self.check.data.m if self.kind == FARKAS else self.check.data.n
        self.polish()
        return self.proves(few_ulps())

    cdef bint clear_noise(self, bint of_change, double level) except -1 nogil:
        """Returns whether this gives another vector than the level before."""
        add_multiple(self.count, self.now, -1.0 if of_change else 0.0, self.before, self.found)
        cdef double least = level * size_of(self.check.data.reducer, self.count, self.found)
        cdef int k, small = 0, before = self.cleared
        for k in range(self.count):
            if fabs(self.found[k]) < least:
                self.found[k], small = 0, small + 1
        self.cleared = <int>total(self.check.data.reducer, small)
        return self.cleared != before

    cdef bint proves(self, double tolerance) except -1 nogil:
        if self.kind == FARKAS:
            return self.check.proves_infeasible(self.found, tolerance)
        return self.check.proves_ray(self.found, tolerance)

    cdef int polish(self) except -1 with gil:
        """The least relative change that puts the nearest vector in the null space of its equations."""
        vector = as_array(self.count, self.nearest)
        equations = farkas_equations(self.form, vector) if self.kind == FARKAS else ray_equations(self.form)
        try:
            vector = abs(vector) * project(equations, np.sign(vector), abs(vector)).vector
        except ArithmeticError:
            pass
        return load(vector, self.count, self.found)


cdef ray_equations(form):
    return form.A.csc if form.hessian is None else sp.vstack([form.A.csc, form.hessian.csc])


cdef farkas_equations(form, y):
    """The columns with an infinite bound in which Aᵀy is nearly 0."""
    vanishing = abs(form.A.transposed_times(y)) <= 10 * NEARLY * form.A.column_sizes(y)
    return form.A.csc[:, np.flatnonzero(vanishing & np.isinf(form.upper - form.lower))].T
