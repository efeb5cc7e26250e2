"""When the active-set method goes first, and for how long."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from ipm.active_set.precisions cimport solve_regularised, sound_pivot
from projections.base._vectors cimport clip, finite_or_0, largest
from projections.small._factoriser cimport is_small
from projections.small._lines cimport DenseLDL, allocate_ldl, factor_ldl
from projections.sparse._maps cimport SparseMap

# What an interior solve takes, in the time of this method's multiplications; and the fewest steps to allow for.
cdef double PER_ENTRY = 400, PER_LINE = 4000, PER_CUBE = 0.7, LEAST_STEPS = 20, LP_STEPS_PER_COLUMN = 14
cdef double LARGE_SHARE = 0.125  # beyond the cache, a cold start pays only if few variables leave their bounds
cdef int LEAST_LINES = 8  # rows or columns of an LP. Smaller ones are examples, and show the interior method.
# The proximal term of a tall LP, which keeps x near the polytope. From a far corner the method takes twice the steps.
cdef double HEAVY = 0.05
cdef int WIDE = 4  # columns for each row. Between that and tall, most rows of an LP are active, and each takes steps.
cdef int MOST_MISSES = 2  # in a row, after which a series with the same matrices is left to the interior method


cdef class Trial(DualMethod):
    """It keeps its factor until `forget`, which its owner calls when the matrices or the workspace have changed.

    Attributes:
        is_warm: whether the last attempt began on an earlier face.
    """

    cdef void forget(self) noexcept nogil:
        self.is_allocated, self.misses = False, 0

    cdef bint attempt(self, const double* old_x, const double* old_y, bint is_budgeted) except -1 nogil:
        """Whether it has settled the model. If not, the incumbent knows nothing."""
        self.is_warm, self.is_factor_free, self.is_logged = old_x != NULL, old_x != NULL, True
        if self.is_warm and self.misses >= MOST_MISSES:
            return False
        cdef double budget = self.budget() if is_budgeted else INFINITY if self.model.is_quadratic else 0
        if budget <= 0:
            return False
        if not self.is_allocated:
            self.allocate(False)
            self.is_allocated, self.is_convex = True, not self.model.is_quadratic or self.has_convex_objective()
        if not self.is_convex:
            return False
        if not (self.is_warm and self.is_factored and not self.misses):
            self.start_from(old_x, old_y)
        if self.model.is_quadratic:
            self.solve(0, sound_pivot(), budget)
        elif self.model.m < self.model.n:
            self.guess_units(1)
            solve_regularised(self, budget)
        else:
            self.guess_units(self.mean_distance())
            self.solve(HEAVY, sound_pivot(), budget)
        self.misses = 0 if self.incumbent.is_beyond_doubt() else self.misses + 1
        if self.misses:
            self.incumbent.forget()
        return not self.misses

    cdef bint has_room_to_move(self) noexcept nogil:
        """Whether the face is more than a vertex."""
        return self.factor.held < self.factor.free

    cdef double budget(self) noexcept nogil:
        """Half of an interior solve; or 0 if a dense factor, the equations and a few steps would already take that."""
        cdef double n = self.model.n, m = self.model.m, free = 0, pulled = 0, equations = 0, at, favoured, steps
        cdef double in_A = (<SparseMap>self.model.A).entries.start[self.model.n]
        cdef double in_H = (<SparseMap>self.model.H).entries.start[self.model.n]
        cdef const int* start = (<SparseMap>self.model.H).entries.start
        cdef int i, j
        for j in range(self.model.n):
            if in_H and start[j] == start[j + 1]:
                return 0
            at = clip(0, self.model.lower[j], self.model.upper[j])
            free += self.model.lower[j] < at < self.model.upper[j]
            favoured = self.model.lower[j] if self.model.c[j] > 0 else self.model.upper[j]
            pulled += self.model.c[j] != 0 and at != favoured
        for i in range(self.model.m):
            equations += self.model.row_lower[i] == self.model.row_upper[i]
        if not in_H and (max(m, n) < LEAST_LINES or not (m >= n and equations <= 1 or n >= WIDE * m)):
            return 0
        cdef double budget = (PER_ENTRY * (in_A + in_H) + PER_LINE * (m + n) + PER_CUBE * in_H * in_H / n) / 2
        budget *= 1.0 if self.is_warm or is_small(0, <Py_ssize_t>in_H) else LARGE_SHARE
        if not in_H and m < n:  # a column that its cost pulls off its bound takes steps, and a free one pulls the rest
            steps = 2 * m + 4 * (n if free else pulled)
            return budget if steps * n * (2 * m + 24) + n * n / 2 < budget else 0.0
        steps = 3 * equations + (LEAST_STEPS if in_H else LP_STEPS_PER_COLUMN * n)
        return budget if free * free * free * 2 / 3 + steps * n * (m + n) < budget else 0.0

    cdef void guess_units(self, double size) noexcept nogil:
        """For an LP that has not been scaled. Where they are poor, the check or the budget ends the trial."""
        cdef double dearest = largest(self.model.n, self.model.c) or 1.0
        cdef int j
        for j in range(self.model.n):
            self.units[j] = dearest / size

    cdef double mean_distance(self) noexcept nogil:
        """Of the rows from the origin, which suggests the size of x."""
        cdef double distance, total = 0, count = 0
        cdef int i
        for i in range(self.model.m):
            distance = max(fabs(finite_or_0(self.model.row_lower[i])), fabs(finite_or_0(self.model.row_upper[i])))
            total, count = total + distance * self.inverse_norm[self.model.n + i], count + (distance > 0)
        return total / count if count else 1.0

    cdef bint has_convex_objective(self) except -1 nogil:
        """The method's own factor covers only the free variables."""
        cdef const double* row = <double*>self.factor.H
        cdef DenseLDL ldl
        cdef int[2] counts = [0, 0]
        cdef int j, n = self.model.n
        allocate_ldl(&ldl, n, self.space)
        for j in range(n):
            memcpy(ldl.upper.entries + <size_t>j * ldl.upper.stride + j, row + j, (n - j) * sizeof(double))
            if row[j] < 0:
                return False
            ldl.terms[j] = ldl.upper.entries[<size_t>j * ldl.upper.stride + j] = shifted_for_rounding(row[j])
            row += self.factor.stride
        factor_ldl(&ldl, False, counts)
        return counts[0] == 0
