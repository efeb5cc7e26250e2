"""The model while it is being reduced, and the elementary edits that rules are made of."""

import numpy as np

from libc.math cimport INFINITY, fabs

from ipm.presolve._work_list cimport enter
from ipm.presolve._numbers cimport ROUNDING, VIOLATED, between, clip, difference
from ipm.presolve._tape cimport FIXED, LOWER, PRICED, SOLVED, TIGHTENED, UPPER, Step

from ipm.presolve._lines import unpack

cdef int WORK_PER_ENTRY = 100
cdef int FULL_ROUNDS = 8


cdef class Problem:
    """Rows and columns keep their numbers. A position p counts in `rows`, and q in `columns`.

    Attributes:
        shifted: for each row, the largest term moved into its bounds, which sets the size of their rounding error.
        tightened: the columns with new bounds, of which their rows have yet to be told.
        edited: the rows whose range of activity may have changed since it was last computed.
        budget: the entries that may still be read by work that could otherwise grow faster than the model.
        refuted: whether `farkas` or `ray` was found. Either is a sparse vector {index: value} for the model as it
            stands, which no rule may change afterwards.
    """

    def __init__(self, model, lines=None):
        """It takes over `lines`, if the caller has unpacked the matrix already."""
        m, n = model.A.shape
        if not (len(model.c) == len(model.lower) == len(model.upper) == n):
            raise ValueError("the costs and bounds do not match the columns")
        if not (len(model.row_lower) == len(model.row_upper) == m):
            raise ValueError("the row bounds do not match the rows")
        self.rows, self.columns = lines or unpack(model.A)
        if (self.rows.size, self.columns.size) != (m, n):
            raise ValueError("the lines do not match the matrix")
        self.row_bounds, self.bounds = Bounds(model.row_lower, model.row_upper), Bounds(model.lower, model.upper)
        self.cost, self.offset = np.array(model.c, np.float64), model.offset
        self.primal_tape, self.dual_tape = Tape(self.rows.used + 64), Tape(3 * <Py_ssize_t>self.rows.used + 64)
        self.shifted, self.edited, self.tightened = np.zeros(m), np.zeros(m, np.uint8), np.zeros(n, np.uint8)
        self.quadratic = np.zeros(n, np.uint8)
        if model.hessian is not None:
            self.quadratic = (np.diff(model.hessian.indptr) > 0).view(np.uint8)
        self.changed_rows, self.changed_columns = WorkList(m), WorkList(n)
        self.budget = WORK_PER_ENTRY * (1000 + self.rows.used + m + n)
        self.has_blocks = model.blocks is not None
        if self.has_blocks:
            self.block_parent = model.blocks.parent
            self.row_block, self.column_block = model.blocks.of_row, model.blocks.of_column

    def next_round(self):
        """Make the changed lines due, and say whether there are any.

        A long line can change at every link of a long chain, so after the first rounds it waits for the chain to end.
        """
        cdef int k, j
        cdef bint hold_long
        for hold_long in (self.rounds >= FULL_ROUNDS, False):
            self.budget -= self.changed_columns.release(self.columns, hold_long)
            for k in range(self.changed_columns.due_count):
                j = self.changed_columns.due[k]
                if self.tightened[j]:
                    self.tightened[j] = False
                    self.touch_rows_of(j)
            self.budget -= self.changed_rows.release(self.rows, hold_long)
            if self.changed_rows.due_count or self.changed_columns.due_count:
                self.rounds += 1
                return self.budget > 0
        self.rounds = 0
        return False

    cdef int touch_rows_of(self, int j) except -1:
        cdef int q
        for q in range(self.columns.start[j], self.columns.end[j]):
            enter(self.changed_rows, self.columns.index[q])
            self.edited[self.columns.index[q]] = True
        return 0

    cdef int touch_columns_of(self, int i) except -1:
        cdef int p
        for p in range(self.rows.start[i], self.rows.end[i]):
            enter(self.changed_columns, self.rows.index[p])
        return 0

    cdef int set_row_bounds(self, int i, double lower, double upper) except -1:
        if lower == -INFINITY != self.row_bounds.lower[i] or upper == INFINITY != self.row_bounds.upper[i]:
            self.touch_columns_of(i)
        self.row_bounds.lower[i], self.row_bounds.upper[i] = lower, upper
        enter(self.changed_rows, i)
        return 0

    cdef int shift_row(self, int i, double amount) except -1:
        """Move a constant term of the row into its bounds."""
        self.row_bounds.lower[i] = difference(self.row_bounds.lower[i], amount, ROUNDING)
        self.row_bounds.upper[i] = difference(self.row_bounds.upper[i], amount, ROUNDING)
        self.shifted[i] = max(self.shifted[i], fabs(amount))
        return 0

    cdef int drop_row(self, int i) except -1:
        self.touch_columns_of(i)
        return self.rows.remove(self.columns, i)

    cdef int drop_column(self, int j) except -1:
        self.touch_rows_of(j)
        return self.columns.remove(self.rows, j)

    cdef int price_column(self, int j) except -1:
        """Have postsolve compute the reduced cost of a column that is about to go."""
        self.dual_tape.record(PRICED, j, -1).value = self.cost[j]
        return self.dual_tape.attach(self.columns, j, -1)

    cdef int fix_column(self, int j, double value) except -1:
        cdef int q
        self.price_column(j)
        if value != 0:
            self.primal_tape.record(FIXED, j, -1).value = value
            self.offset += self.cost[j] * value
            for q in range(self.columns.start[j], self.columns.end[j]):
                self.shift_row(self.columns.index[q], self.columns.value[q] * value)
        return self.drop_column(j)

    cdef int solve_later(self, int i, int p) except -1:
        """Have postsolve move the column at position p so that row i holds."""
        cdef int j = self.rows.index[p]
        cdef Step* step = self.primal_tape.record(SOLVED, j, i)
        step.factor = self.rows.value[p]
        step.bounds = between(self.bounds.lower[j], self.bounds.upper[j])
        step.source_bounds = between(self.row_bounds.lower[i], self.row_bounds.upper[i])
        return self.primal_tape.attach(self.rows, i, j)

    cdef int tighten(self, int i, int p, Interval implied) except -1:
        """Give the column at position p the bounds that row i implies, where they are tighter than its own."""
        cdef int j = self.rows.index[p], sides = 0
        cdef double lower = self.bounds.lower[j], upper = self.bounds.upper[j]
        cdef Step* step
        if implied.lower > lower:
            self.bounds.lower[j] = clip(implied.lower, lower, upper)
            sides |= LOWER
        if implied.upper < upper:
            self.bounds.upper[j] = clip(implied.upper, lower, upper)
            sides |= UPPER
        if sides:
            step = self.dual_tape.record(TIGHTENED, i, j)
            step.sides, step.factor = sides, self.rows.value[p]
            self.dual_tape.attach(self.rows, i, j)
            self.tightened[j] = True
            enter(self.changed_columns, j)
        return 0

    cdef int violates(self, int i, Range activity) except -1:
        """Whether no activity in this range satisfies row i. If so the problem is refuted."""
        cdef double excess = activity.least.finite - self.row_bounds.upper[i]
        cdef double shortfall = self.row_bounds.lower[i] - activity.most.finite
        if not activity.least.infinite and excess > VIOLATED * (activity.least.size + self.shifted[i]):
            self.prove_infeasible({i: -1.0})
        elif not activity.most.infinite and shortfall > VIOLATED * (activity.most.size + self.shifted[i]):
            self.prove_infeasible({i: 1.0})
        return self.refuted

    cdef int prove_infeasible(self, dict multipliers) except -1:
        self.farkas, self.refuted = multipliers, True
        return 0

    cdef int prove_unbounded(self, dict direction) except -1:
        self.ray, self.refuted = direction, True
        return 0
