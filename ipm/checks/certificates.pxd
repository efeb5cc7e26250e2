from ipm.checks.kkt cimport KKTCheck

cdef enum Proof:
    FARKAS, RAY


cdef class CertificateSearch:
    cdef KKTCheck check
    cdef object form
    cdef int polishes, count, trial, cleared
    cdef bint has_nearest, is_waiting
    cdef Proof kind, nearest_kind
    cdef const double* now
    cdef const double* before
    cdef double* found
    cdef double* nearest

    cdef int allocate(self) except -1 nogil
    cdef void allow_polish(self, form) noexcept
    cdef bint begin(self, Proof kind, const double* now, const double* before) except -1 nogil
    cdef bint polish_nearest(self) except -1 nogil
    cdef bint find_next(self) except -1 nogil
    cdef bint clear_noise(self, bint of_change, double level) except -1 nogil
    cdef bint proves(self, double tolerance) except -1 nogil
    cdef int polish(self) except -1 with gil
