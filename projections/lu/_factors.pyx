"""The factors E·L⁻¹·B = U of a square matrix B, and solves with them.

A column's place in B is its slot. The pivots of a triangle are ordered by rank. E is a product of row
etas, each of which subtracts from one row multiples of others; only updates add to it.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from projections.lu._corner cimport Corner
from projections.lu._elimination cimport Columns, Elimination, Ordering
from projections.lu._storage cimport Lists, SparseVector, add, add_multiple, append, dot, end, put, take
from projections.lu._triangle cimport Triangle

import numpy as np
import scipy.sparse as sp

cdef extern from "bits.h" nogil:
    int lowest_bit(uint64_t word)
    int highest_bit(uint64_t word)

cdef double SINGULAR = 1e-11  # a column that shrinks by this factor depends on the others
cdef double LARGEST_MULTIPLIER = 1e7
cdef double LARGEST_ERROR = 1e-9
cdef double FACTORISATION_COST = 12  # of an entry, relative to its use in the solves between two updates
cdef int MOST_UPDATES = 2000  # or a sixteenth of the size
cdef int MARKING_COST = 16  # of finding the etas that one nonzero reaches, relative to visiting an eta


cdef void scatter(Columns matrix, int column, double multiple, SparseVector vector) noexcept nogil:
    """vector += multiple · matrix[:, column]"""
    cdef int entry
    for entry in range(matrix.start[column], matrix.start[column + 1]):
        add(vector, matrix.index[entry], multiple * matrix.value[entry])


cdef class Update:
    """Makes U triangular again when `factors.spike` takes the place of one of its columns.

    One that only ever moves the replaced pivot to the end, and drops it from the sweep of U, sets `keeps_sweep`.
    """

    cdef int start(self, Factors factors) except -1:
        """Called after each factorisation."""
        return 0

    cdef int apply(self, Factors factors, int slot) except -1 nogil:
        raise NotImplementedError


@cython.final
cdef class Factors:
    """Once `worn` is set, the factors may be wrong and must be renewed before the next solve.

    With an interval of 0 they wear out when the updates have slowed the solves by the cost of a factorisation.
    That includes `upkeep`, the caller's own work at each factorisation, counted in entries.
    """

    def __init__(self, int size, Ordering ordering not None, Update update not None, double threshold, int interval):
        self.size, self.ordering, self.update, self.interval = size, ordering, update, interval
        self.capacity = size + (interval or max(MOST_UPDATES, size // 16))
        self.elimination = Elimination(size, size, threshold, SINGULAR)
        self.corner = self.elimination.corner = Corner()
        self.lower_columns = Triangle(self.elimination.lower, size, True)
        self.lower_rows = Triangle(Lists(size), size, True)
        self.columns = Triangle(Lists(size), self.capacity, False)
        self.rows = Triangle(self.elimination.upper, self.capacity, True)
        self.etas, self.eta_row = Lists(64), np.zeros(64, np.int32)
        self.etas_by_row, self.reached = Lists(size), np.zeros(1, np.uint64)
        self.between, self.spike, self.inverse_row = SparseVector(size), SparseVector(size), SparseVector(size)
        self.worn, self.upkeep = True, 3000

    @property
    def entries(self):
        """The numbers stored in L, E and U."""
        lists = self.lower_columns.lines.entries() + self.etas.entries() + self.rows.lines.entries()
        return self.size + lists + self.corner.entries

    @property
    def work(self):
        """The entries that all factorisations and solves have used, with the dearer operations counted as several."""
        return work_of(self)

    def factorise(self, Columns matrix, chosen):
        """Factorise matrix[:, chosen]. Returns the slots of dependent columns, and whose unit vectors replace them."""
        self.corner.size = self.corner.entries = 0
        self.worn = True  # in case a checkpoint stops the elimination
        rows, slots = self.elimination.run(matrix, chosen, self.ordering)
        rank = len(rows)
        all_rows, all_slots = np.asarray(self.elimination.pivot_row), np.asarray(self.elimination.pivot_column)
        if rank < self.size:
            all_rows[rank:] = np.flatnonzero(np.bincount(rows, minlength=self.size) == 0)
            all_slots[rank:] = np.flatnonzero(np.bincount(slots, minlength=self.size) == 0)
        with nogil:
            self._adopt()
        self.update.start(self)
        self.lower_columns.flatten()
        self.lower_rows.flatten()
        if self.update.keeps_sweep:
            self.columns.flatten()
        self.other_work += 4 * FACTORISATION_COST * self.elimination.work
        return all_slots[rank:].copy(), all_rows[rank:].copy()

    cdef int _adopt(self) except -1 nogil:
        cdef int rank, row, slot, entry
        for rank in range(self.size):
            row, slot = self.elimination.pivot_row[rank], self.elimination.pivot_column[rank]
            self.place(rank, row, slot)
            self.set_pivot(row, slot, self.elimination.pivot[rank] if rank < self.elimination.rank else 1)
        if self.elimination.rank < self.size:
            for row in range(self.size):
                for entry in range(end(self.rows.lines, row) - 1, self.rows.lines.start[row] - 1, -1):
                    if self.rows.rank[self.rows.lines.index[entry]] >= self.elimination.rank:
                        take(self.rows.lines, row, entry)
        self.lower_rows.lines.transpose(self.lower_columns.lines)
        rank_empty_lines_last(self.lower_columns, self.elimination.pivot_row)
        rank_empty_lines_last(self.lower_rows, self.elimination.pivot_row[::-1])
        self.columns.lines.transpose(self.rows.lines)
        self.etas.reset()
        self.etas_by_row.reset()
        self.ranks = self.size
        self.updates = self.eta_count = 0
        self.added = self.overhead = self.etas_met = self.etas_visited = 0
        self.inverse_row_slot = -1
        self.worn = False
        return 0

    cdef void place(self, int rank, int row, int slot) noexcept nogil:
        """Make (row, slot) the pivot of U with this rank."""
        self.columns.at[rank], self.columns.rank[row], self.columns.partner[row] = row, rank, slot
        self.rows.at[rank], self.rows.rank[slot], self.rows.partner[slot] = slot, rank, row

    cdef void set_pivot(self, int row, int slot, double value) noexcept nogil:
        self.determinant_ratio *= value / self.rows.pivot[slot]
        self.columns.pivot[row] = self.rows.pivot[slot] = value

    cdef int add_eta(self, int row, int source, double multiplier) except -1 nogil:
        """Record the operation: row -= multiplier · source."""
        if self.eta_count == 0 or self.eta_row[self.eta_count - 1] != row:
            if self.eta_count == self.eta_row.shape[0]:
                with gil:
                    self._grow_etas()
            self.eta_row[self.eta_count] = row
            append(self.etas_by_row, row, self.eta_count, 0)
            self.eta_count += 1
        self.growth = max(self.growth, fabs(multiplier))
        self.added += 1
        append(self.etas_by_row, source, self.eta_count - 1, 0)
        return append(self.etas, self.eta_count - 1, source, multiplier)

    cdef int _grow_etas(self) except -1:
        table = np.array([self.eta_row, self.etas.start, self.etas.count, self.etas.room])
        self.eta_row, self.etas.start, self.etas.count, self.etas.room = np.hstack([table, np.zeros_like(table)])
        self.reached = np.zeros(self.eta_row.shape[0] // 64, np.uint64)
        return 0

    cdef void solve(self, SparseVector vector, bint entering) noexcept nogil:
        """vector = B⁻¹·vector. An entering column leaves its spike for `replace`."""
        cdef int eta, marked = 0
        cdef Py_ssize_t entries = 0
        cdef double total
        self.between.negligible = vector.negligible
        self.lower_columns.solve(self.size, vector, self.between, vector.usual_halfway)
        follow(&vector.usual_halfway, self.between.count)
        self.corner.solve(self.between, False)
        eta = first_eta(self, 1, &marked)
        while eta < self.eta_count:
            total = dot(self.etas, eta, &self.between.value[0])
            if fabs(total) > vector.negligible:
                add(self.between, self.eta_row[eta], -total)
            entries += self.etas.count[eta] + 4
            eta = eta + 1 if marked < 0 else next_reached(self, eta + 1, 1, &marked)
        self.other_work += entries
        if entering:
            self.spike.copy(self.between)
            self.spike.negligible = vector.negligible
            self.spike.tidy()
        self.columns.solve(self.ranks, self.between, vector, vector.usual_count)
        follow(&vector.usual_count, vector.count)

    cdef void solve_transposed(self, SparseVector vector) noexcept nogil:
        """vector = B⁻ᵀ·vector"""
        self._start_transposed(vector)
        self._finish_transposed(vector)

    cdef void solve_unit_row(self, int slot, SparseVector vector) noexcept nogil:
        """vector = one row of B⁻¹. The row of U⁻¹ on the way is kept, since an update may want it."""
        vector.clear()
        put(vector, slot, 1)
        self._start_transposed(vector)
        self.inverse_row.copy(self.between)
        self.inverse_row_slot = slot
        self._finish_transposed(vector)

    cdef void _start_transposed(self, SparseVector vector) noexcept nogil:
        self.between.negligible = vector.negligible
        self.rows.solve(self.ranks, vector, self.between, vector.usual_halfway)
        follow(&vector.usual_halfway, self.between.count)

    cdef void _finish_transposed(self, SparseVector vector) noexcept nogil:
        cdef int start, marked = 0, eta = first_eta(self, -1, &marked)
        cdef double value
        cdef Py_ssize_t entries = 0
        while eta >= 0:
            value = self.between.value[self.eta_row[eta]]
            if fabs(value) > vector.negligible:
                start = self.etas.start[eta]
                add_multiple(self.between, -value, &self.etas.index[start], &self.etas.value[start],
                             self.etas.count[eta])
                entries += self.etas.count[eta]
            entries += 1
            eta = eta - 1 if marked < 0 else next_reached(self, eta - 1, -1, &marked)
        self.other_work += 2 * entries
        self.corner.solve(self.between, True)
        self.lower_rows.solve(self.size, self.between, vector, vector.usual_count)
        follow(&vector.usual_count, vector.count)

    cdef int replace(self, int slot, double pivot) except -1 nogil:
        """Put the latest entering column a in a slot. The determinant must change by pivot = (B⁻¹a)[slot]."""
        self.determinant_ratio, self.growth = 1, 0
        self.added += 1 + self.spike.count - self.columns.lines.count[slot]
        self.update.apply(self, slot)
        self.inverse_row_slot = -1
        self.updates += 1
        self.overhead += self.added * (self.etas_visited + 1) / (self.etas_met + 1)  # the share that solves reach
        self.etas_met = self.etas_visited = 0
        self.worn = (
            not fabs(fabs(self.determinant_ratio / pivot) - 1) <= LARGEST_ERROR
            or self.growth > LARGEST_MULTIPLIER
            or self.size + self.updates == self.capacity
            or (self.interval == 0 and self.overhead > FACTORISATION_COST * (self.elimination.work + self.upkeep))
        )
        return 0

    def solve_dense(self, const double[:] rhs, bint transposed=False):
        cdef int i
        cdef SparseVector vector = self._new_vector(rhs.shape[0])
        with nogil:
            for i in range(self.size):
                if rhs[i] != 0:
                    put(vector, i, rhs[i])
            solve_either(self, vector, transposed)
        return np.asarray(vector.value)[:self.size]

    def solve_sparse(self, Columns rhs not None, bint transposed=False):
        cdef int column, k
        cdef SparseVector vector = self._new_vector(rhs.height)
        cdef Lists result = Lists(rhs.width)
        with nogil:
            for column in range(rhs.width):
                scatter(rhs, column, 1, vector)
                solve_either(self, vector, transposed)
                result.reserve(column, vector.count)
                for k in range(vector.count):
                    append(result, column, vector.index[k], vector.value[vector.index[k]])
                vector.clear()
        starts = np.append(result.start, np.int32(result.used))
        entries = np.array(result.value[:result.used]), np.array(result.index[:result.used]), starts
        return sp.csc_array(entries, shape=(self.size, rhs.width))

    def exchange(self, int slot, Columns matrix not None, int column):
        """Put matrix[:, column] in a slot, unless that would make B singular. Returns whether it was done."""
        cdef SparseVector vector = self._new_vector(matrix.height)
        if not (0 <= slot < self.size and 0 <= column < matrix.width):
            raise IndexError("the slot or the column is outside its matrix")
        scatter(matrix, column, 1, vector)
        self.solve(vector, True)
        if not fabs(vector.value[slot]) > SINGULAR * np.abs(vector.value).max():
            return False
        self.replace(slot, vector.value[slot])
        return True

    def _new_vector(self, int size):
        if size != self.size:
            raise ValueError(f"the vector has {size} entries, but the matrix has {self.size} rows")
        if self.worn:
            raise RuntimeError("the factors must be renewed first")
        return SparseVector(size)


cdef inline int first_eta(Factors factors, int step, int *marked) noexcept nogil:
    """Start on the etas, forwards or backwards. Sets `marked` to -1 if `between` is so full that all are visited."""
    cdef int eta = 0 if step > 0 else factors.eta_count - 1
    factors.etas_met += factors.eta_count
    if factors.between.count >= factors.eta_count // MARKING_COST:
        factors.etas_visited += factors.eta_count
        marked[0] = -1
        return eta
    factors.reached[:(factors.eta_count + 63) // 64] = 0
    return next_reached(factors, eta, step, marked)


cdef int next_reached(Factors factors, int eta, int step, int *marked) noexcept nogil:
    """The first eta from this one on that has a row where `between` is not zero, or else a number beyond the etas.

    The etas of its first `marked` nonzeros have their bits in `reached` already.
    """
    cdef int k, entry, other, row
    cdef uint64_t bits, ones = ~<uint64_t>0
    for k in range(marked[0], factors.between.count):
        row = factors.between.index[k]
        for entry in range(factors.etas_by_row.start[row], end(factors.etas_by_row, row)):
            other = factors.etas_by_row.index[entry]
            factors.reached[other >> 6] |= <uint64_t>1 << (other & 63)
    marked[0] = factors.between.count
    while 0 <= eta < factors.eta_count:
        bits = factors.reached[eta >> 6] & (ones << (eta & 63) if step > 0 else ones >> (63 - (eta & 63)))
        if bits:
            factors.etas_visited += 1
            return (eta & ~63) + (lowest_bit(bits) if step > 0 else highest_bit(bits))
        eta = (eta & ~63) + (64 if step > 0 else -1)
    return eta


cdef void rank_empty_lines_last(Triangle lower, int[:] order) noexcept nogil:
    """Most lines of L are empty. Kept together, they cost a solve no mispredicted branch."""
    cdef int k, rank, filled = 0, empty = lower.size - 1
    cdef bint is_filled
    for k in range(lower.size):
        is_filled = lower.lines.count[order[k]] > 0
        rank = filled if is_filled else empty
        lower.at[rank], lower.rank[order[k]] = order[k], rank
        filled += is_filled
        empty -= not is_filled


cdef inline void follow(double *average, int latest) noexcept nogil:
    average[0] += 0.2 * (latest - average[0])


cdef inline void solve_either(Factors factors, SparseVector vector, bint transposed) noexcept nogil:
    if transposed:
        factors.solve_transposed(vector)
    else:
        factors.solve(vector, False)
