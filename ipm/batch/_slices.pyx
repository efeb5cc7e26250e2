"""The first stage on one model of a batch after another, without the GIL."""

from contextlib import suppress

from cpython.time cimport perf_counter

from ipm.checks.incumbent cimport INFEASIBLE, UNBOUNDED, Incumbent
from ipm.checks.kkt cimport Checked
from ipm.driver.first_stage cimport SETTLED, FirstStage, Wishes, copy_signed
from ipm.runtime._given cimport Buffers, Given, Strides, describe, member
from projections.base._vectors cimport copy
from projections.small._factoriser cimport ANY

cdef struct Answers:
    int* verdict
    int* iterations
    int* backend
    double* x
    double* row_duals
    double* reduced_costs
    double* objective
    double* errors
    double* seconds


cdef class SliceSolver:
    """Each array of the models, and each array of answers, may have a leading axis. It serves one thread."""

    cdef FirstStage stage
    cdef Buffers buffers
    cdef Given batch
    cdef Strides strides
    cdef Answers out
    cdef Py_ssize_t count
    cdef bint is_small

    def __init__(self, dict models not None, dict answers not None, double tol, bint vertex):
        self.stage, self.buffers, self.count = FirstStage(), Buffers.__new__(Buffers), len(answers["verdict"])
        self.is_small = describe(models, self.buffers, &self.batch, &self.strides, self.count)
        if not self.is_small:
            return
        cdef Py_ssize_t count = self.count, m = self.batch.m, n = self.batch.n
        cdef bint are_shared = self.strides.A == self.strides.hessian == self.strides.sense == 0
        self.stage.wishes = Wishes(tol, ANY, True, True, vertex, True, are_shared, NULL, NULL)
        self.out.verdict = <int*>self.buffers.answer(answers["verdict"], b"i", count)
        self.out.iterations = <int*>self.buffers.answer(answers["iterations"], b"i", count)
        self.out.backend = <int*>self.buffers.answer(answers["backend"], b"i", count)
        self.out.x = <double*>self.buffers.answer(answers["x"], b"d", count * n)
        self.out.row_duals = <double*>self.buffers.answer(answers["row_duals"], b"d", count * m)
        self.out.reduced_costs = <double*>self.buffers.answer(answers["reduced_costs"], b"d", count * n)
        self.out.objective = <double*>self.buffers.answer(answers["objective"], b"d", count)
        self.out.errors = <double*>self.buffers.answer(answers["errors"], b"d", 3 * count)
        self.out.seconds = <double*>self.buffers.answer(answers["seconds"], b"d", count)

    def solve(self, Py_ssize_t first, Py_ssize_t last):
        """The verdicts of those that are not settled stay as they are."""
        if not 0 <= first <= last <= self.count:
            raise ValueError("the models are not in the batch")
        while self.is_small and first < last:
            with suppress(ArithmeticError), nogil:  # a breakdown leaves that model to the other stages
                while first < last:
                    first += 1
                    self.solve_one(first - 1)

    cdef int solve_one(self, Py_ssize_t k) except -1 nogil:
        cdef Given given = member(&self.batch, &self.strides, k)
        self.stage.own_log.restart(given.sense)
        if self.stage.attempt(&given) == SETTLED:
            self.out.iterations[k], self.out.backend[k] = self.stage.own_log.iterations, self.stage.backend.system // 2
            if self.stage.is_by_active_set:
                self.out.backend[k] = -1
            self.out.seconds[k] = perf_counter() - self.stage.own_log.started
            store(&self.out, k, self.stage.incumbent, given.m, given.n, given.sense)
        return 0


cdef void store(Answers* out, Py_ssize_t k, Incumbent incumbent, int m, int n, double sense) noexcept nogil:
    """A certificate goes where the row duals or the reduced costs would."""
    cdef const Checked* best = &incumbent.held
    out.verdict[k] = incumbent.verdict()
    if out.verdict[k] == INFEASIBLE:
        copy(m, incumbent.multipliers, out.row_duals + k * m)
    elif out.verdict[k] == UNBOUNDED:
        copy(n, incumbent.point, out.x + k * n)
        copy(n, incumbent.direction, out.reduced_costs + k * n)
    else:
        copy(n, best.x, out.x + k * n)
        copy_signed(m, best.y, sense, out.row_duals + k * m)
        copy_signed(n, best.z, sense, out.reduced_costs + k * n)
        out.objective[k] = sense * best.objective + 0.0
        copy(3, &best.errors.primal, out.errors + 3 * k)
