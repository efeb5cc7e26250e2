"""What the primal and the dual iteration share: rows and columns of the tableau B⁻¹[A I], steps and exchanges."""

cimport cython
from libc.math cimport fabs
from libc.string cimport memset

from ipm.simplex._rows cimport MovableRows
from projections.lu._factors cimport scatter, work_of
from projections.lu._storage cimport SparseVector

import numpy as np

from projections.base.checkpoints import checkpoint

cdef double NEGLIGIBLE = 1e-14
cdef double DISAGREEMENT = 1e-7
cdef double ITERATION_WORK = 300, ENTRY_WORK = 6  # of the ratio test and the updates, relative to an entry in a solve
cdef double WORK_BETWEEN_CHECKPOINTS = 2e7  # about 30 ms


@cython.final
cdef class Tournament:
    """Finds the greatest of many merits, of which few change at a time.

    Each group of merits knows its best one. If that has fallen, best is -1 and best_merit only a bound.
    """

    def __init__(self, int size):
        groups = (size >> GROUP_BITS) + 1
        self.merit, self.best_merit = np.zeros(groups << GROUP_BITS), np.zeros(groups)
        self.best = np.full(groups, -1, np.int32)

    cdef int winner(self) noexcept nogil:
        """The index of the greatest merit, or -1 if none is positive."""
        cdef int group, i, best, winner = -1
        cdef double merit, record = 0
        for group in range(self.best.shape[0]):
            if self.best_merit[group] <= record:
                continue
            if self.best[group] < 0:
                best, merit = -1, 0
                for i in range(group << GROUP_BITS, (group + 1) << GROUP_BITS):
                    if self.merit[i] > merit:
                        best, merit = i, self.merit[i]
                self.best[group], self.best_merit[group] = best, merit
            if self.best_merit[group] > record:
                winner, record = self.best[group], self.best_merit[group]
        return winner

    cdef void recount(self) noexcept nogil:
        """After so many merits have changed that they were written directly."""
        cdef Py_ssize_t group, i
        cdef double even, odd
        for group in range(self.best.shape[0]):
            even = odd = 0
            for i in range(group << GROUP_BITS, (group + 1) << GROUP_BITS, 2):
                even, odd = larger(self.merit[i], even), larger(self.merit[i + 1], odd)
            self.best[group], self.best_merit[group] = -1, larger(even, odd)


@cython.final
cdef class Pivots:
    """Works in place on the arrays of a Tableau. After a BLOCKED halt, `blocked` is the slot or variable at fault."""

    def __init__(self, tableau):
        self.columns, self.rows, self.factors = tableau.columns, MovableRows(tableau.columns), tableau.factors
        self.lower, self.upper, self.cost = tableau.lower, tableau.upper, tableau.cost
        self.x, self.z, self.basic = tableau.x, tableau.z, tableau.basic
        self.height, self.width = self.columns.height, self.columns.width
        heights = {self.height, self.factors.size, len(self.basic)}
        widths = {self.width, *map(len, [self.lower, self.upper, self.cost, self.x, self.z])}
        if len(heights) > 1 or len(widths) > 1:
            raise ValueError("the arrays of the tableau differ in size")
        self.freedom = np.zeros(self.width, np.uint8)
        self.inverse_row, self.column = SparseVector(self.height, NEGLIGIBLE), SparseVector(self.height, NEGLIGIBLE)
        self.row = SparseVector(self.width, NEGLIGIBLE)

    def take_matrix(self):
        """After the tableau has taken another."""
        self.rows = MovableRows(self.columns)
        memset(&self.row.value[0], 0, self.width * sizeof(double))
        self.row.count = 0

    def keep_tiny_entries(self, bint keep):
        self.inverse_row.negligible = self.column.negligible = self.row.negligible = NEGLIGIBLE ** (2 if keep else 1)

    cdef bint may_go_on(self) except -1 nogil:
        """Whether the factors are fit for another iteration. The caller of the solve may stop it here."""
        cdef double work = self.work + work_of(self.factors)
        if work > self.next_checkpoint:
            self.next_checkpoint = work + WORK_BETWEEN_CHECKPOINTS
            with gil:
                checkpoint()
        return not self.factors.worn

    cdef void note_freedoms(self) noexcept nogil:
        cdef int j
        for j in range(self.width):
            note_freedom(self, j)
        for j in range(self.height):
            self.freedom[self.basic[j]] = 0
        for j in range(self.width):
            if (self.freedom[j] != 0) != self.rows.included[j]:
                self.rows.set_included(j, self.freedom[j] != 0)

    cdef void compute_inverse_row(self, int slot) noexcept nogil:
        self.factors.solve_unit_row(slot, self.inverse_row)

    cdef void compute_row(self) noexcept nogil:
        """row = inverse_row·[A I], for the variables that can move."""
        self.work += self.rows.combine(self.inverse_row, self.row)
        self.work += ITERATION_WORK + ENTRY_WORK * self.row.count

    cdef void compute_column(self, int variable) noexcept nogil:
        self.column.clear()
        scatter(self.columns, variable, 1, self.column)
        self.factors.solve(self.column, True)
        self.work += ITERATION_WORK + ENTRY_WORK * self.column.count

    cdef double pivot_floor(self) noexcept nogil:
        """Entries below this are not trusted as pivots. Fresh factors deserve more trust."""
        return self.smallest_pivot * (100 if self.factors.updates else 1)

    cdef bint pivots_agree(self, int slot, int entering) noexcept nogil:
        """Compares the pivot as found in the row and in the column. Fresh factors cannot do better, so may be off."""
        cdef double pivot = self.column.value[slot]
        return fabs(self.row.value[entering] - pivot) < (DISAGREEMENT if self.factors.updates else 0.1) * fabs(pivot)

    cdef void step_primal(self, SparseVector column, double step) noexcept nogil:
        cdef int k, slot
        for k in range(column.count):
            slot = column.index[k]
            self.x[self.basic[slot]] -= step * column.value[slot]

    cdef void step_dual(self, double step) noexcept nogil:
        cdef double *z = &self.z[0]
        cdef double *row = &self.row.value[0]
        cdef int *index = &self.row.index[0]
        cdef Py_ssize_t k
        if step != 0:
            for k in range(self.row.count):
                z[index[k]] -= step * row[index[k]]

    cdef int exchange(self, int slot, int entering) except -1 nogil:
        """The leaving variable must already be on its bound, and `column` that of the entering one."""
        note_freedom(self, self.basic[slot])
        self.rows.set_included(self.basic[slot], self.freedom[self.basic[slot]] != 0)
        self.rows.set_included(entering, False)
        self.basic[slot] = entering
        self.freedom[entering] = 0
        self.z[entering] = 0
        self.iterations += 1
        return self.factors.replace(slot, self.column.value[slot])
