"""The proximal terms of a step, ½Σρⱼ·Δxⱼ² and ½δ‖Δy‖². They shorten the step, but do not move the optimum."""

cimport cython
from libc.math cimport fabs

from ipm.checks.kkt cimport worst
from projections.base._vectors cimport clip

from projections.small._factoriser import LEAST_DAMPING

cdef double SMALL_VALUE = 1e-2  # in the scaled model, where a typical bound is 1
cdef double SMALL_IN_MODEL = 0.1  # in the model's own units, below which the check of a row is absolute
cdef double BARRIER_SHARE = 1e-2
cdef double EARLY_LIMIT = 1e-6  # of the error that the term leaves in a dual equation, while μ is large
cdef double ROUNDING = 1e-13
cdef double STIFFENING = 100, EASING = 10, STIFFEST = 1e16
cdef int MOST_RETRIES = 2
# What a step may leave behind in Ax = b and in the dual equations, as shares of the complementarity.
BEARABLE_ROUNDING = 1e-4
cdef double BEARABLE_PROXIMAL = 0.1
cdef double SHARE_FOR_ROWS = 1e-4, LEAST_FOR_ROWS = LEAST_DAMPING, MOST_FOR_ROWS = 1e-7, POOR_EPSILON = 1e-4


cdef inline double weight(
    double x, double terms, double least, double barrier, double limit, double rounding
) noexcept nogil:
    cdef double inverse_size = 1 / (fabs(x) + least)
    return (min(barrier * inverse_size, limit) + rounding * terms) * inverse_size


@cython.final
cdef class Damping:
    """As little as the backend's accuracy allows, and less where it holds the step back.

    Attributes:
        dual: δ, the damping of the projection.
    """

    def __init__(self):
        self.bearable_rounding = BEARABLE_ROUNDING

    cdef void restart(self, double primal_unit) noexcept nogil:
        self.dual, self.stiffness, self.retries, self.least_for_rows = 1e-18, 1, 0, LEAST_FOR_ROWS
        self.favours_dual = self.has_been_stiff = False
        self.least_size = SMALL_IN_MODEL / primal_unit

    cdef void primal(
        self, int n, const double* x, const double* terms, double mu, double tau, double* rho
    ) noexcept nogil:
        """ρ, which gives a free column a scale: the barrier's curvature μ/s² for a bound some times |x| away.

        It also keeps the rounding error of a dual equation, whose terms have these sizes, from moving x far.
        A free column near zero may still get a d that drowns the small rows which it lies in. So once rounding has
        been a trouble, its scale follows |x| down to the size that the check can see.
        """
        cdef double barrier = BARRIER_SHARE * mu, limit = EARLY_LIMIT * tau, least = SMALL_VALUE * tau
        cdef double stiffness = self.stiffness, rounding = ROUNDING * stiffness
        cdef int j
        for j in range(n):
            rho[j] = weight(x[j], terms[j], least, stiffness * barrier, stiffness * limit, rounding)
        self.has_been_stiff |= stiffness > 1
        if self.has_been_stiff and self.least_size < SMALL_VALUE:
            for j in range(n):
                rho[j] += weight(x[j], 0, tau * self.least_size, barrier, limit, 0)

    cdef double for_rows(self, double mu, double mean_square_y) noexcept nogil:
        """δ for a backend that divides by it: as much as keeps δ·y², which it adds to the gap, a small share of μ."""
        return max(self.dual, clip(SHARE_FOR_ROWS * mu / (1 + mean_square_y), self.least_for_rows, MOST_FOR_ROWS))

    cdef bint raise_for_rows(self, double used, double epsilon) noexcept nogil:
        """Tiny pivots on rows can swamp the columns' own terms, which ε shows. Returns whether to factor again."""
        if not (epsilon > POOR_EPSILON and used < MOST_FOR_ROWS):
            return False
        self.least_for_rows = min(STIFFENING * used, MOST_FOR_ROWS)
        return True

    cdef bint is_strained_by(self, double rounding) noexcept nogil:
        return self.stiffness > 1 or rounding > self.bearable_rounding

    cdef bint stiffen(self) noexcept nogil:
        """Narrow the range of D after a projection has failed. False if that has not helped before."""
        self.retries += 1
        if self.retries <= MOST_RETRIES:
            self.stiffness *= STIFFENING
        return self.retries <= MOST_RETRIES

    cdef void balance(self, double rounding, double proximal) noexcept nogil:
        """After a step that was taken: trade the error of its projection against the residual that ρ left.

        Both are weighted by their effect on the objective, and are shares of the complementarity. A column far from
        its bounds has d² near x²/μ, and the factor loses the rows of basic columns 1e8 times smaller. ρ caps d².
        """
        self.retries = 0
        if self.favours_dual:
            return
        if rounding > max(self.bearable_rounding, proximal):
            self.stiffness = min(self.stiffness * STIFFENING, STIFFEST)
        elif proximal > BEARABLE_PROXIMAL:
            self.stiffness = max(1.0, self.stiffness / EASING)

    cdef void heed(self, const Misses* missed) noexcept nogil:
        """Once the gap is closed, the check tells which error is left. If it is not the primal one, ρ must give way."""
        self.favours_dual = missed != NULL and missed.primal < worst(missed) and self.stiffness > 1
        if self.favours_dual:
            self.stiffness = max(1.0, self.stiffness / STIFFENING)

    cdef void ease_dual(self) noexcept nogil:
        self.dual = max(1e-30, self.dual / (EASING * EASING))
