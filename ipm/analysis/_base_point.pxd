from ipm.analysis._face_system cimport FaceSystem
from ipm.runtime._model cimport ModelArrays


cdef class BasePoint:
    cdef ModelArrays model
    cdef FaceSystem system
    cdef int lines
    cdef double primal_size, dual_size
    # The caller's arrays, with an entry for each line. `slope` has one for each column.
    cdef double* v
    cdef double* w
    cdef double* stiffness
    cdef double* share  # of the lower bound, in the line's shift
    cdef double* units
    cdef double* slope  # c + Hx
    # With an entry for each side of each line.
    cdef double* bound
    cdef double* slack
    cdef double* dual
    cdef double* first_slack
    cdef double* slack_step
    cdef double* dual_step
    # With an entry for each line.
    cdef double* scales
    cdef double* terms
    cdef double* force
    cdef double* shift
    cdef double* dv
    cdef double* dw

    cdef int allocate(self) except -1 nogil
    cdef int measure(self) except -1 nogil
    cdef int evaluate(self) except -1 nogil
    cdef int find_face(self) except -1 nogil
    cdef int centre(self, double mu) except -1 nogil
    cdef double unmet(self) noexcept nogil
    cdef bint is_drowned(self, double mu) noexcept nogil
    cdef void step_inside(self, double mu) noexcept nogil
    cdef void linearise(self, double mu) noexcept nogil
    cdef double advance(self, double mu) noexcept nogil
    cdef bint has_logarithm(self, int side) noexcept nogil
