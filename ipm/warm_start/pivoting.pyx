"""The first stage of an LP's solve from a basis: pivots, the check and the Result, with no Python loop.

It only wires the kernels together. Whatever needs more care, the phases of `Simplex` take over as it stands.
"""

from copy import copy
from functools import partial

import numpy as np

from cpython.time cimport perf_counter
from libc.math cimport INFINITY, NAN

from ipm.checks.incumbent cimport ON_FACE, Incumbent
from ipm.checks.kkt cimport KKTCheck, worst
from ipm.driver.first_stage cimport copy_signed
from ipm.runtime._given cimport Buffers, Given, read_matrices, read_vectors
from ipm.runtime._log cimport Line, Log
from ipm.runtime._model cimport ModelArrays
from ipm.runtime.reducer cimport Reducer
from ipm.simplex._pivots cimport Halt, Pivots
from ipm.simplex._tableau cimport TableauArrays
from projections.base._vectors cimport dot
from projections.base._workspace cimport Workspace, address_of
from projections.lu._factors cimport work_of

from ipm.driver.first_stage import decided
from ipm.result import Status
from ipm.runtime._log import unpacked
from ipm.runtime.monitor import Stop
from ipm.simplex import simplex as phases
from ipm.simplex.options import LU_REASON, DualSimplex
from ipm.simplex.tableau import Tableau
from ipm.vertex.basis import basis_of_codes
from ipm.warm_start.anchor import Anchor
from projections.base.blas import blas_threads

cdef double TOLERANCE = phases.TOLERANCE, FINAL_TOLERANCE = phases.FINAL_TOLERANCES[0]
cdef double NEAR_ROUNDING = phases.NEAR_ROUNDING, SMALLEST_PIVOT = phases.SMALLEST_PIVOT
cdef double SECONDS_PER_ENTRY = phases.SECONDS_PER_ENTRY
cdef int ROUNDS = phases.ROUNDS, SLICE = phases.SLICE, PASSES_PER_SLICE = phases.PASSES_PER_SLICE
cdef int FIRST_SLICE = 100  # pivots, so that a small budget is looked at in time
cdef int WORTH_GOING_BACK = 20  # pivots, which cost about as much as the factorisation that going back takes
cdef int SPARE_LINES = 16  # the least room, which spreads the cost of a new tableau over as many solves
cdef int THREADED_ROWS = 100  # from here BLAS might use its own threads in a factorisation
cdef object empty = np.empty, METHOD = DualSimplex.name


cdef class Pivoting:
    """It takes the basis and the simplex from a Memory, and leaves them there for the next solve.

    Attributes:
        unfinished: where the last solve stood when it gave up, or None if it did not get as far as a basic solution.
        is_over_budget: whether it gave up for that reason.
        stop: the Stop that ended it, or None.
    """

    cdef Workspace space
    cdef ModelArrays model
    cdef Incumbent incumbent
    cdef TableauArrays tableau
    cdef Pivots pivots
    cdef Log log, own_log
    cdef object options, simplex, matrix, anchor
    cdef double work_limit, passes
    cdef Py_ssize_t counted, distance
    cdef readonly bint is_over_budget
    cdef readonly object unfinished, stop

    def __init__(self, options, double tol):
        self.options, self.space, self.own_log = options, Workspace(), Log()
        self.model, self.log = ModelArrays(self.space, Reducer()), self.own_log
        self.incumbent = Incumbent(KKTCheck(self.model), tol)

    def solve(self, model, memory, double budget, Log monitor):
        """The Result, or None unless this has settled the model. The budget is in seconds of counted work."""
        cdef bint is_settled = False
        self.unfinished, self.stop, self.is_over_budget = None, None, False
        self.own_log.restart(-1 if model.maximize else 1)
        self.log, self.counted = self.own_log if monitor is None else monitor, -1
        if not self.read(model):
            memory.simplex = None  # which the model may have outgrown
            return None
        self.take_up(model, memory)
        self.work_limit = self.work() + budget / SECONDS_PER_ENTRY
        try:
            is_settled = self.attempt()
            self.note()
        except (Stop, KeyboardInterrupt) as stop:
            self.stop = stop if isinstance(stop, Stop) else Stop(Status.interrupted, "interrupted")
        self.distance += self.pivots.iterations
        if self.tableau.is_factorised:
            memory.simplex = self.simplex
        if is_settled:
            return self.result(model, memory)
        if self.tableau.is_factorised:
            self.unfinished = self.simplex.last_basis = self.simplex.tableau.basis()
        return None

    def hand_over(self, monitor):
        """Tell a monitor what the last solve did without one."""
        monitor.started, monitor.iterations = self.own_log.started, self.own_log.iterations
        monitor.history += unpacked(self.own_log.packed(), "lu", METHOD)

    cdef bint read(self, model) except -1:
        """False if bounds are crossed, or numbers are too large for the check."""
        cdef Buffers buffers = Buffers.__new__(Buffers)
        cdef dict attributes = model.__dict__
        cdef Given given
        cdef Py_ssize_t stride
        cdef int m = len(attributes["row_lower"]), n = len(attributes["c"])
        given.m, given.n, given.offset, given.sense = m, n, attributes["offset"], self.own_log.sense
        given.c = buffers.numbers(attributes["c"], 1, 1, n, -1, &stride)
        given.lower = buffers.numbers(attributes["lower"], 1, 1, n, -1, &stride)
        given.upper = buffers.numbers(attributes["upper"], 1, 1, n, -1, &stride)
        given.row_lower = buffers.numbers(attributes["row_lower"], 1, 1, m, -1, &stride)
        given.row_upper = buffers.numbers(attributes["row_upper"], 1, 1, m, -1, &stride)
        if NULL in (given.c, given.lower, given.upper, given.row_lower, given.row_upper):
            return False
        if attributes["A"] is not self.matrix:
            self.matrix = None
            buffers.matrix(model.A, m, n, -1, &given.A, &stride)
            buffers.matrix(None, n, n, -1, &given.hessian, &stride)
            self.space.reset()
            if given.A.value == NULL or not read_matrices(self.model, &given):
                return False
            self.incumbent.check.allocate()
            self.incumbent.allocate()
            self.matrix = model.A
        return read_vectors(self.model, &given)

    cdef int take_up(self, model, memory) except -1:
        simplex, memory.simplex = memory.simplex, None
        cdef TableauArrays old = None if simplex is None else simplex.tableau
        cdef int m = self.model.m, n = self.model.n
        cdef tuple room
        cdef bint has_grown = old is not None and (m, n) != (old.used_m, old.used_n)
        if old is None or m > old.m or n > old.n:
            room = (0 if memory.model is not None else SPARE_LINES,) * 2  # a matrix that has changed may well grow
            if old is not None:
                room = room_for(m, old.used_m, old.m), room_for(n, old.used_n, old.n)
            tableau = Tableau(model, self.options, self.model, room)
            simplex = phases.Simplex(self.incumbent.check, self.incumbent.tol, self.options, None, tableau)
        else:
            if has_grown:
                old.take_matrix(model.A)
                simplex.pivots.take_matrix()
            simplex.tableau.load(model, self.model)
        simplex.start_from(memory.basis)
        if has_grown or simplex is not self.simplex:
            self.anchor, self.distance = None, 0
        if memory.model is not None and self.anchor is None:
            self.anchor = Anchor(memory.model, memory.basis, simplex)
        elif memory.model is not None and self.distance >= WORTH_GOING_BACK:
            self.anchor, self.distance = self.anchor.reconsidered(model, memory.model, memory.basis, simplex), 0
        simplex.check, simplex.watch, simplex.last_basis = self.incumbent.check, None, None
        self.simplex, self.tableau, self.pivots = simplex, simplex.tableau, simplex.pivots
        self.pivots.iterations, self.pivots.smallest_pivot = 0, SMALLEST_PIVOT
        simplex.pivots.keep_tiny_entries(False)
        self.incumbent.forget()
        return 0

    cdef bint attempt(self) except -1:
        """Each round but the first removes the perturbations, and repairs what that breaks."""
        cdef double tolerance, primal, dual
        cdef int round_
        for round_ in range(ROUNDS):
            tolerance = FINAL_TOLERANCE if round_ else TOLERANCE
            self.pivots.primal_tolerance = self.pivots.dual_tolerance = tolerance
            self.refresh(False, round_ > 0)
            primal, dual = self.tableau.primal_violation(), self.tableau.dual_violation()
            if round_ and primal <= tolerance and dual <= tolerance:
                return self.confirm(max(primal, dual))
            if primal > tolerance:
                if not round_:
                    self.tableau.place_by_reduced_costs(tolerance)
                self.tableau.perturb_costs(tolerance)
            if (primal > tolerance or dual > tolerance) and not self.run_phase(primal > tolerance, tolerance):
                return self.incumbent.is_beyond_doubt()
            self.tableau.restore()
        return False

    cdef bint run_phase(self, bint is_dual, double tolerance) except -1:
        """Whether it has left no candidate."""
        cdef Py_ssize_t before, most, first = self.pivots.iterations
        cdef int halt
        kernel = self.simplex.dual if is_dual else self.simplex.primal
        for _ in range(ROUNDS + (self.tableau.m + self.tableau.n) // ROUNDS):  # `Simplex` has remedies for long runs
            before = self.pivots.iterations
            if is_dual:
                self.tableau.shift_costs(tolerance)
            else:
                self.tableau.shift_bounds(tolerance, before - first)
            self.note()
            if self.log.is_watched:
                self.log.check_limits()
            self.is_over_budget = self.work() > self.work_limit
            if self.is_over_budget or before > 2 * max(self.tableau.m, SLICE):
                break
            most = min(max(before, FIRST_SLICE), SLICE)
            most = <Py_ssize_t>min(<double>most, self.log.iterations_allowed - self.log.iterations)
            halt = kernel.iterate(most)
            if halt == Halt.DONE:
                return True
            if halt == Halt.BLOCKED:
                with np.errstate(all="ignore"):
                    if is_dual and (farkas := self.simplex.farkas_in(self.pivots.blocked)) is not None:
                        self.incumbent.offer_farkas(farkas)
                break
            self.refresh(self.pivots.iterations - before < most, False)
        return False

    cdef int refresh(self, bint renew, bint precisely) except -1:
        self.passes += PASSES_PER_SLICE
        if self.tableau.m >= THREADED_ROWS and (renew or self.tableau.factors.worn or not self.tableau.is_factorised):
            with blas_threads(1):
                self.tableau.refresh(renew, precisely)
        else:
            self.tableau.refresh(renew, precisely)
        return 0

    cdef double work(self) noexcept:
        cdef double one_pass = self.tableau.entries + 4.0 * (self.tableau.m + self.tableau.n)
        return work_of(self.tableau.factors) + self.pivots.work + self.passes * one_pass

    cdef bint confirm(self, double violation) except -1:
        """Whether the vertex passes the check, and leaves nothing for `Simplex.clean_up` to gain."""
        self.tableau.write_point(self.incumbent.offered.x, self.incumbent.offered.y)
        if not (self.incumbent.weigh_solution(ON_FACE) and self.incumbent.is_beyond_doubt()):
            return False
        return min(violation, worst(&self.incumbent.held.errors)) <= NEAR_ROUNDING

    cdef int note(self) except -1:
        """Write a line of history, unless there has been no pivot since the last."""
        if self.pivots.iterations == self.counted:
            return 0
        self.log.iterations += self.pivots.iterations - max(self.counted, 0)
        self.counted = self.pivots.iterations
        self.tableau.write_point(self.incumbent.offered.x, self.incumbent.offered.y)
        cdef double objective = dot(self.model.n, self.model.c, self.incumbent.offered.x) + self.model.offset
        cdef double primal = self.tableau.primal_violation(), dual = self.tableau.dual_violation()
        if not self.log.is_watched:
            return self.log.append(Line(0, objective, objective, primal, dual, 0, 1, 1, NAN, self.model.m, 0))
        self.log.record(
            partial(tuple, self.simplex.point()), objective, objective, primal_residual=primal, dual_residual=dual,
            mu=0.0, primal_step=1.0, dual_step=1.0, epsilon=NAN, rank=self.model.m, backend="lu", method=METHOD,
        )
        return 0

    cdef object result(self, model, memory):
        cdef Incumbent incumbent = self.incumbent
        cdef int m = self.model.m, n = self.model.n, verdict = incumbent.verdict()
        cdef double sense = self.own_log.sense
        if incumbent.optimal:
            x, y = vector(n, incumbent.held.x, 1), vector(m, incumbent.held.y, sense)
            z = vector(n, incumbent.held.z, sense)
            errors = incumbent.held.errors.primal, incumbent.held.errors.dual, incumbent.held.errors.gap
            result = decided(verdict, x, y, z, None, sense * incumbent.held.objective + 0.0, errors, sense < 0)
            memory.point, memory.model = (vector(n, incumbent.held.x, 1), vector(m, incumbent.held.y, 1)), model
            result.basis = memory.basis = self.simplex.last_basis = basis_of_codes(self.tableau.codes(), model)
        else:
            result = decided(verdict, None, None, None, incumbent.farkas, INFINITY, None, sense < 0)
        cdef dict fields = result.__dict__
        fields["method"], fields["backend"], fields["backend_reason"] = METHOD, "lu", LU_REASON
        fields["start"], fields["iterations"] = "basis", self.log.iterations
        if self.log.is_watched:
            fields["history"] = self.log.history
        else:
            fields["_history"] = partial(unpacked, self.log.packed(), "lu", METHOD)
        if model.row_names is not None or model.column_names is not None:
            fields["row_names"], fields["column_names"] = copy(model.row_names), copy(model.column_names)
        fields["seconds"], self.log = perf_counter() - self.log.started, self.own_log
        return result


cdef int room_for(int count, int used, int size) noexcept:
    """Spare lines where the model grows. Each slows the passes a little, and running out costs a new tableau."""
    return SPARE_LINES + count // 8 if count > used or size > used else 0


cdef object vector(int count, const double* v, double sign):
    array = empty(count)
    copy_signed(count, v, sign, <double*>address_of(array, count * sizeof(double)))
    return array
