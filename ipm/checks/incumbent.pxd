from ipm.checks.kkt cimport Checked, KKTCheck, Misses

cpdef enum Verdict:  # batches store these numbers
    UNDECIDED, OPTIMAL, INFEASIBLE, UNBOUNDED

cpdef enum Evidence:  # what speaks for a point, beside its errors
    NONE = 0
    CONVERGED = 1  # the method that found it has found no reason for doubt
    DOUBTED = 2  # it has found one
    ON_FACE = 3  # it solves the equations of a face, without damping
    IN_LONG_NUMBERS = 4  # and was confirmed there in higher precision


cdef class Incumbent:
    cdef readonly KKTCheck check
    cdef public double tol
    cdef bint forgives, prefers_offer
    cdef public object basis, last_basis
    cdef readonly bint optimal, is_doubted, has_near_miss
    cdef bint has_best, has_farkas, has_ray, has_point, is_shown
    cdef Checked held, offered
    cdef Misses last_errors
    cdef object shown
    cdef double* multipliers
    cdef double* direction
    cdef double* point

    cdef int allocate(self) except -1 nogil
    cdef void forget(self) noexcept nogil
    cdef Verdict verdict(self) noexcept nogil
    cdef bint needs_wider_rows(self) noexcept nogil
    cdef bint is_beyond_doubt(self) noexcept nogil
    cdef bint gives_doubt(self, const Checked* point, int evidence) noexcept nogil
    cdef bint weigh_solution(self, int evidence) except -1 nogil
    cdef bint weigh_point(self, bint is_confirmed) except -1 nogil
    cdef bint weigh_farkas(self) except -1 nogil
    cdef bint weigh_ray(self) except -1 nogil
    cdef void accept(self) noexcept nogil
    cdef int take(self, x, y) except -1
