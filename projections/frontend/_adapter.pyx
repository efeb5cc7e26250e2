"""Puts any Python backend behind the contract for compiled code. It gets copies of the vectors, which it may keep."""

cimport cython

from projections.base._contract cimport Bearable, Factoriser, Projected
from projections.base._workspace cimport as_array, load
from projections.sparse._maps cimport linear_map

from projections.base.contract import Tolerance


@cython.final
cdef class Adapter(Factoriser):
    cdef object projector, current

    def __init__(self, projector, matrix, factor=None):
        self.projector, self.current, self.A = projector, factor, linear_map(matrix)
        self.rank, self.is_foreign = self.A.m, not projector.is_built_in
        self.describe()

    cpdef describe(self):
        """In the course of any call, "auto" may leave an iterative backend."""
        projector, factor = self.projector, self.current
        self.name, self.leeway = projector.name, projector.leeway
        if (cost := projector.cost) is not None:
            self.factor_seconds, self.project_seconds = cost.factor_seconds, cost.project_seconds
        if factor is not None:
            self.rank, self.replaced, self.is_iterative = factor.rank, factor.replaced_pivots, factor.is_iterative

    cdef int factor(self, const double* d, double damping, const Bearable* bearable) except -1 nogil:
        with gil:
            self.current = None  # whose memory the next one may take
            rough = {"rough": True} if bearable != NULL and getattr(self.projector, "may_be_rough", False) else {}
            self.current = self.projector.factor_unchecked(as_array(self.A.n, d), damping, **rough)
            if self.current.is_iterative:
                self.current.tolerate(Tolerance(0.0, 0.0) if bearable == NULL else Tolerance(**bearable[0]))
            self.describe()
        return 0

    cdef int project(self, const double* c, const double* rhs, Projected* p) except -1 nogil:
        with gil:
            found = self.current.project_unchecked(
                as_array(self.A.n, c), None if rhs == NULL else as_array(self.A.m, rhs)
            )
            self.describe()  # a rank policy may decide by the first c
            load(found.vector, self.A.n, p.vector)
            p.has_complement = "complement" in vars(found) and (p.multipliers != NULL or self.is_iterative)
            if p.has_complement:
                load(found.complement, self.A.n, p.complement)
            if p.multipliers != NULL:
                load(found.multipliers, self.A.m, p.multipliers)
        return 0

    cdef bint sharpen(self) except -1 nogil:
        with gil:
            return self.current.sharpen()
