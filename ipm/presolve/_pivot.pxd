from ipm.presolve._problem cimport Problem


cdef int can_pivot(Problem problem, int i, int p, int growth) except -1
cdef int pivot(Problem problem, int i, int p) except -1
