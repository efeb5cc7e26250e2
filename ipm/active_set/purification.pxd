from ipm.runtime._model cimport ModelArrays
from projections.base._workspace cimport Columns, Workspace

cdef int purify(ModelArrays form, const Columns* A, double* x, double* side, Workspace space) except -2 nogil
