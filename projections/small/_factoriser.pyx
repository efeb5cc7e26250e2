"""The contract for a small matrix. The singletons are eliminated here, and the core is solved densely or sparsely."""

import numpy as np

from libc.math cimport INFINITY

from projections.base._contract cimport Bearable, Projected
from projections.base._vectors cimport add_multiple, clear, copy, largest
from projections.base._workspace cimport address_of, load
from projections.small._lines cimport DenseLDL
from projections.small._sparse cimport sparse_solve_seconds
from projections.sparse._maps cimport SparseMap

cdef double MOST_SPARSE = 2e-3, MOST_DENSE = 6e-4  # seconds for an iteration. Then supernodes and the BLAS are quicker.
cdef double LEAST_D = 1e-100
cdef double SOUND_PIVOT = 1e-6
# A row that is eliminated before its columns may have the damping alone for its pivot, whose reciprocal would swamp
# theirs if it were any less than this.
LEAST_DAMPING = 1e-12
cdef double DUAL_LEEWAY = 1e3


cdef class SmallFactoriser(Factoriser):
    """The equations are solved for Δx = D·u and Δy = −y, with q = D⁻¹c.

    Attributes:
        system: the `System` that analysis has chosen.
    """

    def __init__(self, Workspace space not None):
        self.space, self.matrix = space, SmallMatrix(space)
        self.A, self.dense, self.sparse = self.matrix, DenseSystem(self.matrix), SparseSystem(self.matrix)

    cdef bint analyse(
        self, int m, const Columns* A, const Columns* H, int allowed, double most_seconds=MOST_SPARSE
    ) except -1 nogil:
        """Takes the cheapest of the allowed systems. False if an iteration would take longer than that."""
        self.matrix.read(m, A, H)
        self.dense.estimate()
        cdef int n = A.count, k = self.matrix.core.count
        cdef double dense = self.dense.factor_seconds + 4 * self.dense.solve_seconds if allowed & DENSE else INFINITY
        cdef double least = 4 * sparse_solve_seconds(A.start[k] + self.matrix.coupling.start[k] // 2, m + k)
        if allowed != DENSE and least <= dense and self.sparse.analyse(min(dense, most_seconds), self.space):
            self.system = AUGMENTED if self.sparse.keeps_columns or not allowed & NORMAL else NORMAL
            self.needs_damping = self.sparse.keeps_columns
            self.factor_seconds, self.project_seconds = self.sparse.factor_seconds, self.sparse.solve_seconds
        elif dense <= min(most_seconds, MOST_DENSE):
            self.dense.analyse(self.space)
            self.system, self.needs_damping = DENSE, self.dense.by_columns
            self.factor_seconds, self.project_seconds = self.dense.factor_seconds, self.dense.solve_seconds
        else:
            return False
        self.leeway, self.rank, self.replaced = DUAL_LEEWAY if self.needs_damping else 1, m, 0
        self.d, self.inverse_d, self.q = self.space.numbers(n), self.space.numbers(k), self.space.numbers(k)
        self.theta, self.inverse_theta = self.space.numbers(k), self.space.numbers(k)
        self.e, self.r, self.dy = self.space.numbers(m), self.space.numbers(m), self.space.numbers(m)
        return self.system & allowed != 0

    cdef int factor(self, const double* d, double damping, const Bearable* bearable) except -1 nogil:
        cdef const double* value = self.matrix.single_value
        cdef int i, j, m = self.matrix.m, n = self.matrix.n, k = self.matrix.core.count
        for j in range(n):
            self.d[j] = max(d[j], LEAST_D)
        for j in range(k):
            self.inverse_d[j], self.inverse_theta[j] = 1 / self.d[j], self.d[j] * self.d[j]
        for j in range(k):
            self.theta[j] = self.inverse_d[j] * self.inverse_d[j]
        for i in range(m):
            self.e[i] = damping
        for j in range(k, n):
            self.e[self.matrix.single_row[j]] += (value[j] * d[j]) * (value[j] * d[j])
        self.factor_core(self.e, damping > 0)
        return 0

    cdef void factor_core(self, const double* e, bint is_definite) noexcept nogil:
        cdef int[2] counts = [0, 0]
        if self.system == DENSE:
            self.dense.factor(self.theta, self.inverse_theta, e, is_definite, counts)
        else:
            self.sparse.factor(self.theta, self.inverse_theta, e, is_definite, counts)
        self.replaced, self.rank, self.is_held = counts[0], self.matrix.m - counts[1], False

    cdef int project(self, const double* c, const double* rhs, Projected* p) except -1 nogil:
        cdef const int* row = self.matrix.single_row
        cdef const double* value = self.matrix.single_value
        cdef double* u = p.vector
        cdef int i, j, m = self.matrix.m, n = self.matrix.n, k = self.matrix.core.count
        if rhs == NULL:
            clear(m, self.r)
        else:
            copy(m, rhs, self.r)
        for j in range(k):
            self.q[j] = c[j] * self.inverse_d[j]
        for j in range(k, n):
            self.r[row[j]] -= value[j] * self.d[j] * c[j]
        if self.system == DENSE:
            self.dense.solve(self.q, self.r, u, self.dy)
        else:
            self.sparse.solve(self.q, self.r, u, self.dy)
        for j in range(k):
            u[j] *= self.inverse_d[j]
        for j in range(k, n):
            u[j] = c[j] + value[j] * self.d[j] * self.dy[row[j]]
        for i in range(0 if p.multipliers == NULL else m):
            p.multipliers[i] = -self.dy[i]
        p.has_complement = not self.needs_damping and p.multipliers != NULL
        if p.has_complement:  # u came from the first equation, which therefore holds
            add_multiple(n, c, -1, u, p.complement)
        return 0

    cdef bint is_definite(self, const double* diagonal) noexcept nogil:
        """Whether the coupling is positive definite with this positive diagonal. The factor is lost."""
        if not self.matrix.is_coupled:
            return True
        copy(self.matrix.core.count, diagonal, self.theta)
        clear(self.matrix.core.count, self.inverse_theta)
        self.factor_core(NULL, False)
        return self.replaced == 0

    cdef bint may_have_dependent_rows(self) noexcept nogil:
        """After a factorisation with d = 1. False only if each row has a sound pivot."""
        cdef const DenseLDL* block = &self.dense.ldl if self.system == DENSE else &self.sparse.block
        cdef double inverse = largest(block.upper.count, block.inverse_pivots)
        if self.system != DENSE:
            inverse = max(inverse, largest(self.sparse.L.sparse_size, self.sparse.L.inverse_pivots))
        return self.needs_damping or self.replaced or inverse * SOUND_PIVOT > 1

    def hold(self, d, double damping):
        """Factorise, unless the factor is still that of this very array. Returns its rank and its replaced pivots."""
        if not (self.is_held and d is self.held):
            load(d, self.matrix.n, self.d)
            self.factor(self.d, damping, NULL)
            self.held, self.is_held = d, True
        return self.rank, self.replaced

    def projected(self, d, double damping, c, rhs):
        """u, its complement and y, for a system that needs no damping."""
        cdef int m = self.matrix.m, n = self.matrix.n
        given, right, u, complement, y = np.empty(n), np.zeros(m + 1), np.empty(n), np.empty(n), np.empty(m)
        cdef double* c_copy = <double*>address_of(given, 8 * n)
        cdef double* rhs_copy = <double*>address_of(right, 8 * (m + 1))
        cdef Projected p = Projected(
            <double*>address_of(u, 8 * n), <double*>address_of(complement, 8 * n), <double*>address_of(y, 8 * m), False
        )
        load(c, n, c_copy)
        if rhs is not None:
            load(rhs, m, rhs_copy)
        self.hold(d, damping)  # from here to the end no other thread can run
        self.project(c_copy, rhs_copy, &p)
        return u, complement, y

    @property
    def size(self):
        """The numbers that a factor stores, and the arithmetic of making it."""
        cdef const DenseLDL* block = &self.dense.ldl if self.system == DENSE else &self.sparse.block
        cdef double side = block.upper.count, count = side * (side + 1) / 2, flops = side * side * side / 3
        if self.system == DENSE:
            return int(count), flops + side * side * self.matrix.lines.length
        return int(count) + self.sparse.entries, flops + self.sparse.flops


def analysed(SparseMap A not None, SparseMap coupling, int allowed):
    """None unless the matrix is small, and one of the allowed systems quick."""
    cdef SmallFactoriser result = SmallFactoriser(Workspace())
    cdef const Columns* H = NULL if coupling is None else &coupling.entries
    if H != NULL and not coupling.m == coupling.n == A.n:
        raise ValueError("the coupling does not fit the matrix")
    if not is_small(A.m + A.n, max(A.entries.start[A.n], 0 if H == NULL else H.start[A.n])):
        return None
    result.matrix.owner = A
    return result if result.analyse(A.m, &A.entries, H, allowed) else None
