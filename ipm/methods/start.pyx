"""Where a run starts: cold, from the optimum of a similar model, or afresh after a jam."""

from libc.math cimport fabs, sqrt

from ipm.methods._newton cimport Point
from ipm.runtime.reducer cimport most, size_of, total
from projections.base._contract cimport Bearable, Projected
from projections.base._vectors cimport add_multiple, clear, clip, copy, largest

cdef double DAMPING = 1e-8, ROUGHLY = 1e-5, LEAST_SHIFT = 1e-3
cdef double FAR = 1e3  # a bound this many times further away than x is large takes no part in the averages
cdef double SHORT_STEP = 0.25, ENLARGEMENT = 10
cdef double NEARLY_FEASIBLE = 1e-3  # as a share of the first infeasibility
cdef int SHORT_STEPS_IN_A_JAM = 3
# From an old optimum, the first μ follows its largest error in the new scaled model, where typical values are 1.
cdef double MU_PER_ERROR = 0.04, LEAST_WARM_MU = 1e-9, GREATEST_WARM_MU = 0.01


cdef int start_cold(NewtonSystem newton) except -1 nogil:
    """After Mehrotra: the least-squares x and y, with each s and z made positive and raised by their mean."""
    cdef Point p = newton.point
    cdef Projected projection = newton.trial.projection
    cdef Bearable roughly = Bearable(ROUGHLY, ROUGHLY)
    cdef double* d = newton.d
    cdef double* c = newton.trial.g
    cdef double* gradient = newton.r_d
    cdef int j, k, n = newton.form.n
    for j in range(n):
        d[j] = 1 / sqrt(1 + newton.form.curvature[j]) if newton.form.is_quadratic else 1.0
        c[j] = clip(0, newton.form.lower[j], newton.form.upper[j]) / d[j]
    newton.algebra.factor(newton.A, d, DAMPING, &roughly)
    projection.multipliers = NULL
    newton.algebra.project(c, newton.form.row_lower, &projection)
    for j in range(n):
        p.x[j] = d[j] * projection.vector[j]
    copy(n, newton.form.c, gradient)
    if newton.form.is_quadratic:
        newton.hessian_times(p.x, c)
        add_multiple(n, gradient, 1, c, gradient)
    for j in range(n):
        c[j] = d[j] * gradient[j]
    projection.multipliers = p.y
    newton.algebra.project(c, NULL, &projection)
    newton.A.transposed_times(p.y, c, NULL)
    add_multiple(n, gradient, -1, c, gradient)
    newton.B.times(gradient, p.z)
    newton.B.times(p.x, p.s)
    cdef double far = FAR * (1 + size_of(newton.reducer, n, p.x))
    cdef double* near_bounds = c
    clear(n, near_bounds)
    for k in range(newton.B.count):
        p.s[k] -= newton.B.h[k]
        near_bounds[newton.B.column[k]] += p.s[k] < far
    for k in range(newton.B.count):
        if near_bounds[newton.B.column[k]] == 2:
            p.z[k] = max(p.z[k], 0.0)
    return make_interior(newton, 1, LEAST_SHIFT)


cdef int make_interior(NewtonSystem newton, double means, double least) except -1 nogil:
    """Mehrotra shifts all by the worst violation. One outlier then inflates μ, as in stochastic programs."""
    cdef Point p = newton.point
    cdef double* is_near = newton.scratch
    cdef double far = FAR * (1 + size_of(newton.reducer, newton.form.n, p.x))
    cdef double count = 0, s_shift = 0, z_shift = 0, mu = 0
    cdef int k
    for k in range(newton.B.count):
        is_near[k], p.s[k], p.z[k] = p.s[k] < far, fabs(p.s[k]), fabs(p.z[k])
        count, s_shift, z_shift = count + is_near[k], s_shift + is_near[k] * p.s[k], z_shift + is_near[k] * p.z[k]
    count = total(newton.reducer, count)
    s_shift = means * total(newton.reducer, s_shift) / max(count, 1.0) + least
    z_shift = means * total(newton.reducer, z_shift) / max(count, 1.0) + least
    for k in range(newton.B.count):
        if is_near[k]:
            p.s[k], p.z[k] = p.s[k] + s_shift, p.z[k] + z_shift
            mu += p.s[k] * p.z[k]
    mu = total(newton.reducer, mu) / count if count else 1.0
    for k in range(newton.B.count):
        if not is_near[k]:
            p.z[k] = mu / p.s[k]
    return 0


cdef int recentre(NewtonSystem newton) except -1 nogil:
    """An old optimum has sz = 0, from where no step is possible. This lifts it just as far as the change requires."""
    cdef Point p = newton.point
    cdef double* wrong_sign = newton.trial.z
    cdef double overlap, difference, larger, error = 0
    cdef int k, pairs = newton.B.count
    clear(pairs, p.s)
    clear(pairs, p.z)
    newton.linearise()
    newton.B.times(newton.r_d, p.z)
    for k in range(pairs):
        p.s[k], p.z[k] = max(-newton.r_b[k], 0.0), max(p.z[k], 0.0)
        error = max(error, newton.r_b[k], min(p.s[k], p.z[k]))
    newton.B.subtract_transposed(p.z, newton.r_d)
    newton.B.times(newton.r_d, wrong_sign)
    error = max(error, largest(newton.form.m, newton.r_p), largest(newton.form.n, newton.r_d))
    cdef double mu = clip(MU_PER_ERROR * most(newton.reducer, error), LEAST_WARM_MU, GREATEST_WARM_MU)
    for k in range(pairs):  # s − z stays, and sz = μ. A pair with an error of its own gets that much room.
        overlap, difference = min(p.s[k], p.z[k]), p.s[k] - p.z[k]
        larger = (fabs(difference) + sqrt(difference * difference + 4 * mu)) / 2
        p.s[k] = max(larger if difference > 0 else mu / larger, overlap, newton.r_b[k])
        p.z[k] = max(mu / larger if difference > 0 else larger, overlap, -wrong_sign[k])
    return 0


cdef bint relieve(Jam* jam, NewtonSystem newton, double primal, double dual) except -1 nogil:
    """Short steps that leave much of the first infeasibility show that the start was too small for the solution.

    Returns whether it has enlarged s and z.
    """
    jam.infeasibility *= 1 - min(primal, dual)
    jam.short_steps = jam.short_steps + 1 if 0 < max(primal, dual) < SHORT_STEP else 0
    if jam.short_steps < SHORT_STEPS_IN_A_JAM or jam.infeasibility <= NEARLY_FEASIBLE:
        return False
    if jam.enlargements_left == 0:
        return False
    jam.short_steps, jam.enlargements_left = 0, jam.enlargements_left - 1
    make_interior(newton, ENLARGEMENT, 0)
    return True


def cold_point(NewtonSystem newton not None):
    start_cold(newton)
    return newton.as_point(newton.point.x, newton.point.y, newton.point.s, newton.point.z)
