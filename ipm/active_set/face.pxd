from ipm.active_set.face_factor cimport FaceFactor
from ipm.methods.algebra cimport Algebra
from ipm.methods.termination cimport Polisher
from ipm.runtime._model cimport ModelArrays
from ipm.transform._standard_form cimport Standardiser
from projections.base._contract cimport LinearMap
from projections.base._workspace cimport Columns, Workspace


cdef class Face(Polisher):
    cdef Workspace space
    cdef ModelArrays form
    cdef Standardiser standardiser
    cdef Algebra algebra
    cdef LinearMap A
    cdef FaceFactor factor
    cdef double error  # the largest relative residual that the steps have left
    cdef double* side  # +1 for a column that is held at its lower bound, −1 at its upper bound, and 0 if it is free
    cdef double* z
    cdef double* terms
    cdef double* row_terms
    cdef double* here_x
    cdef double* here_y
    cdef double* here_z

    cdef int allocate(self) except -1 nogil
    cdef void stand_at(self, const double* x, const double* y) noexcept nogil
    cdef int optimise(self) except -1 nogil
    cdef void move_onto_face(self) noexcept nogil
    cdef int measure(self, bint with_terms) except -1 nogil
    cdef int price(self, const double* x, const double* y, bint with_terms) except -1 nogil
    cdef void step(self) noexcept nogil
    cdef bint is_at_rounding(self) noexcept nogil
    cdef bint is_solved(self) noexcept nogil
    cdef bint is_missed(self, int j) noexcept nogil
    cdef int count_misses(self) noexcept nogil
    cdef double undamped_reach(self) except -1 nogil
    cdef bint has_run_away(self) except -1 nogil
    cdef void clear_idle_multipliers(self) noexcept nogil
