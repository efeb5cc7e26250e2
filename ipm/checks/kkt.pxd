from libc.math cimport INFINITY

from ipm.checks.allowances cimport Allowances
from ipm.runtime._model cimport ModelArrays
from projections.base._contract cimport LinearMap
from projections.base._workspace cimport Workspace

cdef struct Misses:  # as Errors
    double primal, dual, gap

cdef struct Checked:  # as Solution
    double* x
    double* y
    double* z
    double objective
    Misses errors
    bint is_cancelled  # whether the terms of a quadratic objective leave it only a few digits
    bint needs_more, is_stray  # whether it needs more than the allowances, and whether the costs do
    double visible_miss  # that of the worst row, beside its own bound
    double blur  # how far a rounding of x or of y may move the objective
    double objective_terms


cdef inline double worst(const Misses* errors) noexcept nogil:
    cdef double total = errors.primal + errors.dual + errors.gap
    return max(errors.primal, errors.dual, errors.gap) if total == total else INFINITY


cdef class KKTCheck:
    cdef public object model, A
    cdef ModelArrays data
    cdef LinearMap products
    cdef Workspace space
    cdef Checked own
    cdef readonly Allowances allowances
    cdef readonly double conflict, conflict_in_rounding
    cdef double* activity
    cdef double* row_terms
    cdef double* gradient
    cdef double* prices
    cdef double* terms
    cdef double* price_terms

    cdef int allocate(self) except -1 nogil
    cdef int allocate_checked(self, Checked* checked) except -1 nogil
    cdef int measure(self, Checked* point) except -1 nogil
    cdef int measure_rows(self, Checked* point) except -1 nogil
    cdef bint proves_infeasible(self, double* y, double tolerance) except -1 nogil
    cdef bint proves_ray(self, double* ray, double tolerance) except -1 nogil
    cdef double curvature_along(self, const double* v) except? -1 nogil
    cdef double precise_objective(self, const double* x) noexcept nogil
    cdef int normalise(self, int count, double* v) except -1 nogil
    cdef object as_solution(self, const Checked* point)
