"""Products of a sparse matrix with a vector."""

from libc.math cimport fabs

from projections.sparse._pattern cimport Pattern

cdef enum:
    plain, absolute, squared

PLAIN, ABSOLUTE, SQUARED = plain, absolute, squared


def dots(
    Pattern pattern not None, const double[::1] values not None, const double[::1] x not None,
    double[::1] out not None, int first, int last, int kind,
):
    """out[j] = Σ a·x, Σ |a·x| or Σ (a·x)² over list j, for first ≤ j < last."""
    cdef const int[::1] start = pattern._start, index = pattern._index
    cdef Py_ssize_t j, p, end
    cdef double total, second, third, fourth, term
    if x.shape[0] != pattern.size:
        raise ValueError(f"the vector has {x.shape[0]} entries, but the matrix takes {pattern.size}")
    if values.shape[0] != index.shape[0] or out.shape[0] != pattern.count or not 0 <= first <= last <= pattern.count:
        raise ValueError("the arrays do not fit the pattern")
    with nogil:
        for j in range(first, last):
            p, end, total = start[j], start[j + 1], 0
            if kind == plain:
                if end - p >= 16:  # four sums hide the latency of the additions
                    second = third = fourth = 0
                    while p + 4 <= end:
                        total += values[p] * x[index[p]]
                        second += values[p + 1] * x[index[p + 1]]
                        third += values[p + 2] * x[index[p + 2]]
                        fourth += values[p + 3] * x[index[p + 3]]
                        p += 4
                    total += second + third + fourth
                while p < end:
                    total += values[p] * x[index[p]]
                    p += 1
            else:
                while p < end:
                    term = values[p] * x[index[p]]
                    total += fabs(term) if kind == absolute else term * term
                    p += 1
            out[j] = total
