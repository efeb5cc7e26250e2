"""The optimality conditions of a minimisation, linearised: one symmetric system for forward, backward and Newton steps.

The lines of a model are its columns and then its rows, with the values v = (x, Ax) and the multipliers w = (z, y).
Each has a stiffness θ, which is infinite if a bound holds it and 0 if it is free. A force f and shifts t give

    H·dx − Aᵀ·dy − dz = f,        dw = θ·(t − dv).

Without the held columns and the free rows, that is K = [H + θ, Aᵀ; A, −1/θ] on (dx, −dy). A projection solves it with
proximal terms, and conjugate residuals take their effect away.
"""

import scipy.sparse as sp

from libc.math cimport INFINITY, fabs, sqrt

from ipm.transform._scaling cimport nearest_exponent, with_exponent
from projections.base._vectors cimport add_multiple, clear, copy, dot
from projections.base._workspace cimport index_view_of, view_of
from projections.frontend._refinement cimport allocate_projected
from projections.small._factoriser cimport is_small
from projections.sparse._maps cimport SparseMap, add_product, column_dot

from projections.frontend import selection
from projections.frontend.projector import Projector
from projections.sparse.matrix import Matrix, off_diagonal
from projections.structure.dense_block import find_dense_block, find_dense_hessian
from projections.structure.dense_block_matrix import DenseBlockMatrix

# Proximal terms, for an equilibrated K. Rounding puts 1e-16 over their square into its null space, if it has one.
cdef double PROXIMAL = 1e-8, PROXIMAL_IF_SINGULAR = 1e-5
cdef double PROXIMAL_IF_CURVED = 1e-13  # a line with a logarithm has no part in a null space
cdef double DAMPING = 1e-100  # tells the backend that no row is dependent. Each row's own damping is its slack's scale.
cdef double TARGET = 1e-13, TARGET_IF_SINGULAR = 1e-11  # the second keeps a rounded zero from being inverted
cdef double LOST = 1e-5  # an error in the probe beyond this is a null vector, or a condition number above about 1e8
cdef int SWEEPS = 4


cdef class FaceSystem:
    """Attributes:
        missed: the norm of the last solve's residual, which has the unit of the root of the objective.
        error: its backward error, as a problem of least squares if K is singular.
    """

    def __init__(self, ModelArrays model not None, backend):
        self.model, self.space = model, Workspace()
        self.choice, self.systems = backend, selection.small_systems(backend)
        self.backend = self.small = SmallFactoriser(self.space)

    cdef int analyse(self, const double* stiffness) except -1 nogil:
        """It goes on using `stiffness`. The backend's matrix is the face's part of A, and a slack for each row."""
        cdef const Columns* A = &(<SparseMap>self.model.A).entries
        cdef const Columns* H = &(<SparseMap>self.model.H).entries
        cdef int j, k, p, n = self.model.n, lines = n + self.model.m, size = 0, entries = 0, squares = 0
        self.space.reset()
        cdef int* place = self.space.indices(lines)
        self.stiffness, self.line, self.columns, self.stored_steps = stiffness, self.space.indices(lines), 0, 0
        for k in range(lines):
            place[k] = -1
            if stiffness[k] < INFINITY if k < n else stiffness[k] > 0:
                place[k], self.line[size] = size, k
                size += 1
                self.columns += k < n
        self.size, self.curvature, self.force = size, self.space.numbers(size), self.space.numbers(lines)
        self.space.columns(&self.A, size, A.start[n] + size)
        self.space.columns(&self.H, size, H.start[n])
        for k in range(size):
            j = self.line[k]
            if j >= n:
                self.A.index[entries], self.A.value[entries] = k - self.columns, 1
                entries += 1
            else:
                for p in range(A.start[j], A.start[j + 1]):
                    self.A.index[entries], self.A.value[entries] = place[n + A.index[p]] - self.columns, A.value[p]
                    entries += place[n + A.index[p]] >= 0
                for p in range(H.start[j], H.start[j + 1]):
                    self.H.index[squares], self.H.value[squares] = place[H.index[p]], H.value[p]
                    squares += place[H.index[p]] >= 0
                    if H.index[p] == j:
                        self.curvature[k] = H.value[p]
            self.A.start[k + 1], self.H.start[k + 1] = entries, squares
        self.diagonal, self.unit, self.d = self.space.numbers(size), self.space.numbers(size), self.space.numbers(size)
        self.given, self.product = self.space.numbers(size), self.space.numbers(size)
        self.rhs, self.solution = self.space.numbers(size), self.space.numbers(size)
        self.residual, self.trial = self.space.numbers(size), self.space.numbers(size)
        allocate_projected(&self.projected, size - self.columns, size, self.space)
        cdef bint fits = size == 0 or self.systems and is_small(size, max(entries, squares)) and self.small.analyse(
            size - self.columns, &self.A, &self.H, self.systems
        )
        if not fits or self.backend is not self.small:
            self.choose_backend(fits)
        return 0

    cdef int choose_backend(self, bint fits) except -1 with gil:
        self.backend = self.small
        if not fits:
            A, H = as_csc(&self.A, self.size - self.columns), as_csc(&self.H, self.size)
            if (dense := find_dense_hessian(H)) is None:
                matrix = Matrix(A, None, off_diagonal(Matrix(H)))
            else:
                matrix = find_dense_block(A) or DenseBlockMatrix.without_block(Matrix(A))
                matrix.hessian = dense
            choice = "auto" if matrix.is_coupled and not selection.takes_coupling(self.choice) else self.choice
            self.backend = Projector(matrix, selection.choose(matrix, choice, may_be_small=False)).factoriser()
        return 0

    cdef int factor(self, const double* units, bint is_singular) except -1 nogil:
        """`units` are those of the lines in which A is equilibrated."""
        cdef double theta, weight, proximal = PROXIMAL_IF_SINGULAR if is_singular else PROXIMAL
        cdef int k
        self.is_singular = is_singular
        if self.size == 0:
            return 0
        for k in range(self.size):
            theta = self.stiffness[self.line[k]]
            self.diagonal[k] = self.curvature[k] + theta if k < self.columns else 1 / theta
        self.equilibrate(units)
        for k in range(self.size):
            weight = PROXIMAL_IF_CURVED if 0 < self.stiffness[self.line[k]] < INFINITY else proximal
            weight = sqrt(fabs(self.diagonal[k]) + weight / (self.unit[k] * self.unit[k]))
            self.d[k] = 1 / weight if k < self.columns else weight
        return self.backend.factor(self.d, DAMPING, NULL)

    cdef int equilibrate(self, const double* units) except -1 nogil:
        """Makes the typical curvature 1, and then the sum of the sizes in each row of K."""
        cdef int k, count = 0, columns = self.columns
        cdef double size, exponents = 0
        for k in range(self.size):
            self.unit[k] = units[self.line[k]] if k < columns else 1 / units[self.line[k]]
            size = self.diagonal[k] * self.unit[k] * self.unit[k]
            if size > 0:
                exponents += nearest_exponent(size if k < columns else 1 / size)
                count += 1
        size = sqrt(with_exponent(<int>(exponents / count))) if count else 1
        for k in range(self.size):
            self.unit[k] *= 1 / size if k < columns else size
        clear(self.size, self.given)
        for _ in range(SWEEPS):
            copy(columns, self.unit, self.given)
            self.backend.A.transposed_times(self.unit + columns, NULL, self.product)
            self.backend.A.times(self.given, NULL, self.product + columns)
            for k in range(self.size):
                size = self.product[k] + fabs(self.diagonal[k]) * self.unit[k]
                if size > 0:
                    self.unit[k] = sqrt(self.unit[k] / size)
        return 0

    cdef int examine(self, const double* units) except -1 nogil:
        """Factorises in the way that suits K, and returns the Findings."""
        self.factor(units, False)
        if not self.probe():
            return 0
        self.factor(units, True)
        return SINGULAR | self.probe()

    cdef int probe(self) except -1 nogil:
        """Solves for an irregular vector that is known. Its part in the null space of K does not come back."""
        cdef unsigned int state = 1
        cdef int k, found = 0
        for k in range(self.size):
            state = 1664525 * state + 1013904223
            self.force[k] = state / 2147483648.0 - 1
        if self.size:
            self.times(self.force, self.rhs)
        self.solve()
        for k in range(self.size):
            if not fabs(self.solution[k] - self.force[k]) < LOST:
                found |= MANY_POINTS if k < self.columns else MANY_DUALS
        return found

    cdef int respond(self, const double* f, const double* t, double* dx, double* dw) except -1 nogil:
        cdef const Columns* A = &(<SparseMap>self.model.A).entries
        cdef const Columns* H = &(<SparseMap>self.model.H).entries
        cdef int j, k, n = self.model.n
        cdef bint is_shifted = False
        copy(n, f, self.force)
        copy(self.model.m, t + n, self.force + n)
        for j in range(n):
            dx[j] = t[j] if self.stiffness[j] == INFINITY else 0.0
            self.force[j] += 0.0 if self.stiffness[j] == INFINITY else self.stiffness[j] * t[j]
            is_shifted |= dx[j] != 0
        if is_shifted:
            add_product(H, -1, dx, self.force, NULL)
            add_product(A, -1, dx, self.force + n, NULL)
        for k in range(self.size):
            self.rhs[k] = self.unit[k] * self.force[self.line[k]]
        self.solve()
        clear(self.model.m, dw + n)
        for k in range(self.size):
            if k < self.columns:
                dx[self.line[k]] = self.unit[k] * self.solution[k]
            else:
                dw[self.line[k]] = -self.unit[k] * self.solution[k]
        for j in range(n):
            if self.stiffness[j] == INFINITY:
                dw[j] = column_dot(H, j, dx) - column_dot(A, j, dw + n) - f[j]
            else:
                dw[j] = self.stiffness[j] * (t[j] - dx[j])
        return self.space.verify()

    cdef int solve(self) except -1 nogil:
        """Minimises ‖rhs − K·solution‖ over more and more directions.

        With M for the projection, a direction is M·residual. For a singular K it is KM·M·MK·residual. That ignores the
        residual's part in the null space and has none there itself, so the solution is the one of least norm.
        """
        cdef int step, earlier, size = self.size
        cdef double weight, square, start = sqrt(dot(size, self.rhs, self.rhs))
        cdef double* r = self.residual
        cdef double* p
        cdef double* q  # K·p
        clear(size, self.solution)
        self.missed = self.error = 0
        if start == 0:
            return 0
        copy(size, self.rhs, r)
        for step in range(MOST_STEPS):
            if step == self.stored_steps:
                self.directions[step], self.stored_steps = self.space.numbers(2 * size), step + 1
            p, q = self.directions[step], self.directions[step] + size
            if self.is_singular:
                self.times(r, q)
                if sqrt(dot(size, q, q)) <= TARGET_IF_SINGULAR * start:
                    break
                for _ in range(3):
                    self.invert(q, q)
                self.times(q, p)
            elif sqrt(dot(size, r, r)) <= TARGET * start:
                break
            else:
                self.invert(r, p)
            self.times(p, q)
            for earlier in range(step):
                weight = dot(size, q, self.directions[earlier] + size)
                add_multiple(2 * size, p, -weight, self.directions[earlier], p)
            square = dot(size, q, q)
            if not square > TARGET * TARGET * dot(size, p, p):  # p is a null vector
                break
            scale(2 * size, 1 / sqrt(square), p)
            weight = dot(size, r, q)
            add_multiple(size, self.solution, weight, p, self.solution)
            add_multiple(size, r, -weight, q, r)
        self.times(self.solution, r)
        add_multiple(size, self.rhs, -1, r, r)
        self.missed = sqrt(dot(size, r, r))
        if self.is_singular:
            self.times(r, r)
        self.error = sqrt(dot(size, r, r)) / (start + sqrt(dot(size, self.solution, self.solution)))
        return 0

    cdef int times(self, const double* v, double* out) except -1 nogil:
        """K·v, equilibrated. Here and in `invert`, `out` may be v."""
        cdef int k, columns = self.columns
        for k in range(self.size):
            self.trial[k] = self.unit[k] * v[k]
            self.given[k] = self.trial[k] if k < columns else -self.diagonal[k] * self.trial[k]
        self.backend.A.transposed_times(self.trial + columns, self.product, NULL)
        if self.backend.A.is_coupled:
            self.backend.A.add_coupling(self.given, self.product)
        self.backend.A.times(self.given, self.product + columns, NULL)
        for k in range(self.size):
            out[k] = self.unit[k] * (self.product[k] + (self.diagonal[k] * self.trial[k] if k < columns else 0.0))
        return 0

    cdef int invert(self, const double* v, double* out) except -1 nogil:
        cdef int k, columns = self.columns
        for k in range(self.size):
            self.product[k] = v[k] / self.unit[k]
            self.given[k] = self.d[k] * self.product[k] if k < columns else 0.0
        self.backend.project(self.given, self.product + columns, &self.projected)
        for k in range(columns):
            out[k] = self.d[k] * self.projected.vector[k] / self.unit[k]
        for k in range(columns, self.size):
            out[k] = self.projected.multipliers[k - columns] / self.unit[k]
        return 0


cdef inline void scale(int count, double factor, double* v) noexcept nogil:
    cdef int k
    for k in range(count):
        v[k] *= factor


cdef object as_csc(const Columns* A, int rows):
    cdef int entries = A.start[A.count]
    values, index = view_of(None, entries, A.value), index_view_of(None, entries, A.index)
    return sp.csc_array((values, index, index_view_of(None, A.count + 1, A.start)), (rows, A.count), copy=True)
