"""A face of a model with dense matrices, and the optimum on it, in doubles or in long numbers."""

from libc.math cimport fabs, sqrt
from libc.string cimport memmove

from ipm.active_set._numbers cimport Long, combine, inner, minus, negative, number, parts, plus, rough, times, zero
from ipm.active_set.factor cimport (
    add_curving, allocate_factor, clear_factor, diagonal_entry, express, hold, release_row, release_variable, solve_face
)
from projections.base._vectors cimport clear, clip, is_finite
from projections.base._workspace cimport Columns
from projections.sparse._maps cimport SparseMap

from projections.base.checkpoints import checkpoint


cdef class DenseFace:
    """On the model of an incumbent, whose matrices must be sparse ones. It keeps its face and its factor.

    Attributes:
        units: the curvature that counts as 1 in each variable, which the owner sets if there is a proximal term.
        is_waived: for each constraint, whether its violation has been put down to rounding.
        changes: how many constraints have entered or left.
    """

    def __init__(self, Incumbent incumbent not None, Workspace space not None):
        self.incumbent, self.model, self.space = incumbent, incumbent.check.data, space
        if not (isinstance(self.model.A, SparseMap) and isinstance(self.model.H, SparseMap)):
            raise TypeError("the active-set method needs the entries of the matrices")

    cdef int allocate(self, bint is_long) except -1 nogil:
        cdef int m = self.model.m, n = self.model.n
        cdef size_t padded = n + m + 8, size = sizeof(Long) if is_long else sizeof(double)
        allocate_factor(&self.factor, m, n, self.model.is_quadratic, size, self.space)
        cdef size_t line = self.factor.stride * size
        self.is_long, self.is_factored, self.proximal = is_long, False, 0
        self.side, self.is_waived = self.space.numbers(padded), <char*>self.space.take(n + m)
        self.lower, self.upper = self.space.numbers(padded), self.space.numbers(padded)
        self.inverse_norm, self.listed = self.space.numbers(padded), self.space.indices(n)
        self.units, self.reach = self.space.numbers(n), self.space.numbers(n)
        self.x, self.value = self.space.take(line), self.space.take(padded * size)
        self.multiplier = self.space.take(2 * line)
        self.change, self.slot_change = self.space.take(line + (m + 8) * size), self.space.take(line)
        self.centre, self.scratch = self.space.take(line), self.space.take(line)
        if is_long:
            read_matrices(self, parts(0, 0))
        else:
            read_matrices(self, <double>0)
        return 0

    cdef void start_from(self, const double* x, const double* y) noexcept nogil:
        """On the face of the bounds that x touches, and of the rows that y prices. NULL stands for zeros."""
        cdef int j, i, n = self.model.n
        cdef double at
        for j in range(n):
            at = clip(0 if x == NULL else x[j], self.model.lower[j], self.model.upper[j])
            self.side[j] = 1 if at == self.model.lower[j] else -1 if at == self.model.upper[j] else 0
            if self.is_long:
                (<Long*>self.x)[j] = parts(at, 0)
            else:
                (<double*>self.x)[j] = at
        for i in range(self.model.m):
            self.side[n + i] = 0 if y == NULL else (y[i] > 0) - (y[i] < 0)
        self.is_factored = False

    cdef void write_point(self) noexcept nogil:
        if self.is_long:
            hand_in(self, parts(0, 0))
        else:
            hand_in(self, <double>0)


cdef void read_matrices(DenseFace self, real like) noexcept nogil:
    cdef const Columns* A = &(<SparseMap>self.model.A).entries
    cdef const Columns* H = &(<SparseMap>self.model.H).entries
    cdef real* line
    cdef int i, j, p, n = self.model.n
    for j in range(n):
        self.inverse_norm[j] = 1
        for p in range(A.start[j], A.start[j + 1]):
            row_of(self.factor.A, self, A.index[p], like)[j] = number(A.value[p], like)
    for j in range(n if self.model.is_quadratic else 0):
        line = row_of(self.factor.H, self, j, like)
        for p in range(H.start[j], H.start[j + 1]):
            line[H.index[p]] = number(H.value[p], like)
    for i in range(self.model.m):
        line = row_of(self.factor.A, self, i, like)
        self.inverse_norm[n + i] = 1 / sqrt(rough(inner(n, line, line)) or 1.0)


cdef void price(DenseFace self, real like) noexcept nogil:
    """z = c + Hx − Aᵀy with the proximal term, and the objective."""
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.x
    cdef real* z = <real*>self.multiplier
    cdef real* weights = <real*>self.scratch
    cdef int i, j, count = 0
    for j in range(F.n):
        z[j] = number(self.model.c[j], like)
        self.listed[count], weights[count] = j, x[j]
        count += rough(x[j]) != 0
    for j in range(F.n if self.proximal else 0):
        z[j] = minus(z[j], times(number(self.proximal * self.units[j], like), (<real*>self.centre)[j]))
    add_curving(F, count, self.listed, weights, z)
    self.objective = self.model.offset
    for j in range(F.n):
        self.objective += rough(x[j]) * (self.model.c[j] + rough(z[j])) / 2
    for i in range(F.held):
        weights[i] = negative(row_multipliers(self, like)[i])
    combine(F.held, F.n, F.stride, <real*>F.A, F.row, weights, z)
    F.work += <double>(count + F.held) * F.n


cdef void read_bounds(DenseFace self) noexcept nogil:
    cdef int k, n = self.model.n
    for k in range(n + self.model.m):
        self.lower[k] = self.model.lower[k] if k < n else self.model.row_lower[k - n]
        self.upper[k] = self.model.upper[k] if k < n else self.model.row_upper[k - n]
        if self.side[k] and not is_finite(self.lower[k] if self.side[k] > 0 else self.upper[k]):
            self.side[k], self.is_factored = 0, False
        if k < n and self.lower[k] == self.upper[k] and not self.side[k]:
            self.side[k], self.is_factored = 1, False


cdef bint factorise(DenseFace self, double proximal, real like) except -1 nogil:
    """For the face that `side` gives, less any rows that depend on the others."""
    cdef Factor* F = &self.factor
    cdef real square
    cdef int j, k
    if proximal or self.proximal:
        clear(F.n, self.reach)
        if self.model.is_quadratic:
            self.model.H.diagonal(self.reach)
        for j in range(F.n):
            self.units[j] = max(self.units[j], self.reach[j])
            diagonal_entry(F, j, like)[0] = plus(number(self.reach[j], like), number(proximal * self.units[j], like))
    self.proximal, self.is_factored = proximal, False
    clear_factor(F, like)
    for j in range(F.n):
        if not self.side[j] and not release_variable(F, j, like) > self.least_pivot:
            return False
        if j % 64 == 63 and F.work > WORK_BETWEEN_CHECKPOINTS:
            pause()
    zero(F.n, row_multipliers(self, like))
    for k in range(F.n, F.n + F.m):
        if self.side[k]:
            square = express(F, k, dependent(like), like)
            if rough(square):
                hold(F, k, square)
            else:
                self.side[k] = 0
    self.is_factored = True
    return True


cdef void settle(DenseFace self, real like) noexcept nogil:
    """One Newton step to the optimum of the face."""
    cdef Factor* F = &self.factor
    cdef real* x = <real*>self.x
    cdef real* residual = <real*>self.slot_change
    cdef int i, j, k
    for j in range(F.n):
        self.reach[j] = fabs(rough(x[j]))
        if self.side[j]:
            x[j] = number(self.lower[j] if self.side[j] > 0 else self.upper[j], like)
    price(self, like)
    zero(F.held, residual)
    for i in range(F.held):
        k = F.n + F.row[i]
        residual[i] = number(self.lower[k] if self.side[k] > 0 else self.upper[k], like)
        residual[i] = minus(residual[i], inner(F.n, row_of(F.A, self, F.row[i], like), x))
    solve_face(F, <real*>self.multiplier, residual)
    for i in range(F.held):
        row_multipliers(self, like)[i] = plus(row_multipliers(self, like)[i], residual[i])
    move(self, number(1, like))
    price(self, like)


cdef void move(DenseFace self, real length) noexcept nogil:
    cdef real* x = <real*>self.x
    cdef int p, j
    for p in range(self.factor.free):
        j = self.factor.variable[p]
        x[j] = plus(x[j], times(length, (<real*>self.factor.step)[p]))
        self.reach[j] = max(self.reach[j], fabs(rough(x[j])))


cdef bint release(DenseFace self, int held, real like) noexcept nogil:
    """A variable, or n + the slot of a row. False if the Hessian has proved not to be definite."""
    cdef Factor* F = &self.factor
    cdef real* y = row_multipliers(self, like)
    cdef int slot = held - F.n
    self.changes += 1
    if slot < 0:
        self.side[held] = 0
        return release_variable(F, held, like) > self.least_pivot
    self.side[F.n + F.row[slot]] = 0
    release_row(F, slot, like)
    memmove(y + slot, y + slot + 1, (F.held - slot) * sizeof(real))
    y[F.held] = number(0, like)
    return True


cdef void hand_in(DenseFace self, real like) noexcept nogil:
    cdef int i, j
    clear(self.model.m, self.incumbent.offered.y)
    for j in range(self.model.n):
        self.incumbent.offered.x[j] = rough((<real*>self.x)[j])
    for i in range(self.factor.held):
        self.incumbent.offered.y[self.factor.row[i]] = rough(row_multipliers(self, like)[i])


cdef int pause() except -1 with gil:
    checkpoint()
    return 0
