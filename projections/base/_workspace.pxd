cdef struct Block:
    Block* previous
    size_t size

cdef struct Guard:  # lies behind each array in a build with bounds checks, so that a write past its end shows
    unsigned long long mark
    Guard* previous

cdef struct Columns:
    int count
    int* start
    int* index
    double* value


cdef class Workspace:
    cdef Block* block
    cdef Guard* last_guard
    cdef size_t used, size

    cdef void release(self) noexcept nogil
    cdef int grow(self, size_t size) except -1 nogil
    cdef int reset(self) except -1 nogil
    cdef void* take(self, size_t size) except NULL nogil
    cdef double* numbers(self, size_t count) except NULL nogil
    cdef int* indices(self, size_t count) except NULL nogil
    cdef int columns(self, Columns* A, int count, size_t entries) except -1 nogil
    cdef int verify(self) except -1 nogil


cdef void* address_of(array, Py_ssize_t size) except? NULL
cdef int load(vector, Py_ssize_t count, double* out) except -1
cdef object as_array(Py_ssize_t count, const double* v)
cdef object view_of(owner, Py_ssize_t count, const double* v)
cdef object index_view_of(owner, Py_ssize_t count, const int* v)
