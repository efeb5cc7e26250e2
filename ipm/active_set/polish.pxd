from ipm.methods.algebra cimport Algebra
from ipm.methods.termination cimport Polisher
from ipm.runtime._model cimport ModelArrays
from ipm.transform._standard_form cimport Standardiser
from projections.base._contract cimport LinearMap, Projected
from projections.base._workspace cimport Columns, Workspace


cdef class Face(Polisher):
    cdef Workspace space
    cdef ModelArrays form
    cdef Standardiser standardiser
    cdef Algebra algebra
    cdef LinearMap A
    cdef bint seeks_vertex
    cdef double weight, error  # the proximal term, and the largest relative residual that the steps have left
    cdef Projected projection
    cdef double* side  # +1 for a column that is held at its lower bound, −1 at its upper bound, and 0 if it is free
    cdef double* z
    cdef double* terms
    cdef double* d
    cdef double* g
    cdef double* r_p
    cdef double* row_terms
    cdef double* kept

    cdef int allocate(self) except -1 nogil
    cdef bint find(self, const double* x, const double* y, int guesses) except -1 nogil
    cdef bint find_again(self, int guesses) except -1 nogil
    cdef int price(self, const double* x, const double* y, bint with_terms) except -1 nogil
    cdef int optimise(self) except -1 nogil
    cdef double undamped_reach(self, const double* x, const double* y) except -1 nogil
    cdef bint is_nearly_flat(self) except -1 nogil
    cdef double correct(self) noexcept nogil
    cdef void clear_idle_multipliers(self) noexcept nogil
