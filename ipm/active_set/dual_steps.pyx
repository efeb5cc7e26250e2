"""The steps of the dual active-set method, for a Hessian that is definite.

They keep x optimal on a face, with multipliers of the right signs. Each brings in the most violated constraint, and
lets go of those whose multipliers reach zero on the way.
"""

from functools import partial

from libc.math cimport INFINITY, NAN, fabs
from libc.stdlib cimport qsort
from libc.string cimport memset

from ipm.active_set._numbers cimport (
    add_times, assign, combine, dots, minus, negative, next_crossing, next_outside, number, over, plus, rough, times,
    zero,
)
from ipm.active_set.dense_face cimport (
    WORK_BETWEEN_CHECKPOINTS, dependent, move, pause, release, rounding, row_multipliers, row_of, settle
)
from ipm.active_set.factor cimport Factor, add_curving, express, hold, solve_triangle
from ipm.runtime._log cimport Line
from projections.base._vectors cimport clear
from projections.base._workspace cimport as_array

from ipm.transform.postsolve import original_solution

NAME, BACKEND = "active-set", "updates"
REASON = "the active-set method updates a dense factor, and uses no projections"

cdef int FIRST_QUOTA = 8, MOST_ROUNDS = 6


cdef class DualSteps(DenseFace):
    """Attributes:
        steps: how many constraints have entered.
    """

    def __init__(self, incumbent, space, Log log not None):
        super().__init__(incumbent, space)
        self.log = log

    cdef bint record(self, double violation) except -1 nogil:
        """False if no further step is allowed."""
        if self.is_logged and self.log.is_watched:
            self.report(violation)
        elif self.is_logged:
            self.log.append(Line(0, self.objective, self.objective, violation, 0, 0, 1, 1, NAN, self.factor.held, 0))
        if self.factor.work > WORK_BETWEEN_CHECKPOINTS:
            self.most_work, self.factor.work = self.most_work - self.factor.work, 0
            pause()
        return self.factor.work <= self.most_work and not (self.is_logged and self.log.is_at_limit())

    cdef int report(self, double violation) except -1 with gil:
        self.write_point()
        x, y = as_array(self.model.n, self.incumbent.offered.x), as_array(self.model.m, self.incumbent.offered.y)
        self.log.record(
            partial(original_solution, x, y, ()), self.objective, self.objective, primal_residual=violation,
            dual_residual=0.0, mu=0.0, primal_step=1.0, dual_step=1.0, epsilon=NAN, rank=self.factor.held,
            backend=BACKEND, method=NAME,
        )
        return 0


cdef int minimise(DualSteps self, bint is_settled, real like) except -1 nogil:
    """With the proximal term as it stands. Each round ends by solving its face afresh, which removes the drift.

    `is_settled` says that x has none to begin with.
    """
    cdef int k, released, outcome, left, rounds = 0, quota = FIRST_QUOTA
    cdef long long changes = self.changes
    cdef double violation = 0
    cdef bint is_shifted
    memset(self.is_waived, 0, self.model.n + self.model.m)
    while rounds < MOST_ROUNDS:
        released, left = 1, quota
        while released > 0:
            settle(self, like)
            is_shifted = shift_costs(self, left, like)
            released = release_wrong_signs(self, like)
            left = max(0, left - released) if quota < self.model.n else quota
        if released < 0:
            return NOT_DEFINITE
        k = most_violated(self, &violation, like)
        if k < 0 and (rounds or is_settled and changes == self.changes) and not is_shifted:
            break
        rounds, quota = rounds + (not is_shifted), min(2 * quota, self.model.n)
        while k >= 0:
            if not self.record(fabs(violation) * self.inverse_norm[k]):
                return GAVE_UP
            self.steps += 1
            self.log.iterations += self.is_logged
            outcome = bring_in(self, k, like)
            if outcome != SOLVED:
                return outcome
            k = most_violated(self, &violation, like)
    return SOLVED


cdef bint shift_costs(DualSteps self, int quota, real like) noexcept nogil:
    """Makes all bounds equally dearer to leave, until at most `quota` have the wrong sign. Returns whether it had to.

    That keeps the factor small where most variables end at a bound. The next `settle` restores the true costs.
    """
    cdef real* z = <real*>self.multiplier
    cdef double* wrong = <double*>self.scratch
    cdef int j, count = 0, ties = 0
    for j in range(self.model.n):
        wrong[count] = -self.side[j] * rough(z[j])
        count += wrong[count] > 0 and self.lower[j] < self.upper[j]
    if count <= quota:
        return False
    qsort(wrong, count, sizeof(double), descending)
    cdef double shift = wrong[quota]
    while quota and wrong[quota - 1] == shift:  # ties fill up the quota
        quota, ties = quota - 1, ties + 1
    for j in range(self.model.n):
        if ties and -self.side[j] * rough(z[j]) == shift:
            ties -= 1
        else:
            z[j] = plus(z[j], number(self.side[j] * shift * (1 + 1e-15), like))
    return True


cdef int descending(const void* a, const void* b) noexcept nogil:
    return ((<const double*>a)[0] < (<const double*>b)[0]) - ((<const double*>a)[0] > (<const double*>b)[0])


cdef int release_wrong_signs(DualSteps self, real like) noexcept nogil:
    """Returns how many, or −1 if the Hessian has proved not to be definite."""
    cdef Factor* F = &self.factor
    cdef int i, j, k, count = 0
    for i in range(F.held - 1, -1, -1):
        k = F.n + F.row[i]
        if self.side[k] * rough(row_multipliers(self, like)[i]) < 0 and self.lower[k] < self.upper[k]:
            count += release(self, F.n + i, like)
    for j in range(F.n):
        if self.side[j] * rough((<real*>self.multiplier)[j]) < 0 and self.lower[j] < self.upper[j]:
            if not release(self, j, like):
                return -1
            count += 1
    return count


cdef inline double violation_of(DualSteps self, int k, real value) noexcept nogil:
    """Positive below the lower bound, and negative above the upper."""
    if rough(value) <= self.lower[k] and rough(minus(number(self.lower[k], value), value)) > 0:
        return rough(minus(number(self.lower[k], value), value))
    return min(0.0, rough(minus(number(self.upper[k], value), value))) if rough(value) >= self.upper[k] else 0.0


cdef inline double uncertainty(DualSteps self, int j, real like) noexcept nogil:
    """Of xⱼ: what the steps have left, and what the data have lost by being doubles."""
    return rounding(like) * self.reach[j] + 1e-15 * fabs(rough((<real*>self.x)[j]))


cdef int most_violated(DualSteps self, double* violation, real like) noexcept nogil:
    """By distance, among those that are violated by more than rounding; or −1."""
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.x
    cdef real* value = <real*>self.value
    cdef double missed, terms, farthest = 0
    cdef int j, k = -1, best = -1, count = F.n + F.m
    assign(F.n, x, value)
    dots(F.m, F.n, F.stride, <real*>F.A, x, value + F.n)
    F.work += <double>(F.m + 8) * F.n
    while (k := next_outside(k + 1, count, value, self.lower, self.upper, self.inverse_norm, farthest)) < count:
        missed = violation_of(self, k, value[k])
        if fabs(missed) * self.inverse_norm[k] > farthest and not (self.side[k] or self.is_waived[k]):
            terms = uncertainty(self, k, like) if k < F.n else 0.0
            for j in range(0 if k < F.n else F.n):
                terms += fabs(rough(row_of(F.A, self, k - F.n, like)[j])) * uncertainty(self, j, like)
            if fabs(missed) > terms:
                best, violation[0], farthest = k, missed, fabs(missed) * self.inverse_norm[k]
    return best


cdef int bring_in(DualSteps self, int k, real like) except -1 nogil:
    """Raise the multiplier of a violated constraint until that holds. Returns SOLVED if the method can go on."""
    cdef Factor* F = &self.factor
    cdef real* z = <real*>self.multiplier
    cdef real* y = row_multipliers(self, like)
    cdef real* dz = <real*>self.change
    cdef real* dy = <real*>self.slot_change
    cdef real value = (<real*>self.value)[k]
    cdef int blocking, side = 1 if violation_of(self, k, value) > 0 else -1
    cdef real square, length, own = number(0, like)
    cdef real missed = minus(number(self.lower[k] if side > 0 else self.upper[k], like), value)
    while True:
        square = express(F, k, dependent(like), like)
        find_changes(self, k, like)
        length = over(missed, square) if rough(square) else number(side * INFINITY, like)
        blocking = ratio_test(self, side, 0 if rough(square) else least_rate(self, k, like), &length)
        if blocking < 0 and not rough(square):
            return refute(self, k, side, like)
        move(self, length)
        add_times(F.held, length, dy, y)
        add_times(F.n if F.free < F.n else 0, length, dz, z)
        self.objective += rough(length) * rough(square) * (rough(length) / 2 + rough(own))
        own, missed = plus(own, length), minus(missed, times(length, square))
        if blocking < 0:
            break
        if not release(self, blocking, like):
            return NOT_DEFINITE
    hold(F, k, square)
    self.side[k], self.changes = side, self.changes + 1
    if k < F.n:
        z[k], (<real*>self.x)[k] = own, number(self.lower[k] if side > 0 else self.upper[k], like)
    else:
        y[F.held - 1] = own
    return SOLVED


cdef void find_changes(DualSteps self, int k, real like) noexcept nogil:
    """Those of y and of the held variables' z, for each unit of the multiplier of the expressed constraint."""
    cdef Factor* F = &self.factor
    cdef real* dz = <real*>self.change
    cdef real* dy = <real*>self.slot_change
    cdef int i
    zero(F.held, dy)
    for i in range(F.held):
        dy[i] = (<real*>F.d)[i]
    solve_triangle(F, dy)
    if F.free < F.n:
        zero(F.n, dz)
        add_curving(F, F.free, F.variable, <real*>F.step, dz)
        combine(F.held, F.n, F.stride, <real*>F.A, F.row, dy, dz)
        if k >= F.n:
            add_times(F.n, number(-1, like), row_of(F.A, self, k - F.n, like), dz)
        F.work += <double>(F.free * F.is_curved + F.held + 8) * F.n
    for i in range(F.held):
        dy[i] = negative(dy[i])


cdef double least_rate(DualSteps self, int k, real like) noexcept nogil:
    """Where a constraint depends on the held ones, a weight below this is rounding, and would give a huge step."""
    return (1e-9 if real is double else 1e-14) * max(1 / self.inverse_norm[k], heaviest_row(self, like))


cdef double heaviest_row(DualSteps self, real like) noexcept nogil:
    """The largest weight of a held row in the expressed constraint, times its norm."""
    cdef Factor* F = &self.factor
    cdef double size = 0
    cdef int i
    for i in range(F.held):
        size = max(size, fabs(rough((<real*>self.slot_change)[i])) / self.inverse_norm[F.n + F.row[i]])
    return size


cdef int ratio_test(DualSteps self, int side, double least, real* length) noexcept nogil:
    """Shortens the step to where a multiplier first reaches zero. Returns that one as `release` takes it, or −1."""
    cdef Factor* F = &self.factor
    cdef real now, rate
    cdef double falling, room, step, fastest = 0, longest = fabs(rough(length[0]))
    cdef int k, blocking = -1, held = -1 if F.free < F.n else F.n - 1
    cdef bint is_first
    while True:
        held += 1
        if held < F.n:
            step = side * max(longest, 1e-100)
            held = min(F.n, next_crossing(held, F.n, self.side, <real*>self.multiplier, <real*>self.change, step))
        if held == F.n + F.held:
            return blocking
        k = held if held < F.n else F.n + F.row[held - F.n]
        rate = (<real*>self.change)[k] if held < F.n else (<real*>self.slot_change)[held - F.n]
        now = (<real*>self.multiplier)[k] if held < F.n else row_multipliers(self, rate)[held - F.n]
        falling, room = -side * self.side[k] * rough(rate), self.side[k] * rough(now)
        # Of several that are at zero, the one that falls fastest leaves.
        is_first = room < longest * falling if longest else (room <= 0) & (falling > fastest)
        if is_first and falling > least * self.inverse_norm[k] and self.lower[k] < self.upper[k]:
            length[0] = negative(over(now, rate)) if room > 0 else number(0, rate)
            blocking, longest, fastest = held, fabs(rough(length[0])), falling


cdef int refute(DualSteps self, int k, int side, real like) except -1 nogil:
    """The constraint contradicts those that are held, or else its violation is put down to rounding."""
    cdef Factor* F = &self.factor
    cdef double* y = self.incumbent.offered.y
    cdef double size = heaviest_row(self, like)
    cdef int i
    clear(F.m, y)
    for i in range(F.held):
        y[F.row[i]] = side * rough((<real*>self.slot_change)[i])
        y[F.row[i]] *= fabs(y[F.row[i]]) / self.inverse_norm[F.n + F.row[i]] > rounding(like) * size
    if k >= F.n:
        y[k - F.n] = side
    self.is_waived[k] = True
    return REFUTED if self.incumbent.weigh_farkas() else SOLVED
