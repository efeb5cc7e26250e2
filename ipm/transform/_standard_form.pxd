from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Workspace
from projections.sparse._maps cimport SparseMap


cdef class Standardiser:
    cdef Workspace space
    cdef readonly ModelArrays model, scaled
    cdef SparseMap given_A, given_H, A, H
    cdef bint has_fixed
    cdef readonly bint is_small
    cdef int variables, slacks
    cdef char* kinds
    cdef int* row_of_model
    cdef int* column_of_model
    cdef int* row_place
    cdef int* column_place
    cdef double* row_scale  # these two without the primal unit
    cdef double* column_scale
    cdef double* curvature  # the diagonal of the Hessian, without the units
    cdef double* fixed_x
    cdef double* scratch

    cdef int analyse(self) except -1 nogil
    cdef bint fits_kinds(self) noexcept nogil
    cdef int place_lines(self, bint singletons_last) except -1 nogil
    cdef int gather(self) except -1 nogil
    cdef int scale_entries(self) except -1 nogil
    cdef int scale_by_curvature(self) except -1 nogil
    cdef int scale_vectors(self) except -1 nogil
    cdef int remove_fixed_columns(self) except -1 nogil
    cdef void drop_objective(self) noexcept nogil
    cdef void model_ray(self, const double* x, double* out) noexcept nogil
    cdef void model_x(self, const double* x, double* out) noexcept nogil
    cdef void model_y(self, const double* y, double* out) noexcept nogil
    cdef int scale_point(self, const double* model_x, const double* model_y, double* x, double* y) except -1 nogil
