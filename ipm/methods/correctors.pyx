"""Gondzio's centrality correctors, each with the weight that gives the longest steps (Colombo and Gondzio)."""

from ipm.methods._newton cimport Direction, Point
from ipm.methods.bounds cimport blended_steps
from ipm.runtime.reducer cimport MIN
from projections.base._vectors cimport clip

cdef enum:
    BLENDS = 7

cdef double LONG_ENOUGH = 0.9  # steps that need no corrector
cdef double LEAST_CENTRAL = 0.3, MOST_CENTRAL = 30  # the products that are left alone, as multiples of the target
cdef double[BLENDS] WEIGHTS = [0.1, 0.25, 0.45, 0.7, 1, 1.4, 2]
cdef double WORTHWHILE_GAIN = 1.1


cdef int affordable_correctors(Factoriser backend) noexcept nogil:
    """A corrector takes a projection, and may save part of a factorisation."""
    cdef double ratio = backend.factor_seconds / backend.project_seconds if backend.project_seconds else 0
    return 2 + (ratio > 5) + (ratio > 12) + (ratio > 30)


cdef int centre(NewtonSystem newton, double target, int correctors) except -1 nogil:
    """Aim at longer steps, and correct the products that would stray from the target there, while that helps."""
    cdef Direction* direction = &newton.direction
    cdef Point p = newton.point
    cdef double before, product, primal, dual, low = LEAST_CENTRAL * target, high = MOST_CENTRAL * target
    cdef int k
    for _ in range(correctors):
        if min(direction.primal, direction.dual) > LONG_ENOUGH:
            break
        primal, dual = min(1.0, 3 * direction.primal + 0.2), min(1.0, 3 * direction.dual + 0.2)
        for k in range(newton.B.count):
            product = (p.s[k] + primal * direction.s[k]) * (p.z[k] + dual * direction.z[k])
            newton.trial.r_c[k] = direction.r_c[k] + max(clip(product, low, high) - product, -high)
        newton.solve(&newton.trial, True)
        before = direction.primal * direction.dual
        if blend_trial(newton):
            newton.direction, newton.trial = newton.trial, newton.direction
        if direction.primal * direction.dual < WORTHWHILE_GAIN * before:
            break
    return 0


cdef bint blend_trial(NewtonSystem newton) except -1 nogil:
    """Newton's equations are linear in r_c, so the whole line through two directions costs no further projection.

    The trial becomes the best direction on that line. False if that gains nothing.
    """
    cdef const Direction* start = &newton.direction
    cdef Direction* end = &newton.trial
    cdef double[2 * BLENDS] primal
    cdef double* dual = &primal[BLENDS]
    cdef int k, best = 0
    if min(end.primal, end.dual) > LONG_ENOUGH:
        return True
    blended_steps(newton.B.count, newton.point.s, start.s, end.s, BLENDS, WEIGHTS, primal)
    blended_steps(newton.B.count, newton.point.z, start.z, end.z, BLENDS, WEIGHTS, dual)
    newton.reducer.reduce_each(MIN, 2 * BLENDS, primal)
    for k in range(BLENDS):
        best = k if primal[k] * dual[k] > primal[best] * dual[best] else best
    if not primal[best] * dual[best] > start.primal * start.dual:
        return False
    if WEIGHTS[best] != 1:
        newton.blend(start, WEIGHTS[best], end)
    return True
