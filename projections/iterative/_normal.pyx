"""Products with (AD)(AD)ᵀ in one pass over the columns, which never stores a vector as long as a row."""

from projections.sparse._pattern cimport Pattern


def scale_columns(
    Pattern columns not None, const double[::1] values not None, const double[::1] d not None,
    double[::1] out not None,
):
    cdef Py_ssize_t j, p
    if not (values.shape[0] == out.shape[0] == columns._index.shape[0] and d.shape[0] == columns.count):
        raise ValueError("the arrays do not fit the pattern")
    with nogil:
        for j in range(columns.count):
            for p in range(columns._start[j], columns._start[j + 1]):
                out[p] = values[p] * d[j]


def add_outer_products(
    Pattern columns not None, const double[::1] values not None, const double[::1] x not None,
    double[::1] out not None, int first, int end,
):
    """out += Σ a·(aᵀx) over the columns first:end."""
    if not (values.shape[0] == columns._index.shape[0] and x.shape[0] == out.shape[0] == columns.size):
        raise ValueError("the arrays do not fit the pattern")
    if not 0 <= first <= end <= columns.count:
        raise IndexError("a column is outside the matrix")
    if values.shape[0] == 0:
        return
    cdef const int* start = &columns._start[0]
    cdef const int* index
    cdef const double* a
    cdef Py_ssize_t j, length
    with nogil:
        for j in range(first, end):
            length, index, a = start[j + 1] - start[j], &columns._index[0] + start[j], &values[0] + start[j]
            if length == 2:  # each call is compiled for its own length
                add_outer_product(2, index, a, &x[0], &out[0])
            elif length == 3:
                add_outer_product(3, index, a, &x[0], &out[0])
            else:
                add_outer_product(length, index, a, &x[0], &out[0])


cdef inline void add_outer_product(
    Py_ssize_t length, const int* index, const double* a, const double* x, double* out
) noexcept nogil:
    cdef Py_ssize_t p
    cdef double total = 0
    for p in range(length):
        total += a[p] * x[index[p]]
    for p in range(length):
        out[index[p]] += total * a[p]
