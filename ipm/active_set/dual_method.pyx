"""A dual active-set method on dense matrices, in doubles or in long numbers.

It keeps x optimal on a face, with multipliers of the right signs. Each step brings in the most violated constraint, and
lets go of those whose multipliers reach zero on the way. A Hessian that is not definite gets the proximal term
½·proximal·Σ unitⱼ·(xⱼ − centreⱼ)², whose centre then follows x until the term vanishes.
"""

from functools import partial

from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdlib cimport qsort
from libc.string cimport memmove, memset

from ipm.active_set._numbers cimport (
    Long, add_times, assign, combine, dots, inner, minus, negative, number, over, parts, plus, real, rough, times, zero
)
from ipm.active_set.factor cimport (
    allocate_factor, clear_factor, express, hold, release_row, release_variable, solve_face, solve_triangle
)
from ipm.checks.incumbent cimport IN_LONG_NUMBERS, NONE, ON_FACE
from ipm.runtime._log cimport Line
from projections.base._vectors cimport clear, clip, is_finite
from projections.base._workspace cimport Columns, as_array
from projections.sparse._maps cimport SparseMap

from ipm.transform.postsolve import original_solution
from projections.base.checkpoints import checkpoint

NAME, BACKEND = "active-set", "updates"
REASON = "the active-set method updates a dense factor, and uses no projections"

cdef int FIRST_QUOTA = 8, MOST_ROUNDS = 6, MOST_CENTRES = 200
cdef double WORK_BETWEEN_CHECKPOINTS = 2e7


cdef inline double rounding(real like) noexcept nogil:
    """What the errors of a long computation come to, as a share of its terms."""
    return 1e-14 if real is double else 1e-27


cdef inline double dependent(real like) noexcept nogil:
    """The squared sine of the angle below which a normal lies in the span of the held ones."""
    return 1e-20 if real is double else 1e-48


cdef class DualMethod:
    """On the model of an incumbent, whose matrices must be sparse ones. It keeps its face and its factor.

    Attributes:
        units: the curvature that counts as 1 in each variable, which the owner sets if there is a proximal term.
        is_waived: for each constraint, whether its violation has been put down to rounding.
        is_factor_free: whether the first factor does not count against the limit on work, since later solves share it.
        steps, changes: the constraints that have entered, and those that have entered or left.
    """

    def __init__(self, Incumbent incumbent not None, Workspace space not None, Log log not None):
        self.incumbent, self.model, self.space, self.log = incumbent, incumbent.check.data, space, log
        if not (isinstance(self.model.A, SparseMap) and isinstance(self.model.H, SparseMap)):
            raise TypeError("the active-set method needs the entries of the matrices")

    cdef int allocate(self, bint is_long) except -1 nogil:
        cdef int m = self.model.m, n = self.model.n
        cdef size_t size = sizeof(Long) if is_long else sizeof(double)
        allocate_factor(&self.factor, m, n, size, self.space)
        cdef size_t line = self.factor.stride * size
        self.is_long, self.is_factored, self.proximal = is_long, False, 0
        self.side, self.is_waived = <signed char*>self.space.take(n + m), <char*>self.space.take(n + m)
        self.lower, self.upper = self.space.numbers(n + m), self.space.numbers(n + m)
        self.inverse_norm, self.listed = self.space.numbers(n + m), self.space.indices(n)
        self.units, self.reach = self.space.numbers(n), self.space.numbers(n)
        self.value, self.multiplier = self.space.take(line + (m + 8) * size), self.space.take(2 * line)
        self.change, self.slot_change = self.space.take(line + (m + 8) * size), self.space.take(line)
        self.centre, self.scratch = self.space.take(line), self.space.take(line)
        if is_long:
            read_matrices(self, parts(0, 0))
        else:
            read_matrices(self, <double>0)
        return 0

    cdef void start_cold(self) noexcept nogil:
        self.start_from(NULL, NULL)

    cdef void start_from(self, const double* x, const double* y) noexcept nogil:
        """On the face of the bounds that x touches, and of the rows that y prices. NULL stands for zeros."""
        cdef int j, i, n = self.model.n
        cdef double at
        for j in range(n):
            at = clip(0 if x == NULL else x[j], self.model.lower[j], self.model.upper[j])
            self.side[j] = 1 if at == self.model.lower[j] else -(at == self.model.upper[j])
            if self.is_long:
                (<Long*>self.value)[j] = parts(at, 0)
            else:
                (<double*>self.value)[j] = at
        for i in range(self.model.m):
            self.side[n + i] = 0 if y == NULL else (y[i] > 0) - (y[i] < 0)
        self.is_factored = False

    cdef int solve(self, double proximal, double least_pivot, double most_work) except -1 nogil:
        """Offers what it finds to the incumbent, and returns an Outcome.

        A pivot below `least_pivot`, as a share of its diagonal entry, shows that the Hessian is not definite.
        """
        self.least_pivot, self.most_work, self.factor.work, self.steps = least_pivot, most_work, 0, 0
        return run(self, proximal, parts(0, 0)) if self.is_long else run(self, proximal, <double>0)

    cdef int offer_unfinished(self) except -1 nogil:
        """After a stop from outside."""
        self.write_point()
        return self.incumbent.weigh_solution(NONE)

    cdef void write_point(self) noexcept nogil:
        if self.is_long:
            hand_in(self, parts(0, 0))
        else:
            hand_in(self, <double>0)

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


cdef int pause() except -1 with gil:
    checkpoint()
    return 0


cdef inline real* row_values(DualMethod self, real like) noexcept nogil:
    return <real*>self.value + self.factor.stride


cdef inline real* row_multipliers(DualMethod self, real like) noexcept nogil:
    return <real*>self.multiplier + self.factor.stride


cdef inline real* row_of(void* matrix, DualMethod self, int i, real like) noexcept nogil:
    return <real*>matrix + <size_t>i * self.factor.stride


cdef void read_matrices(DualMethod self, real like) noexcept nogil:
    cdef const Columns* A = &(<SparseMap>self.model.A).entries
    cdef const Columns* H = &(<SparseMap>self.model.H).entries
    cdef int i, j, p, n = self.model.n
    for j in range(n):
        self.inverse_norm[j] = 1
        for p in range(A.start[j], A.start[j + 1]):
            row_of(self.factor.A, self, A.index[p], like)[j] = number(A.value[p], like)
            self.inverse_norm[n + A.index[p]] += A.value[p] * A.value[p]
        for p in range(H.start[j] if self.model.is_quadratic else 0, H.start[j + 1] if self.model.is_quadratic else 0):
            row_of(self.factor.H, self, j, like)[H.index[p]] = number(H.value[p], like)
    for i in range(n, n + self.model.m):
        self.inverse_norm[i] = 1 / sqrt(self.inverse_norm[i] or 1.0)


cdef int run(DualMethod self, double proximal, real like) except -1 nogil:
    cdef real* x = <real*>self.value
    cdef int outcome, unchanged = 0
    cdef long long changes
    read_bounds(self)
    if not (self.is_factored and proximal == self.proximal == 0 or factorise(self, proximal, like)):
        return NOT_DEFINITE
    self.factor.work *= not self.is_factor_free
    assign(self.model.n, x, <real*>self.centre)
    for _ in range(MOST_CENTRES):
        changes, outcome = self.changes, minimise(self, like)
        if outcome != SOLVED or not proximal or has_converged(self, like):
            break
        unchanged = unchanged + 1 if changes == self.changes else 0
        outcome = move_centre(self, unchanged >= 2, like)
        if outcome != GAVE_UP:
            break
    self.is_factored &= outcome != NOT_DEFINITE
    if outcome == SOLVED:
        self.record(0)
    if outcome == SOLVED or outcome == GAVE_UP:
        hand_in(self, like)
        self.incumbent.weigh_solution(NONE if outcome == GAVE_UP else IN_LONG_NUMBERS if self.is_long else ON_FACE)
    return outcome


cdef void read_bounds(DualMethod self) noexcept nogil:
    cdef int k, n = self.model.n
    for k in range(n + self.model.m):
        self.lower[k] = self.model.lower[k] if k < n else self.model.row_lower[k - n]
        self.upper[k] = self.model.upper[k] if k < n else self.model.row_upper[k - n]
        if self.side[k] and not is_finite(self.lower[k] if self.side[k] > 0 else self.upper[k]):
            self.side[k], self.is_factored = 0, False
        if k < n and self.lower[k] == self.upper[k] and not self.side[k]:
            self.side[k], self.is_factored = 1, False


cdef bint factorise(DualMethod self, double proximal, real like) except -1 nogil:
    """For the face that `side` gives, less any rows that depend on the others."""
    cdef Factor* F = &self.factor
    cdef real square
    cdef int j, k
    if proximal or self.proximal:
        clear(F.n, self.reach)
        if self.model.is_quadratic:
            self.model.H.diagonal(self.reach)
        for j in range(F.n):
            self.units[j] = max(self.units[j], self.reach[j])
            row_of(F.H, self, j, like)[j] = plus(number(self.reach[j], like), number(proximal * self.units[j], like))
    self.proximal, self.is_factored = proximal, False
    clear_factor(F, like)
    for j in range(F.n):
        if not self.side[j] and not release_variable(F, j, like) > self.least_pivot:
            return False
        if j % 64 == 63 and F.work > WORK_BETWEEN_CHECKPOINTS:
            pause()
    zero(F.n, row_multipliers(self, like))
    for k in range(F.n, F.n + F.m):
        if self.side[k]:
            square = express(F, k, dependent(like), like)
            if rough(square):
                hold(F, k, square)
            else:
                self.side[k] = 0
    self.is_factored = True
    return True


cdef int minimise(DualMethod self, real like) except -1 nogil:
    """With the proximal term as it stands. Each round ends by solving its face afresh, which removes the drift."""
    cdef int k, released, outcome, left, rounds = 0, quota = FIRST_QUOTA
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
        if k < 0 and rounds and not is_shifted:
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


cdef void settle(DualMethod self, real like) noexcept nogil:
    """One Newton step to the optimum of the face."""
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.value
    cdef real* residual = <real*>self.slot_change
    cdef int i, j, k
    for j in range(F.n):
        self.reach[j] = fabs(rough(x[j]))
        if self.side[j]:
            x[j] = number(self.lower[j] if self.side[j] > 0 else self.upper[j], like)
    price(self, like)
    zero(F.held, residual)
    for i in range(F.held):
        k = F.n + F.row[i]
        residual[i] = number(self.lower[k] if self.side[k] > 0 else self.upper[k], like)
        residual[i] = minus(residual[i], inner(F.n, row_of(F.A, self, F.row[i], like), x))
    solve_face(F, <real*>self.multiplier, residual)
    for i in range(F.held):
        row_multipliers(self, like)[i] = plus(row_multipliers(self, like)[i], residual[i])
    move(self, number(1, like))
    price(self, like)


cdef void price(DualMethod self, real like) noexcept nogil:
    """z = c + Hx − Aᵀy with the proximal term, and the objective."""
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.value
    cdef real* z = <real*>self.multiplier
    cdef real* weights = <real*>self.scratch
    cdef int i, j, count = 0
    for j in range(F.n):
        z[j] = number(self.model.c[j], like)
        self.listed[count], weights[count] = j, x[j]
        count += rough(x[j]) != 0
    for j in range(F.n if self.proximal else 0):
        z[j] = minus(z[j], times(number(self.proximal * self.units[j], like), (<real*>self.centre)[j]))
    combine(count, F.n, F.stride, <real*>F.H, self.listed, weights, z)
    self.objective = self.model.offset
    for j in range(F.n):
        self.objective += rough(x[j]) * (self.model.c[j] + rough(z[j])) / 2
    for i in range(F.held):
        weights[i] = negative(row_multipliers(self, like)[i])
    combine(F.held, F.n, F.stride, <real*>F.A, F.row, weights, z)
    F.work += <double>(count + F.held) * F.n


cdef void move(DualMethod self, real length) noexcept nogil:
    cdef real* x = <real*>self.value
    cdef int p, j
    for p in range(self.factor.free):
        j = self.factor.variable[p]
        x[j] = plus(x[j], times(length, (<real*>self.factor.step)[p]))
        self.reach[j] = max(self.reach[j], fabs(rough(x[j])))


cdef bint shift_costs(DualMethod self, int quota, real like) noexcept nogil:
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


cdef int release_wrong_signs(DualMethod self, real like) noexcept nogil:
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


cdef bint release(DualMethod self, int held, real like) noexcept nogil:
    """A variable, or n + the slot of a row. False if the Hessian has proved not to be definite."""
    cdef Factor* F = &self.factor
    cdef real* y = row_multipliers(self, like)
    cdef int slot = held - F.n
    self.changes += 1
    if slot < 0:
        self.side[held] = 0
        return release_variable(F, held, like) > self.least_pivot
    self.side[F.n + F.row[slot]] = 0
    release_row(F, slot, like)
    memmove(y + slot, y + slot + 1, (F.held - slot) * sizeof(real))
    y[F.held] = number(0, like)
    return True


cdef inline double violation_of(DualMethod self, int k, real value) noexcept nogil:
    """Positive below the lower bound, and negative above the upper."""
    if rough(value) <= self.lower[k] and rough(minus(number(self.lower[k], value), value)) > 0:
        return rough(minus(number(self.lower[k], value), value))
    return min(0.0, rough(minus(number(self.upper[k], value), value))) if rough(value) >= self.upper[k] else 0.0


cdef inline double uncertainty(DualMethod self, int j, real like) noexcept nogil:
    """Of xⱼ: what the steps have left, and what the data have lost by being doubles."""
    return rounding(like) * self.reach[j] + 1e-15 * fabs(rough((<real*>self.value)[j]))


cdef int most_violated(DualMethod self, double* violation, real like) noexcept nogil:
    """By distance, among those that are violated by more than rounding; or −1."""
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.value
    cdef real* activity = row_values(self, like)
    cdef double missed, terms, farthest = 0
    cdef int j, k, best = -1
    dots(F.m, F.n, F.stride, <real*>F.A, x, activity)
    F.work += <double>(F.m + 8) * F.n
    for k in range(F.n + F.m):
        missed = violation_of(self, k, x[k] if k < F.n else activity[k - F.n])
        if fabs(missed) * self.inverse_norm[k] > farthest and not (self.side[k] or self.is_waived[k]):
            terms = uncertainty(self, k, like) if k < F.n else 0.0
            for j in range(0 if k < F.n else F.n):
                terms += fabs(rough(row_of(F.A, self, k - F.n, like)[j])) * uncertainty(self, j, like)
            if fabs(missed) > terms:
                best, violation[0], farthest = k, missed, fabs(missed) * self.inverse_norm[k]
    return best


cdef int bring_in(DualMethod self, int k, real like) except -1 nogil:
    """Raise the multiplier of a violated constraint until that holds. Returns SOLVED if the method can go on."""
    cdef Factor* F = &self.factor
    cdef real* z = <real*>self.multiplier
    cdef real* y = row_multipliers(self, like)
    cdef real* dz = <real*>self.change
    cdef real* dy = <real*>self.slot_change
    cdef real value = (<real*>self.value)[k] if k < F.n else row_values(self, like)[k - F.n]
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
        z[k], (<real*>self.value)[k] = own, number(self.lower[k] if side > 0 else self.upper[k], like)
    else:
        y[F.held - 1] = own
    return SOLVED


cdef void find_changes(DualMethod self, int k, real like) noexcept nogil:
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
        combine(F.free, F.n, F.stride, <real*>F.H, F.variable, <real*>F.step, dz)
        combine(F.held, F.n, F.stride, <real*>F.A, F.row, dy, dz)
        if k >= F.n:
            add_times(F.n, number(-1, like), row_of(F.A, self, k - F.n, like), dz)
        F.work += <double>(F.free + F.held) * F.n
    for i in range(F.held):
        dy[i] = negative(dy[i])


cdef double least_rate(DualMethod self, int k, real like) noexcept nogil:
    """Where a constraint depends on the held ones, a weight below this is rounding, and would give a huge step."""
    return (1e-9 if real is double else 1e-14) * max(1 / self.inverse_norm[k], heaviest_row(self, like))


cdef double heaviest_row(DualMethod self, real like) noexcept nogil:
    """The largest weight of a held row in the expressed constraint, times its norm."""
    cdef Factor* F = &self.factor
    cdef double size = 0
    cdef int i
    for i in range(F.held):
        size = max(size, fabs(rough((<real*>self.slot_change)[i])) / self.inverse_norm[F.n + F.row[i]])
    return size


cdef int ratio_test(DualMethod self, int side, double least, real* length) noexcept nogil:
    """Shortens the step to where a multiplier first reaches zero. Returns that one as `release` takes it, or −1."""
    cdef Factor* F = &self.factor
    cdef real now, rate
    cdef double falling, fastest = 0, longest = fabs(rough(length[0]))
    cdef int held, k, blocking = -1
    cdef bint is_at_zero
    for held in range(0 if F.free < F.n else F.n, F.n + F.held):
        k = held if held < F.n else F.n + F.row[held - F.n]
        rate = (<real*>self.change)[k] if held < F.n else (<real*>self.slot_change)[held - F.n]
        falling = -side * self.side[k] * rough(rate)
        if falling > least * self.inverse_norm[k] and self.lower[k] < self.upper[k]:
            now = (<real*>self.multiplier)[k] if held < F.n else row_multipliers(self, rate)[held - F.n]
            is_at_zero = self.side[k] * rough(now) <= 0  # of several such, the one that falls fastest leaves
            if self.side[k] * rough(now) < longest * falling if longest else is_at_zero and falling > fastest:
                length[0] = negative(over(now, rate)) if self.side[k] * rough(now) > 0 else number(0, rate)
                blocking, longest, fastest = held, fabs(rough(length[0])), falling
    return blocking


cdef int refute(DualMethod self, int k, int side, real like) except -1 nogil:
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


cdef bint has_converged(DualMethod self, real like) noexcept nogil:
    """Whether the gradient of the proximal term is lost in the rounding of the objective's own."""
    cdef real* x = <real*>self.value
    cdef double root, curving, pull = 0, terms = 0
    cdef int j
    for j in range(self.model.n):
        if self.lower[j] < self.upper[j]:
            root = sqrt(self.units[j])
            pull = max(pull, self.proximal * root * fabs(rough(minus(x[j], (<real*>self.centre)[j]))))
            curving = rough(row_of(self.factor.H, self, j, like)[j]) * rough(x[j])
            terms = max(terms, (fabs(self.model.c[j]) + fabs(curving)) / root)
    return pull <= 0.1 * rounding(like) * terms


cdef int move_centre(DualMethod self, bint stays_on_face, real like) except -1 nogil:
    """To x; and while the face stays the same, on along x − centre for as far as the objective falls.

    Returns GAVE_UP if there is a new centre.
    """
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.value
    cdef real* centre = <real*>self.centre
    cdef real* step = <real*>self.change
    cdef real* curving = <real*>self.scratch
    cdef double rate, now, size = 0, length = INFINITY
    cdef real pull = number(0, like)
    cdef int j, k
    zero(F.n, step)
    for j in range(F.n):
        step[j], centre[j] = minus(x[j], centre[j]), x[j]
        pull = plus(pull, times(times(number(self.proximal * self.units[j], like), step[j]), step[j]))
        size = max(size, fabs(rough(step[j])) * sqrt(self.units[j]))
    if not stays_on_face:
        return GAVE_UP
    for j in range(F.n):
        rate = rough(step[j])
        self.incumbent.offered.x[j] = rate if fabs(rate) * sqrt(self.units[j]) > 1e-16 * size else 0.0
    if self.incumbent.weigh_ray():
        return REFUTED
    zero(F.n, curving)
    dots(F.n, F.n, F.stride, <real*>F.H, step, curving)
    dots(F.m, F.n, F.stride, <real*>F.A, step, step + F.stride)
    cdef double curvature = rough(minus(inner(F.n, step, curving), pull))
    if curvature > rounding(like) * size * size:
        length = rough(pull) / curvature
    for k in range(F.n + F.m):
        rate = rough(step[k] if k < F.n else step[F.stride + k - F.n])
        if rate and not self.side[k]:
            now = rough(x[k] if k < F.n else row_values(self, like)[k - F.n])
            length = min(length, max(0.0, ((self.upper[k] if rate > 0 else self.lower[k]) - now) / rate))
    if length == INFINITY:  # the check has found the descent too slight to count
        return SOLVED
    add_times(F.n, number(length, like), step, centre)
    return GAVE_UP


cdef void hand_in(DualMethod self, real like) noexcept nogil:
    cdef int i, j
    clear(self.model.m, self.incumbent.offered.y)
    for j in range(self.model.n):
        self.incumbent.offered.x[j] = rough((<real*>self.value)[j])
    for i in range(self.factor.held):
        self.incumbent.offered.y[self.factor.row[i]] = rough(row_multipliers(self, like)[i])
