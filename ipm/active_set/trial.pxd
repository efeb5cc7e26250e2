from ipm.active_set.dual_method cimport DualMethod
from ipm.checks.allowances cimport curvature_rounding


cdef inline double shifted_for_rounding(double diagonal) noexcept nogil:
    """A Hessian that has a Cholesky factor with this diagonal is convex beyond mention."""
    return diagonal * (1 + curvature_rounding()) + 1e-100


cdef class Trial(DualMethod):
    cdef bint is_allocated, is_convex
    cdef readonly bint is_warm
    cdef int misses

    cdef void forget(self) noexcept nogil
    cdef bint attempt(self, const double* old_x, const double* old_y, bint is_budgeted) except -1 nogil
    cdef bint has_room_to_move(self) noexcept nogil
    cdef double budget(self) noexcept nogil
    cdef void guess_units(self, double size) noexcept nogil
    cdef double mean_distance(self) noexcept nogil
    cdef bint has_convex_objective(self) except -1 nogil
