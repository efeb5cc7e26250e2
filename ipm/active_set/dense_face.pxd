from ipm.active_set._numbers cimport real
from ipm.active_set.factor cimport Factor
from ipm.checks.incumbent cimport Incumbent
from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Workspace

cdef enum:
    WORK_BETWEEN_CHECKPOINTS = 20_000_000


cdef class DenseFace:
    cdef Workspace space
    cdef ModelArrays model
    cdef Incumbent incumbent
    cdef Factor factor
    cdef bint is_long, is_factored
    cdef double proximal, least_pivot, objective
    cdef readonly long long changes
    cdef double* side  # of each constraint: +1 if it is held at its lower bound, −1 at its upper bound, or 0
    cdef char* is_waived
    cdef int* listed
    cdef double* lower  # of each constraint
    cdef double* upper
    cdef double* inverse_norm
    cdef double* units
    cdef double* reach
    cdef void* x
    cdef void* value  # of each constraint: x, and then Ax
    cdef void* multiplier  # z, and then y by slots
    cdef void* change
    cdef void* slot_change
    cdef void* centre
    cdef void* scratch

    cdef int allocate(self, bint is_long) except -1 nogil
    cdef void start_from(self, const double* x, const double* y) noexcept nogil
    cdef void write_point(self) noexcept nogil


cdef void read_bounds(DenseFace self) noexcept nogil
cdef bint factorise(DenseFace self, double proximal, real like) except -1 nogil
cdef void settle(DenseFace self, real like) noexcept nogil
cdef void move(DenseFace self, real length) noexcept nogil
cdef bint release(DenseFace self, int held, real like) noexcept nogil
cdef void hand_in(DenseFace self, real like) noexcept nogil
cdef int pause() except -1 with gil


cdef inline double rounding(real like) noexcept nogil:
    """What the errors of a long computation come to, as a share of its terms."""
    return 1e-14 if real is double else 1e-27


cdef inline double dependent(real like) noexcept nogil:
    """The squared sine of the angle below which a normal lies in the span of the held ones."""
    return 1e-20 if real is double else 1e-48


cdef inline real* row_multipliers(DenseFace self, real like) noexcept nogil:
    return <real*>self.multiplier + self.factor.stride


cdef inline real* row_of(void* matrix, DenseFace self, int i, real like) noexcept nogil:
    return <real*>matrix + <size_t>i * self.factor.stride
