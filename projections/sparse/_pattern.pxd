cdef class Pattern:
    cdef readonly int count, size
    cdef readonly object start, index
    cdef const int[::1] _start
    cdef const int[::1] _index


cdef Pattern trusted(start, index, int size)
cdef inverse_permutation(order, int size)
