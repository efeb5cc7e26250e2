"""A method's run, as the loop sees it. A generator of iterates is adapted to this, and this can be iterated."""

from libc.math cimport INFINITY

from projections.base._workspace cimport as_array, load

from ipm.methods.contract import Iterate


cdef class Stepper:
    cdef bint advance(self, const Misses* missed) except -1 nogil:
        """To the starting point, and then by one step. False if there is none.

        `missed` are the errors of the last iterate, if that was checked in vain.
        """
        return False

    def __iter__(self):
        return self

    def __next__(self):
        if not self.advance(NULL):
            raise StopIteration
        return as_iterate(&self.iterate, self.m, self.n)


cdef object as_iterate(const Measured* iterate, int m, int n):
    return Iterate(
        as_array(n, iterate.x), as_array(m, iterate.y), iterate.primal_objective, iterate.dual_objective,
        iterate.primal_residual, iterate.dual_residual, iterate.uncertainty, iterate.mu, iterate.primal_step,
        iterate.dual_step, None if iterate.merit == INFINITY else iterate.merit, iterate.is_restart,
    )


cdef class Generated(Stepper):
    cdef object iterates
    cdef Workspace space
    cdef double* point

    def __init__(self, iterates, int m, int n):
        self.iterates, self.m, self.n, self.space = iterates, m, n, Workspace()
        self.point = self.space.numbers(n + m)

    cdef bint advance(self, const Misses* missed) except -1 nogil:
        with gil:
            if (now := next(self.iterates, None)) is None:
                return False
            load(now.x, self.n, self.point)
            load(now.y, self.m, self.point + self.n)
            self.iterate = Measured(
                self.point, self.point + self.n, now.primal_objective, now.dual_objective, now.primal_residual,
                now.dual_residual, now.uncertainty, now.mu, now.primal_step, now.dual_step,
                INFINITY if now.merit is None else now.merit, now.is_restart,
            )
            return True
