from libc.stdint cimport uint64_t

from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Columns as Entries, Workspace
from projections.lu._elimination cimport Columns
from projections.lu._factors cimport Factors
from projections.lu._storage cimport SparseVector


cdef class TableauArrays:
    cdef readonly int m, n, entries, used_m, used_n
    cdef readonly Columns columns
    cdef readonly Factors factors
    cdef public bint is_factorised
    cdef Workspace space
    cdef Entries matrix
    cdef SparseVector vector
    cdef int changes_left
    cdef uint64_t seed
    cdef int* basic
    cdef double* lower
    cdef double* upper
    cdef double* cost
    cdef double* true_lower
    cdef double* true_upper
    cdef double* true_cost
    cdef double* x
    cdef double* y
    cdef double* z
    cdef double* scale
    cdef double* x_unit
    cdef double* z_unit
    cdef double* scratch
    cdef long double* sums

    cdef int scale_matrix(self, const int[::1] start, const int[::1] index, const double[::1] value) except -1
    cdef inline (double, double) bounds_of(self, ModelArrays model, int j) noexcept nogil
    cpdef read(self, ModelArrays model)
    cdef int read_bounds(self, ModelArrays model) except -1
    cdef double typical_value(self, ModelArrays model) except -1
    cdef int read_costs(self, ModelArrays model) except -1
    cpdef restore(self)
    cpdef restore_bounds(self)
    cdef void move_to_nearer_bounds(self) noexcept nogil
    cpdef refresh(self, bint renew=*, bint precisely=*)
    cdef double correct_primal(self, double* x, bint precisely) noexcept nogil
    cdef double correct_dual(self, double* y, const double* rhs) noexcept nogil
    cdef void refine_dual(self, double* y, const double* rhs) noexcept nogil
    cdef void complete_in_place(self, double* x) noexcept nogil
    cdef int require_factors(self) except -1
    cpdef double primal_violation(self) noexcept
    cpdef double dual_violation(self) noexcept
    cpdef place_by_reduced_costs(self, double tolerance)
    cdef double random(self) noexcept nogil
    cpdef perturb_costs(self, double tolerance)
    cpdef shift_costs(self, double tolerance)
    cpdef shift_bounds(self, double tolerance, int iterations)
    cdef void write_point(self, double* x, double* y) noexcept nogil
    cpdef bytes codes(self)
