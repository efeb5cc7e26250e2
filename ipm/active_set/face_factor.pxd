from ipm.methods.algebra cimport Algebra
from ipm.runtime._model cimport ModelArrays
from projections.base._contract cimport LinearMap, Projected
from projections.base._workspace cimport Workspace

cdef enum:
    MOST_UPDATES = 48
    MOST_DIRECTIONS = 12


cdef class FaceFactor:
    cdef Workspace space
    cdef ModelArrays form
    cdef Algebra algebra
    cdef LinearMap A
    cdef double weight, dual_weight  # δ and ρ
    cdef double work  # counted, in the seconds that it typically takes
    cdef double work_on_updates  # since the last factorisation
    cdef int updates, allocated
    cdef double* d
    cdef double* given  # the force on x, and then the residual of the rows
    cdef double* step  # Δx, and then −Δy
    cdef double* scratch
    cdef double* terms[MOST_UPDATES]
    cdef double[MOST_UPDATES] pivots
    cdef double* directions[MOST_DIRECTIONS + 1]  # each followed by its effect
    cdef Projected projection

    cdef int allocate(self) except -1 nogil
    cdef int factorise(self, const double* side) except -1 nogil
    cdef double work_of_solve(self) noexcept nogil
    cdef double work_of_iteration(self) noexcept nogil
    cdef int solve(self, const double* side) except -1 nogil
    cdef int solve_undamped(self, const double* side) except -1 nogil
    cdef double* direction(self, int k) except NULL nogil
    cdef double product(self, const double* a, const double* b) noexcept nogil
    cdef int change(self, double* side, int j, double new_side) except -1 nogil
    cdef bint update(self, const double* side, int j) except -1 nogil
    cdef int curve(self, const double* x, double weight, double* out) except -1 nogil
