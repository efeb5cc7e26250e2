from ipm.methods.algebra cimport Algebra
from ipm.methods.bounds cimport Bounds
from ipm.methods.damping cimport Damping
from ipm.methods.stepper cimport Measured
from ipm.runtime._model cimport ModelArrays
from ipm.runtime.reducer cimport Reducer
from projections.base._contract cimport LinearMap, Projected
from projections.base._workspace cimport Workspace

cdef struct Point:
    double* x
    double* y
    double* s
    double* z

cdef struct Direction:  # Δy is minus the multipliers of its projection
    double* r_c
    double* g
    Projected projection
    double* x
    double* s
    double* z
    double primal, dual  # the longest steps up to 1 that keep s and z positive


cdef class NewtonSystem:
    cdef Workspace space
    cdef ModelArrays form
    cdef Algebra algebra
    cdef Reducer reducer
    cdef LinearMap A
    cdef readonly Bounds B
    cdef readonly Damping damping
    cdef readonly double pairs, mu, curvature
    cdef double tau, b_size, c_size, bound_error, linear
    cdef bint is_factored, is_inexact
    cdef Point point
    cdef Direction direction, trial
    cdef double* r_p
    cdef double* r_b
    cdef double* r_d
    cdef double* dual_terms
    cdef double* rho
    cdef double* d
    cdef double* scratch

    cdef int allocate(self, int room) except -1 nogil
    cdef int restart(self) except -1 nogil
    cdef int hessian_times(self, const double* x, double* out) except -1 nogil
    cdef int linearise(self) except -1 nogil
    cdef int measure(self, Measured* iterate) except -1 nogil
    cdef int factor(self) except -1 nogil
    cdef void aim(self, Direction* direction, double target, const Direction* predictor) noexcept nogil
    cdef int solve(self, Direction* direction, bint wants_y) except -1 nogil
    cdef int complete(self, Direction* direction) except -1 nogil
    cdef int blend(self, const Direction* start, double weight, Direction* end) except -1 nogil
    cdef int refine(self, Direction* direction) except -1 nogil
    cdef double gap(self) noexcept nogil
    cdef double mu_after(self, const Direction* direction) except? -1 nogil
    cdef bint accepts(self, const Direction* direction) except -1 nogil
    cdef bint holds_back(self, const double* multipliers) except -1 nogil
    cdef bint is_harmful(self, const double* error) except -1 nogil
    cdef void move(self, const Direction* direction, double primal, double dual) noexcept nogil
    cdef tuple as_point(self, const double* x, const double* y, const double* s, const double* z)
