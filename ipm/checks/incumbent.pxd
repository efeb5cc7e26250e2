from ipm.checks.kkt cimport Checked, KKTCheck, Misses

cpdef enum Verdict:  # batches store these numbers
    UNDECIDED, OPTIMAL, INFEASIBLE, UNBOUNDED


cdef class Incumbent:
    cdef readonly KKTCheck check
    cdef public double tol
    cdef public object basis, last_basis
    cdef readonly bint optimal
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
    cdef bint is_beyond_doubt(self) noexcept nogil
    cdef bint weigh_solution(self, bint converged) except -1 nogil
    cdef bint weigh_improvement(self) except -1 nogil
    cdef bint weigh_point(self) except -1 nogil
    cdef bint weigh_farkas(self) except -1 nogil
    cdef bint weigh_ray(self) except -1 nogil
    cdef void accept(self) noexcept nogil
    cdef int take(self, x, y) except -1
