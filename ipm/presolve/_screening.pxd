from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Columns

cdef struct Screening:
    bint is_refuted, is_trivial
    double removable


cdef Screening screen(ModelArrays model, const Columns* A, const Columns* H, double* scratch) noexcept nogil
