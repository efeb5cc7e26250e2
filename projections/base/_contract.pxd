cdef struct Projected:  # as a Projection. Without room for the multipliers, it can be neither completed nor damped.
    double* vector
    double* complement
    double* multipliers
    bint has_complement

cdef struct Bearable:  # as a Tolerance
    double displacement, infeasibility


cdef class LinearMap:
    cdef readonly int m, n
    cdef bint is_coupled, has_entries

    cdef int times(self, const double* x, double* out, double* sizes) except -1 nogil
    cdef int transposed_times(self, const double* y, double* out, double* sizes) except -1 nogil
    cdef int squared_row_norms(self, const double* d, double* out) except -1 nogil
    cdef int diagonal(self, double* out) except -1 nogil
    cdef int add_coupling(self, const double* x, double* out) except -1 nogil
    cdef double inner(self, Py_ssize_t count, const double* a, const double* b) except? -1 nogil


cdef class Factoriser:
    cdef LinearMap A
    cdef public object name
    cdef readonly int rank, replaced
    cdef readonly bint is_iterative, needs_damping, is_foreign
    cdef readonly double leeway, factor_seconds, project_seconds

    cdef int factor(self, const double* d, double damping, const Bearable* bearable) except -1 nogil
    cdef int project(self, const double* c, const double* rhs, Projected* p) except -1 nogil
    cdef bint sharpen(self) except -1 nogil
