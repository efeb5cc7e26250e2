"""The contract of contract.py for compiled code, on plain arrays and without the GIL."""

from projections.base._vectors cimport dot


cdef class LinearMap:
    """The products of an m × n matrix.

    Attributes:
        is_coupled: whether it comes with the off-diagonal part of a Hessian, as `Matrix.coupling`.
        has_entries: whether it is a `SparseMap`.
    """

    cdef int times(self, const double* x, double* out, double* sizes) except -1 nogil:
        """Ax and |A|·|x|. Either place may be NULL."""
        raise NotImplementedError

    cdef int transposed_times(self, const double* y, double* out, double* sizes) except -1 nogil:
        raise NotImplementedError

    cdef int squared_row_norms(self, const double* d, double* out) except -1 nogil:
        raise NotImplementedError

    cdef int diagonal(self, double* out) except -1 nogil:
        raise NotImplementedError

    cdef int add_coupling(self, const double* x, double* out) except -1 nogil:
        raise NotImplementedError

    cdef double inner(self, Py_ssize_t count, const double* a, const double* b) except? -1 nogil:
        """A distributed matrix sums it over the ranks."""
        return dot(count, a, b)


cdef class Factoriser:
    """A backend's analysis of A, with its latest factor.

    Attributes:
        rank, replaced, is_iterative, leeway: as in `Analysis` and `BareFactor`.
        needs_damping: whether it divides by the damping, which a method must then not make tiny.
        is_foreign: whether its complements are not known to lie in the row space.
        factor_seconds, project_seconds: as in `Cost`; 0 if unknown.
    """

    cdef int factor(self, const double* d, double damping, const Bearable* bearable) except -1 nogil:
        """With `bearable`, an iterative backend may stop its projections there, and a dense one may factor roughly."""
        raise NotImplementedError

    cdef int project(self, const double* c, const double* rhs, Projected* p) except -1 nogil:
        """Unrefined. NULL stands for a right-hand side of zero."""
        raise NotImplementedError

    cdef bint sharpen(self) except -1 nogil:
        """Replace a rough factor by an accurate one, as all later ones will be. False if it was not rough."""
        return False
