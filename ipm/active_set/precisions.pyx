"""How the active-set method is run on any convex model: with which proximal term, and in which precision."""

from ipm.active_set.dual_steps cimport NOT_DEFINITE
from ipm.checks.incumbent cimport Incumbent
from ipm.runtime._log cimport Log
from projections.base._workspace cimport Workspace, load

# The least proximal term leaves two thirds of the digits to the first step, or a third of those of long numbers.
cdef double PROXIMAL = 1e-6, LONG_PROXIMAL = 1e-20
cdef double GROWTH = 1e4, MOST_PROXIMAL = 1  # for a Hessian that is semidefinite only to the precision of its data


cdef double sound_pivot() noexcept nogil:
    """With no pivot below this share of its diagonal entry, doubles leave x half of its digits."""
    return 1e-7


cdef void take_units(DualMethod method, Standardiser standardiser) noexcept nogil:
    cdef double size
    cdef int j, k
    for j in range(method.model.n):
        k = standardiser.column_place[j]
        size = standardiser.scaled.primal_unit * (standardiser.column_scale[k] if k >= 0 else 1.0)
        method.units[j] = standardiser.scaled.objective_unit / size / size


cdef int solve_regularised(DualMethod method, double most_work) except -1 nogil:
    cdef double proximal = LONG_PROXIMAL if method.is_long else PROXIMAL
    cdef int outcome = NOT_DEFINITE
    while outcome == NOT_DEFINITE and proximal < MOST_PROXIMAL:
        outcome, proximal = method.solve(proximal, proximal / 10, most_work), GROWTH * proximal
    return outcome


def solve_by_active_set(
    Incumbent incumbent not None, Standardiser standardiser not None, Log log not None, bint is_long, bint is_logged,
    start, double most_work,
):
    """From the face of `start`, an x and y, or None. Returns the number of steps."""
    cdef Workspace space = Workspace()
    cdef DualMethod method = DualMethod(incumbent, space, log)
    cdef int m = method.model.m, n = method.model.n
    cdef double* point = space.numbers(n + m)
    if (standardiser.model.m, standardiser.model.n) != (m, n):
        raise ValueError("the standard form is not one of the incumbent's model")
    method.allocate(is_long)
    method.is_logged = is_logged
    if start is not None:
        load(start[0], n, point)
        load(start[1], m, point + n)
    method.start_from(point, point + n)
    try:
        with nogil:
            take_units(method, standardiser)
            solve_regularised(method, most_work)
    except BaseException:
        method.offer_unfinished()
        raise
    space.verify()
    return method.steps
