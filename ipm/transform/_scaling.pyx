"""Scales in powers of two, which cause no rounding."""

from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport qsort

import numpy as np

from ipm.runtime.reducer cimport SUM
from projections.base._vectors cimport is_finite
from projections.base._workspace cimport as_array, load, view_of
from projections.sparse._maps cimport SparseMap, sparse_map

NEGLIGIBLE = 1e-8  # an entry below this share of the largest in its line counts as that much
NOISE = 1e-13  # of the largest of some numbers, or of 1 if that is less: what rounding may have left of a zero

cdef double negligible = NEGLIGIBLE, noise = NOISE, SETTLED = 1.5, HUGE = 1e5, ROOM = 100
cdef int GEOMETRIC_SWEEPS = 20, RUIZ_SWEEPS = 6


cdef int find_scales(int m, const Columns* A, double* rows, double* columns, Workspace space, sweep) except -1 nogil:
    """Scales r and s for which the largest entry in each row and column of diag(r)·A·diag(s) is near 1.

    Geometric sweeps come first, because they undo any choice of units; Ruiz's then finish. A distributed matrix has a
    `sweep` of its own.
    """
    cdef double* extremes = space.numbers(2 * m)
    cdef bint is_full = sweep is None and A.start[A.count] == <double>m * A.count  # then one sweep undoes the units
    cdef int k, geometric
    cdef double change
    for k in range(m):
        rows[k] = 1
    for k in range(A.count):
        columns[k] = 1
    for geometric in range(1, -1, -1):
        for _ in range((1 if is_full else GEOMETRIC_SWEEPS) if geometric else RUIZ_SWEEPS):
            if sweep is None:
                change = sweep_once(m, A, rows, columns, geometric, extremes)
            else:
                change = sweep_by(sweep, m, rows, A.count, columns, geometric)
            if change < SETTLED:
                break
    for k in range(m):
        rows[k] = nearest_power(rows[k])
    for k in range(A.count):
        columns[k] = nearest_power(columns[k])
    return 0


cdef double sweep_by(sweep, int m, double* rows, int n, double* columns, bint geometric) except -1 with gil:
    return sweep(view_of(None, m, rows), view_of(None, n, columns), geometric)


cdef inline double middle(double least, double most) noexcept nogil:
    return most * sqrt(max(least / most, negligible))


cdef double sweep_once(
    int m, const Columns* A, double* rows, double* columns, bint geometric, double* extremes
) noexcept nogil:
    """Rescale each column, then each row, and return the largest factor by which a row's scale changed.

    A geometric sweep makes √(smallest·largest) of each line 1. The other kind takes the square root of the largest.
    """
    cdef const int* index = A.index
    cdef const double* values = A.value
    cdef int i, j, p
    cdef double size, least, most, scale, change = 1
    for i in range(m):
        extremes[2 * i], extremes[2 * i + 1] = INFINITY, 0
    for j in range(A.count):
        least, most = INFINITY, 0
        for p in range(A.start[j], A.start[j + 1]):
            size = fabs(values[p]) * rows[index[p]]
            least, most = min(least, size), max(most, size)
        if most > 0:
            columns[j] = 1 / middle(least, most) if geometric else sqrt(columns[j] / most)
        scale = columns[j]
        for p in range(A.start[j], A.start[j + 1]):
            i, size = 2 * index[p], fabs(values[p]) * scale
            extremes[i], extremes[i + 1] = min(extremes[i], size), max(extremes[i + 1], size)
    for i in range(m):
        least, most = extremes[2 * i], extremes[2 * i + 1]
        if most > 0:
            size = 1 / middle(least, most) if geometric else sqrt(rows[i] / most)
            change = max(change, size / rows[i], rows[i] / size)
            rows[i] = size
    return change


cdef void start_tally(Tally* tally) noexcept nogil:
    tally.least, tally.most, tally.counts[1023] = 1023, 1023, 0


cdef inline void widen(Tally* tally, int exponent) noexcept nogil:
    while exponent < tally.least:
        tally.least -= 1
        tally.counts[tally.least] = 0
    while exponent > tally.most:
        tally.most += 1
        tally.counts[tally.most] = 0


cdef void count_sizes(Tally* tally, int count, const double* v) noexcept nogil:
    cdef int k, exponent
    for k in range(count):
        if v[k] != 0 and is_finite(v[k]):
            exponent = nearest_exponent(fabs(v[k]))
            widen(tally, exponent)
            tally.counts[exponent] += 1


cdef double median_size(Tally* tally, Reducer reducer) except -1 nogil:
    """That of the sizes above rounding noise, as a power of two; 1 if there are none. The tally starts anew."""
    if reducer.is_shared:
        widen(tally, 0)
        widen(tally, 2047)
        reducer.reduce_each(SUM, 2048, tally.counts)
    cdef int exponent, first, last = tally.most
    cdef double total = 0, seen = 0, median = 1
    while last > tally.least and tally.counts[last] == 0:
        last -= 1
    first = max(tally.least, nearest_exponent(noise * min(1.0, with_exponent(last))))
    for exponent in range(first, last + 1):
        total += tally.counts[exponent]
    for exponent in range(first, last + 1):
        seen += tally.counts[exponent]
        if 2 * seen > total:
            median = with_exponent(exponent)
            break
    start_tally(tally)
    return median


cdef int compare_numbers(const void* a, const void* b) noexcept nogil:
    return ((<const double*>a)[0] > (<const double*>b)[0]) - ((<const double*>a)[0] < (<const double*>b)[0])


cdef double ordinary_share(ModelArrays form, int variables, double* sizes) noexcept nogil:
    """1, unless the typical bound is one huge number that stands for infinity. Then the share of it that x may need.

    With that number as its unit, x would start halfway to it, and the small entries would drown in rounding.
    `sizes` has room for all the bounds of the rows and of these first columns.
    """
    cdef const double* sides[4]
    cdef int side, k, count = 0, huge_ones = 0, ordinary = 0, equal = 0
    cdef double size, huge, needed
    sides[:] = [form.row_lower, form.row_upper, form.lower, form.upper]
    for side in range(4):
        for k in range(form.m if side < 2 else variables):
            size = sizes[count] = fabs(sides[side][k])
            count += 0 < size < INFINITY
            huge_ones += HUGE <= size < INFINITY
    if 2 * huge_ones <= count:
        return 1
    qsort(sizes, count, sizeof(double), compare_numbers)
    huge = sizes[count // 2]
    for k in range(count):
        ordinary += sizes[k] < huge / ROOM
        equal += sizes[k] == huge
    if ordinary == 0 or 4 * equal < count:
        return 1
    needed = sizes[<int>(0.9 * (ordinary - 1))]
    for side in range(4):
        for k in range(form.m if side < 2 else variables):
            needed = max(needed, -sides[side][k] if side % 2 else sides[side][k])
    return nearest_power(ROOM * needed / huge) if ROOM * ROOM * needed < huge else 1.0


def scales_of(columns):
    """`find_scales` for a `Compressed`."""
    cdef SparseMap A = sparse_map(columns)
    cdef Workspace space = Workspace()
    cdef double* scales = space.numbers(A.m + A.n)
    with nogil:
        find_scales(A.m, &A.entries, scales, scales + A.m, space, None)
    return as_array(A.m, scales), as_array(A.n, scales + A.m)


def typical_size(*vectors):
    """`median_size` of their entries."""
    cdef Workspace space = Workspace()
    cdef Tally tally
    entries = np.concatenate(vectors)
    cdef double* v = space.numbers(len(entries))
    load(entries, len(entries), v)
    start_tally(&tally)
    count_sizes(&tally, len(entries), v)
    return median_size(&tally, Reducer())
