from projections.orthogonal._elimination cimport Elimination, Front


cdef class Rotations(Elimination):
    cdef readonly double[::1] codes, updates
    cdef const Py_ssize_t[::1] code_start
    cdef bint sine_only
    cdef int instructions

    cdef void cancel(self, Front* front, Py_ssize_t column, Py_ssize_t head, Py_ssize_t start, Py_ssize_t stop,
                     double* codes) noexcept nogil
    cdef void replay(self, const double* codes, Py_ssize_t count, Py_ssize_t head, Py_ssize_t first,
                     double* x, double* y, bint inverse) noexcept nogil
