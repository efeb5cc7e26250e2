from projections.base._contract cimport Factoriser
from projections.base._workspace cimport Columns, Workspace
from projections.small._dense cimport DenseSystem
from projections.small._matrix cimport SmallMatrix
from projections.small._sparse cimport SparseSystem

cpdef enum System:  # a set of these is their sum
    DENSE = 1
    NORMAL = 2
    AUGMENTED = 4
    ANY = 7


cdef inline bint is_small(Py_ssize_t lines, Py_ssize_t entries) noexcept nogil:
    """Beyond these, no iteration is quick enough for the analysis to be worth trying."""
    return lines <= 12_000 and entries <= 150_000


cdef class SmallFactoriser(Factoriser):
    cdef Workspace space
    cdef SmallMatrix matrix
    cdef DenseSystem dense
    cdef SparseSystem sparse
    cdef readonly int system
    cdef object held
    cdef bint is_held
    cdef double* d
    cdef double* inverse_d
    cdef double* theta
    cdef double* inverse_theta
    cdef double* e
    cdef double* q
    cdef double* r
    cdef double* dy

    cdef bint analyse(
        self, int m, const Columns* A, const Columns* H, int allowed, double most_seconds=*
    ) except -1 nogil
    cdef void factor_core(self, const double* e, bint is_definite) noexcept nogil
    cdef bint is_definite(self, const double* diagonal) noexcept nogil
    cdef bint may_have_dependent_rows(self) noexcept nogil
