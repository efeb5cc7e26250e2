"""The loop that all methods share: history, limits, and the decision when to stop."""

from libc.math cimport INFINITY, NAN, fabs

from projections.base._vectors cimport is_finite

cdef double PROGRESS = 0.9  # a measure makes progress when it falls to this share of its last record
cdef double SOUND_EPSILON = 1e-9, EXHAUSTED_EPSILON = 1e-6, FAR_FROM_OPTIMAL = 1e-2


cdef class Loop:
    """One run of a method on one standard form.

    Attributes:
        is_stepping: whether it is inside the method, so that an ArithmeticError is a breakdown.
    """

    def __init__(
        self, Stepper stepper not None, method, Termination termination not None, Algebra algebra not None,
        Log log not None,
    ):
        if (stepper.m, stepper.n) != (termination.scaled.data.m, termination.scaled.data.n):
            raise ValueError("the method and the termination test are not for one form")
        self.stepper, self.termination, self.algebra, self.log = stepper, termination, algebra, log
        self.method_name, self.patience = method.name, method.patience
        self.restart()

    cdef void restart(self) noexcept nogil:
        self.count, self.work_limit, self.is_stepping, self.algebra.epsilon = 0, INFINITY, False, NAN
        self.forget_records()

    cdef void forget_records(self) noexcept nogil:
        self.records[0] = self.records[1] = self.records[2] = self.records[3] = INFINITY
        self.idle = self.inexact_steps = 0

    def be_patient(self):
        """After a change of the backend."""
        self.forget_records()

    def advance(self):
        cdef Halt halt
        with nogil:
            halt = self.iterate()
        self.termination.space.verify()
        return halt

    cdef Halt iterate(self) except FAILED nogil:
        """Until the model is decided or something else halts it. After STALLED or INEXACT it can go on."""
        cdef const Measured* now = &self.stepper.iterate
        cdef double gap, epsilon
        cdef bint is_stalled, is_inexact
        while True:
            self.is_stepping = True
            if not self.stepper.advance(&self.termination.missed if self.termination.has_missed else NULL):
                return ENDED
            self.is_stepping = False
            self.log.iterations += self.count > 0
            self.count += 1
            gap = relative_gap(now, self.termination.scaled.data.offset, self.termination.scaled.data.objective_unit)
            if not is_finite(gap + now.primal_residual + now.dual_residual):
                return OVERFLOWED
            rank = self.algebra.backend.rank
            is_decided = self.termination.decides(now, gap)
            self.record(now, rank)
            if is_decided:
                return DECIDED
            if self.log.is_watched:
                check_limits(self.log)
            if self.log.is_at_limit():
                return AT_LIMIT
            if self.algebra.work > self.work_limit:
                return OUT_OF_WORK
            is_stalled, epsilon = self.has_stalled(now, gap), self.algebra.epsilon
            if is_stalled and gap > FAR_FROM_OPTIMAL and epsilon < SOUND_EPSILON * self.algebra.backend.leeway:
                return LOST  # as on an infeasible model
            is_inexact = epsilon > EXHAUSTED_EPSILON and not self.algebra.backend.is_iterative
            self.inexact_steps = self.inexact_steps + 1 if is_inexact else 0
            if is_stalled or self.inexact_steps >= 2:
                return STALLED if is_stalled else INEXACT

    cdef bint has_stalled(self, const Measured* iterate, double gap) noexcept nogil:
        """Counts the iterations since a measure that still matters last set a record."""
        cdef double enough = 1e-4 * self.termination.tol
        cdef double[4] measures = [
            max(iterate.primal_residual, enough), max(iterate.dual_residual, enough),
            iterate.uncertainty if gap > enough else INFINITY, iterate.merit,
        ]
        cdef int k
        self.idle += 1
        for k in range(4):
            if iterate.is_restart or measures[k] < PROGRESS * self.records[k]:
                self.records[k], self.idle = measures[k], 0
        return self.idle >= self.patience

    cdef int record(self, const Measured* iterate, int rank) except -1 nogil:
        cdef double unit = self.termination.scaled.data.objective_unit, offset = self.termination.scaled.data.offset
        cdef Line line = Line(
            0, unit * (iterate.primal_objective + offset), unit * (iterate.dual_objective + offset),
            iterate.primal_residual, iterate.dual_residual, iterate.mu, iterate.primal_step, iterate.dual_step,
            self.algebra.epsilon, rank, 0,
        )
        return self.report(&line, iterate) if self.log.is_watched else self.log.append(line)

    cdef int report(self, Line* line, const Measured* iterate) except -1 with gil:
        cdef dict fields = line[0]
        del fields["iteration"], fields["seconds"]
        fields.update(rank=int(line.rank), backend=self.algebra.backend.name, method=self.method_name)
        point = self.termination.point_on_demand(iterate.x, iterate.y) if self.log.listeners else None
        self.log.record(point, **fields)
        return 0


cdef int check_limits(monitor) except -1 with gil:
    monitor.check_limits()
    return 0


cdef inline double relative_gap(const Measured* iterate, double offset, double objective_unit) noexcept nogil:
    """Relative to the objective, or near zero to the lesser of 1 and the size of a typical term.

    A constant may make the objective smaller, but not larger.
    """
    cdef double objective = iterate.primal_objective
    return iterate.uncertainty / min(fabs(objective + offset) + min(1.0, 1 / objective_unit), fabs(objective) + 1)
