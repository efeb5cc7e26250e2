"""A look at a small model that takes one pass over it, and tells what the cheapest rules would do."""

from libc.math cimport INFINITY

from projections.base._vectors cimport clear


cdef Screening screen(ModelArrays model, const Columns* A, const Columns* H, double* scratch) noexcept nogil:
    """`scratch` has room for two numbers for each row.

    Returns:
        is_refuted: whether a row with under two variables cannot be met, or a variable in no row gains for ever.
        is_trivial: whether it is an LP in which no row has two variables.
        removable: the share of the rows and columns that are such rows, or that an equation of two variables removes.
    """
    cdef double* variables = scratch
    cdef double* constant = scratch + model.m
    cdef double lower, upper, first, second
    cdef Screening found = Screening(False, not model.is_quadratic, 0)
    cdef int i, j, p, short_rows = 0
    if model.n > 2 and model.m > 0 and A.start[A.count] == <double>model.m * model.n:
        return Screening(False, False, 0)
    clear(2 * model.m, scratch)
    for j in range(model.n):
        for p in range(A.start[j], A.start[j + 1]):
            if model.lower[j] < model.upper[j]:
                variables[A.index[p]] += 1
            else:
                constant[A.index[p]] += A.value[p] * model.lower[j]
    for i in range(model.m):
        short_rows += variables[i] < 2
        found.removable += 2 * (variables[i] < 2 or variables[i] == 2 and model.row_lower[i] == model.row_upper[i])
        found.is_refuted |= variables[i] == 0 and not model.row_lower[i] <= constant[i] <= model.row_upper[i]
    found.is_trivial &= short_rows == model.m
    found.removable /= model.m + model.n + 1
    for j in range(model.n):
        lower, upper = model.lower[j], model.upper[j]
        if A.start[j] == A.start[j + 1] and not (model.is_quadratic and H.start[j] < H.start[j + 1]):
            found.is_refuted |= model.c[j] > 0 and lower == -INFINITY or model.c[j] < 0 and upper == INFINITY
        for p in range(A.start[j], A.start[j + 1] if short_rows and lower < upper else 0):
            i = A.index[p]
            if variables[i] == 1:
                first = (model.row_lower[i] - constant[i]) / A.value[p]
                second = (model.row_upper[i] - constant[i]) / A.value[p]
                lower, upper = max(lower, min(first, second)), min(upper, max(first, second))
        found.is_refuted |= lower > upper
    return found
