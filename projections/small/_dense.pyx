"""The equations of a projection for a dense core G, with θ = D⁻², the coupling C and a diagonal e:

    (θ + C)·Δx − Gᵀ·Δy = q        G·Δx + e·Δy = r

The smaller side is factorised: Gθ⁻¹Gᵀ + e by rows, or θ + C + Gᵀe⁻¹G by columns.
"""

from projections.base._vectors cimport add_multiple, copy
from projections.small._lines cimport (
    TERMS, Lines, add_gram, allocate_ldl, clear_lines, dense_factor_seconds, dense_solve_seconds, factor_ldl, line_dots,
    solve_ldl, sum_lines,
)


cdef class DenseSystem:
    def __init__(self, SmallMatrix matrix not None):
        self.matrix = matrix

    cdef void estimate(self) noexcept nogil:
        """The columns' side divides by e, so it must be clearly the smaller."""
        cdef int m = self.matrix.m, k = self.matrix.core.count
        self.by_columns = self.matrix.is_coupled or 4 * k < 3 * m
        self.factor_seconds = dense_factor_seconds(k, m) if self.by_columns else dense_factor_seconds(m, k)
        self.solve_seconds = dense_solve_seconds(k, m) if self.by_columns else dense_solve_seconds(m, k)

    cdef int analyse(self, Workspace space) except -1 nogil:
        cdef const Lines* lines = &self.matrix.lines
        self.matrix.make_dense(self.by_columns)
        self.weights, self.long_vector = space.numbers(lines.length), space.numbers(lines.length)
        self.short_vector = space.numbers(lines.count)
        return allocate_ldl(&self.ldl, lines.count, space)

    cdef void factor(
        self, const double* theta, const double* inverse_theta, const double* e, bint is_definite, int* counts
    ) noexcept nogil:
        """Without `e`, the rows are left out. The last two are as in sparse/pivots.h."""
        cdef Lines* upper = &self.ldl.upper
        cdef const double* diagonal = theta if self.by_columns else e
        cdef const double* coupling = self.matrix.coupling_lines.entries
        cdef int k
        clear_lines(upper)
        if self.matrix.is_coupled:
            add_multiple(upper.count * upper.stride, upper.entries, self.matrix.coupling_scale, coupling, upper.entries)
        if e != NULL:
            for k in range(self.matrix.lines.length):
                self.weights[k] = 1 / e[k] if self.by_columns else inverse_theta[k]
            add_gram(&self.matrix.lines, self.weights, upper)
        for k in range(upper.count):
            upper.entries[k * upper.stride + k] += diagonal[k]
            self.ldl.terms[k] = upper.entries[k * upper.stride + k]
        factor_ldl(&self.ldl, is_definite, counts)

    cdef void solve(self, const double* q, const double* r, double* dx, double* dy) noexcept nogil:
        cdef const Lines* lines = &self.matrix.lines
        cdef const double* short_rhs = q if self.by_columns else r
        cdef const double* long_rhs = r if self.by_columns else q
        cdef double* long_out = dy if self.by_columns else dx
        cdef double sign = 1 if self.by_columns else -1
        cdef int k
        for k in range(lines.length):
            self.long_vector[k] = self.weights[k] * long_rhs[k]
        line_dots(TERMS, lines, self.long_vector, self.short_vector)
        add_multiple(lines.count, short_rhs, sign, self.short_vector, self.short_vector)
        solve_ldl(&self.ldl, self.short_vector)
        copy(lines.count, self.short_vector, dx if self.by_columns else dy)
        sum_lines(TERMS, lines, self.short_vector, self.long_vector)
        for k in range(lines.length):
            long_out[k] = self.weights[k] * (long_rhs[k] - sign * self.long_vector[k])
