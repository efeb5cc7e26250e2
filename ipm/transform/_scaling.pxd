from libc.math cimport M_SQRT2, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ipm.runtime._model cimport ModelArrays
from ipm.runtime.reducer cimport Reducer
from projections.base._workspace cimport Columns, Workspace

cdef struct Tally:  # how often each power of two occurs. Only the counts from `least` to `most` are set.
    int least, most
    double[2048] counts


cdef inline int nearest_exponent(double size) noexcept nogil:
    """log₂ of a positive number, rounded, plus 1023: its field in a double."""
    cdef double raised = size * M_SQRT2
    cdef uint64_t bits = 0
    memcpy(&bits, &raised, sizeof(bits))
    return min(max(<int>(bits >> 52) & 2047, 1), 2046)


cdef inline double with_exponent(int exponent) noexcept nogil:
    cdef uint64_t bits = <uint64_t>exponent << 52
    cdef double power = 0
    memcpy(&power, &bits, sizeof(bits))
    return power


cdef inline double nearest_power(double size) noexcept nogil:
    return with_exponent(nearest_exponent(fabs(size)))


cdef int find_scales(int m, const Columns* A, double* rows, double* columns, Workspace space, sweep) except -1 nogil
cdef void start_tally(Tally* tally) noexcept nogil
cdef void count_sizes(Tally* tally, int count, const double* v) noexcept nogil
cdef double median_size(Tally* tally, Reducer reducer) except -1 nogil
cdef double ordinary_share(ModelArrays form, int variables, double* sizes) noexcept nogil
