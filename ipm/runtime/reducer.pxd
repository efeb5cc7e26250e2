from projections.base._vectors cimport dot, largest

cdef enum Reduction:
    SUM, MIN, MAX


cdef class Reducer:
    cdef readonly bint is_shared

    cdef double reduced(self, Reduction kind, double value) except? -1 nogil
    cdef int reduce_each(self, Reduction kind, int count, double* values) except -1 nogil


cdef inline double total(Reducer reducer, double value) except? -1 nogil:
    return reducer.reduced(SUM, value) if reducer.is_shared else value


cdef inline double least(Reducer reducer, double value) except? -1 nogil:
    return reducer.reduced(MIN, value) if reducer.is_shared else value


cdef inline double most(Reducer reducer, double value) except? -1 nogil:
    return reducer.reduced(MAX, value) if reducer.is_shared else value


cdef inline double inner(Reducer reducer, int count, const double* a, const double* b) except? -1 nogil:
    return total(reducer, dot(count, a, b))


cdef inline double size_of(Reducer reducer, int count, const double* v) except? -1 nogil:
    """‖v‖∞"""
    return most(reducer, largest(count, v))
