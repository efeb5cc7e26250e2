cimport cython

from ipm.runtime._model cimport ModelArrays

cdef struct GivenMatrix:  # dense by rows if `start` is NULL, else by columns; absent if `value` is NULL
    const double* value
    const int* start
    const int* index
    Py_ssize_t entries

cdef struct Given:
    int m, n
    GivenMatrix A, hessian
    const double* c
    const double* row_lower
    const double* row_upper
    const double* lower
    const double* upper
    double offset, sense

cdef struct Strides:  # from one model of a batch to the next; 0 for what they share
    Py_ssize_t c, row_lower, row_upper, lower, upper, A, hessian, offset, sense
    const double* offsets
    const double* senses


@cython.final
cdef class Buffers:
    cdef list held

    cdef bint holds(self, array, int kind) noexcept
    cdef const double* numbers(
        self, array, int axes, int rows, int columns, Py_ssize_t count, Py_ssize_t* stride
    ) noexcept
    cdef bint matrix(
        self, array, int rows, int columns, Py_ssize_t count, GivenMatrix* out, Py_ssize_t* stride
    ) except -1
    cdef void* answer(self, array, char kind, Py_ssize_t size) except NULL


cdef bint describe(dict model, Buffers buffers, Given* given, Strides* strides, Py_ssize_t count) except -1
cdef Given member(const Given* batch, const Strides* strides, Py_ssize_t k) noexcept nogil
cdef bint read_matrices(ModelArrays model, const Given* given) except -1 nogil
cdef bint read_vectors(ModelArrays model, const Given* given) noexcept nogil
