"""A dual active-set method on dense matrices, in doubles or in long numbers.

A Hessian that is not definite gets the proximal term ½·proximal·Σ unitⱼ·(xⱼ − centreⱼ)², whose centre then follows x
until the term vanishes.
"""

from libc.math cimport INFINITY, fabs, sqrt

from ipm.active_set._numbers cimport (
    add_times, assign, dots, inner, minus, number, parts, plus, real, rough, times, zero
)
from ipm.active_set.dense_face cimport factorise, hand_in, read_bounds, rounding
from ipm.active_set.dual_steps cimport GAVE_UP, NOT_DEFINITE, REFUTED, SOLVED, minimise
from ipm.active_set.factor cimport Factor, add_curving, diagonal_entry
from ipm.checks.incumbent cimport IN_LONG_NUMBERS, NONE, ON_FACE

cdef int MOST_CENTRES = 200
cdef double BEYOND = 30  # units of x, so that the cost which this adds outweighs the curvature


cdef class DualMethod(DualSteps):
    """Attributes:
        is_factor_free: whether the first factor does not count against the limit on work, since later solves share it.
    """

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


cdef int run(DualMethod self, double proximal, real like) except -1 nogil:
    cdef real* x = <real*>self.x
    cdef int centres, outcome, unchanged = 0
    cdef long long changes
    cdef bint is_exact, is_at_rest = False
    read_bounds(self)
    if not (self.is_factored and proximal == self.proximal == 0 or factorise(self, proximal, like)):
        return NOT_DEFINITE
    self.factor.work *= not self.is_factor_free
    assign(self.model.n, x, <real*>self.centre)
    if not self.model.is_quadratic and self.model.m < self.model.n:
        break_ties(self, like)
    for centres in range(MOST_CENTRES):
        changes, outcome = self.changes, minimise(self, centres > 0, like)
        is_at_rest = outcome == SOLVED and (not proximal or has_converged(self, like))
        if is_at_rest or outcome != SOLVED:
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
        is_exact = self.is_long and is_at_rest
        self.incumbent.weigh_solution(NONE if outcome == GAVE_UP else IN_LONG_NUMBERS if is_exact else ON_FACE)
    return outcome


cdef void break_ties(DualMethod self, real like) noexcept nogil:
    """A first centre beyond the held bounds of a wide LP makes each a little dearer to leave, and no two equally so.

    Else all columns without a cost would share the work, and leave their bounds together.
    """
    cdef real* centre = <real*>self.centre
    cdef int j
    for j in range(self.model.n):
        centre[j] = minus(centre[j], number(self.side[j] * BEYOND * (1 + patternless(j)), like))


cdef inline double patternless(int j) noexcept nogil:
    """A number in [0, 1) for each j, such that no small sum of them cancels."""
    cdef unsigned long long mixed = (j + 1) * 0x9E3779B97F4A7C15ULL
    return ((mixed ^ mixed >> 29) * 0x9E3779B97F4A7C15ULL >> 40) / 16777216.0


cdef bint has_converged(DualMethod self, real like) noexcept nogil:
    """Whether the gradient of the proximal term is lost in the rounding of the objective's own.

    Hx grows as x runs along a ray, so nothing has converged where doubles could no longer see the costs beside it.
    """
    cdef real* x = <real*>self.x
    cdef double root, moved = 0, costs = 0, curving = 0
    cdef int j
    for j in range(self.model.n):
        if self.lower[j] < self.upper[j]:
            root = sqrt(self.units[j])
            moved = max(moved, root * fabs(rough(minus(x[j], (<real*>self.centre)[j]))))
            costs = max(costs, fabs(self.model.c[j]) / root)
            curving = max(curving, fabs(rough(diagonal_entry(&self.factor, j, like)[0]) * rough(x[j])) / root)
    return self.proximal * moved <= 0.1 * rounding(like) * (costs + curving) and not 0 < costs < 1e-16 * curving


cdef int move_centre(DualMethod self, bint stays_on_face, real like) except -1 nogil:
    """To x; and while the face stays the same, on along x − centre for as far as the objective falls.

    Returns GAVE_UP if there is a new centre.
    """
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.x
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
    add_curving(F, F.n, NULL, step, curving)
    dots(F.m, F.n, F.stride, <real*>F.A, step, step + F.stride)
    cdef double curvature = rough(minus(inner(F.n, step, curving), pull))
    if curvature > rounding(like) * size * size:
        length = rough(pull) / curvature
    for k in range(F.n + F.m):
        rate = rough(step[k] if k < F.n else step[F.stride + k - F.n])
        if rate and not self.side[k]:
            now = rough((<real*>self.value)[k])
            length = min(length, max(0.0, ((self.upper[k] if rate > 0 else self.lower[k]) - now) / rate))
    if length == INFINITY:  # the check has found the descent too slight to count
        return SOLVED
    add_times(F.n, number(length, like), step, centre)
    return GAVE_UP
