"""The first stage on one model of a batch after another, without the GIL.

The batch is cut into runs of consecutive models. Within a run a model may start from the last optimum, and nothing
passes from one run to the next, so an answer does not depend on which thread has solved what before.
"""

from contextlib import suppress

from cpython.time cimport perf_counter

from ipm.checks.incumbent cimport INFEASIBLE, UNBOUNDED, Incumbent
from ipm.checks.kkt cimport Checked
from ipm.driver.first_stage cimport SETTLED, FirstStage, Wishes, copy_signed
from ipm.runtime._given cimport Buffers, Given, Strides, describe, member
from projections.base._vectors cimport copy
from projections.base._workspace cimport Workspace
from projections.small._factoriser cimport ANY

cdef double TRIAL_SHARE = 1.0 / 16  # of the steps of cold solves, which may be lost on trying neighbours again

cdef struct Answers:
    int* verdict
    int* iterations
    int* backend
    int* is_warm
    double* x
    double* row_duals
    double* reduced_costs
    double* objective
    double* errors
    double* seconds


cdef class SliceSolver:
    """Each array of the models, and each array of answers, may have a leading axis. It serves one thread.

    Attributes:
        optimum: x and y of the run's last optimum, if `has_optimum`.
        cold_steps, is_cold_interior: the steps of the run's last cold solve, and whether they were interior ones.
        saved: the steps that warm starts have saved in this run. While that is negative, models start cold.
    """

    cdef FirstStage stage
    cdef Buffers buffers
    cdef Given batch
    cdef Strides strides
    cdef Answers out
    cdef Workspace space
    cdef double* optimum
    cdef double saved, cold_steps
    cdef Py_ssize_t count, run
    cdef bint is_small, has_optimum, is_cold_interior

    def __init__(self, dict models not None, dict answers not None, double tol, bint vertex, Py_ssize_t run):
        if run < 1:
            raise ValueError("a run has at least one model")
        self.stage, self.buffers, self.count = FirstStage(), Buffers.__new__(Buffers), len(answers["verdict"])
        self.is_small = describe(models, self.buffers, &self.batch, &self.strides, self.count)
        if not self.is_small:
            return
        cdef Py_ssize_t count = self.count, m = self.batch.m, n = self.batch.n
        cdef bint are_shared = self.strides.A == self.strides.hessian == self.strides.sense == 0
        self.stage.wishes = Wishes(tol, ANY, True, True, vertex, True, are_shared, NULL, NULL)
        self.space, self.run = Workspace(), run
        self.optimum = self.space.numbers(n + m)
        self.out.verdict = <int*>self.buffers.answer(answers["verdict"], b"i", count)
        self.out.iterations = <int*>self.buffers.answer(answers["iterations"], b"i", count)
        self.out.backend = <int*>self.buffers.answer(answers["backend"], b"i", count)
        self.out.is_warm = <int*>self.buffers.answer(answers["is_warm"], b"i", count)
        self.out.x = <double*>self.buffers.answer(answers["x"], b"d", count * n)
        self.out.row_duals = <double*>self.buffers.answer(answers["row_duals"], b"d", count * m)
        self.out.reduced_costs = <double*>self.buffers.answer(answers["reduced_costs"], b"d", count * n)
        self.out.objective = <double*>self.buffers.answer(answers["objective"], b"d", count)
        self.out.errors = <double*>self.buffers.answer(answers["errors"], b"d", 3 * count)
        self.out.seconds = <double*>self.buffers.answer(answers["seconds"], b"d", count)

    def solve(self, Py_ssize_t first, Py_ssize_t last):
        """From the start of a run, or from where the last call ended. Unsettled models keep their verdicts."""
        if not 0 <= first <= last <= self.count:
            raise ValueError("the models are not in the batch")
        while self.is_small and first < last:
            with suppress(ArithmeticError), nogil:  # a breakdown leaves that model to the other stages
                while first < last:
                    first += 1
                    self.solve_one(first - 1)

    cdef int solve_one(self, Py_ssize_t k) except -1 nogil:
        cdef Given given = member(&self.batch, &self.strides, k)
        if k % self.run == 0:
            self.has_optimum, self.saved = False, 0
            self.stage.is_read &= self.run == 1  # only a warm start can tell what the stage has kept
        self.stage.own_log.restart(given.sense)
        if self.has_optimum and self.saved >= 0 and self.settles(&given, True) or self.settles(&given, False):
            self.out.is_warm[k] = self.stage.started_warm
            self.out.iterations[k], self.out.backend[k] = self.stage.own_log.iterations, self.stage.backend.system // 2
            if self.stage.is_by_active_set:
                self.out.backend[k] = -1
            self.out.seconds[k] = perf_counter() - self.stage.own_log.started
            store(&self.out, k, self.stage.incumbent, given.m, given.n, given.sense)
        return 0

    cdef bint settles(self, const Given* given, bint is_warm) except -1 nogil:
        """It also keeps the account of the steps, and the optimum."""
        cdef int m = given.m, n = given.n, before = self.stage.own_log.iterations
        self.stage.wishes.old_x = self.optimum if is_warm else NULL
        self.stage.wishes.old_y = self.optimum + n if is_warm else NULL
        self.stage.face.factor.work = 0
        cdef bint is_settled = self.stage.attempt(given) == SETTLED
        cdef double steps = self.stage.own_log.iterations - before
        if self.stage.face.factor.work:  # the search for a face counts as the iterations that take as long
            steps += self.stage.face.factor.work / self.stage.face.factor.work_of_iteration()
        if not is_warm:
            self.cold_steps, self.is_cold_interior = steps, not self.stage.is_by_active_set
            self.saved += TRIAL_SHARE * steps
        elif not (self.is_cold_interior and self.stage.is_by_active_set):  # which its budget makes the cheaper
            self.saved += is_settled * self.cold_steps - steps
        if is_settled and self.stage.incumbent.optimal:
            copy(n, self.stage.incumbent.held.x, self.optimum)
            copy(m, self.stage.incumbent.held.y, self.optimum + n)
            self.has_optimum = True
        return is_settled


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
