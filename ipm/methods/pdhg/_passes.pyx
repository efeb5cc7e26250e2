"""The passes in double precision, over the model's own matrix, that scale an LP and measure a point of it."""

from libc.math cimport INFINITY, fabs

import numpy as np

from projections.base._vectors cimport clip, finite_or_0
from projections.sparse._pattern cimport Pattern


cdef int check(Pattern A, const double[::1] values, const double[::1] by_column, const double[::1] by_row) except -1:
    if not (values.shape[0] == A._index.shape[0] and by_column.shape[0] == A.count and by_row.shape[0] == A.size):
        raise ValueError("the vectors do not fit the matrix")
    return 0


def line_sizes(
    Pattern A not None, const double[::1] values not None, const double[::1] column_scale not None,
    const double[::1] row_scale not None, bint is_sum,
):
    """The largest size in each column and in each row of the scaled matrix, or the sum of the sizes."""
    check(A, values, column_scale, row_scale)
    cdef double[::1] columns = np.empty(A.count)
    cdef double[:, ::1] rows = np.zeros((A.size, 2))  # with its scale, in one cache line
    cdef Py_ssize_t i, j, p
    cdef double size, total
    rows[:, 1] = row_scale
    with nogil:
        for j in range(A.count):
            total = 0
            for p in range(A._start[j], A._start[j + 1]):
                i = A._index[p]
                size = fabs(values[p]) * column_scale[j] * rows[i, 1]
                if is_sum:
                    total, rows[i, 0] = total + size, rows[i, 0] + size
                else:
                    total, rows[i, 0] = max(total, size), max(rows[i, 0], size)
            columns[j] = total
    return np.asarray(columns), np.asarray(rows)[:, 0].copy()


cdef struct Errors:
    double worst  # relative to the line's terms
    double hidden  # what the errors may hide of the gap
    double priced  # the bounds times their multipliers
    double slack  # the distances from those bounds, likewise


def measure_columns(
    Pattern A not None, const double[::1] values not None, side, const double[::1] x not None,
    const double[::1] y not None, double size,
):
    """The scaled reduced costs and their `Errors`, for a scaled x and a y in the model's units."""
    cdef const double[::1] scale = side.scale, cost = side.cost, lower = side.lower, upper = side.upper
    check(A, values, x, y)
    if not A.count == len(scale) == len(cost) == len(lower) == len(upper):
        raise ValueError("the side does not fit the matrix")
    cdef double[::1] reduced = np.empty(A.count)
    cdef Errors errors = Errors(0, 0, 0, 0)
    cdef Py_ssize_t j, p
    cdef double term, price, terms, z, bound, stray
    cdef const double* bounds[2]
    with nogil:
        for j in range(A.count):
            price = terms = 0
            for p in range(A._start[j], A._start[j + 1]):
                term = values[p] * y[A._index[p]]
                price, terms = price + term, terms + fabs(term)
            reduced[j] = z = cost[j] - scale[j] * price
            bounds[0], bounds[1] = &upper[j], &lower[j]
            bound = bounds[z > 0][0]  # a branch would often be mispredicted
            stray, bound = fabs(z) * (fabs(bound) == INFINITY), finite_or_0(bound)
            errors.worst = max(errors.worst, stray / (min(scale[j], size) + fabs(cost[j]) + scale[j] * terms))
            errors.hidden += stray * fabs(x[j])
            errors.priced += z * bound
            errors.slack += fabs(z * (x[j] - bound))
    return np.asarray(reduced), errors


def measure_rows(
    Pattern A not None, const double[::1] values not None, side, const double[::1] x not None,
    const double[::1] y not None, double size,
):
    """The scaled activities and their `Errors`, for an x in the model's units and a scaled y."""
    cdef const double[::1] scale = side.scale, lower = side.lower, upper = side.upper
    check(A, values, x, y)
    if not A.size == len(scale) == len(lower) == len(upper):
        raise ValueError("the side does not fit the matrix")
    cdef double[:, ::1] sums = np.zeros((A.size, 2))  # of the terms, and of their sizes
    cdef double[::1] activities = np.empty(A.size)
    cdef Errors errors = Errors(0, 0, 0, 0)
    cdef Py_ssize_t i, j, p
    cdef double term, activity, excess, bound
    cdef const double* bounds[2]
    with nogil:
        for j in range(A.count):
            if x[j] != 0:
                for p in range(A._start[j], A._start[j + 1]):
                    i, term = A._index[p], values[p] * x[j]
                    sums[i, 0], sums[i, 1] = sums[i, 0] + term, sums[i, 1] + fabs(term)
        for i in range(A.size):
            activities[i] = activity = scale[i] * sums[i, 0]
            excess = fabs(activity - clip(activity, lower[i], upper[i]))
            bounds[0], bounds[1] = &upper[i], &lower[i]
            bound = finite_or_0(bounds[y[i] > 0][0])
            errors.worst = max(errors.worst, excess / (min(scale[i], size) + scale[i] * sums[i, 1]))
            errors.hidden += excess * fabs(y[i])
            errors.priced += y[i] * bound
            errors.slack += fabs(y[i] * (activity - bound))
    return np.asarray(activities), errors
