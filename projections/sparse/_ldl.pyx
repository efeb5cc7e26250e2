"""Left-looking supernodal LDLᵀ without pivoting, for definite and quasi-definite matrices.

Each supernode takes its updates in a fixed order, so the result is the same on any number of threads. The loops
use pointers into panels whose indices Layout has checked.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memset
from scipy.linalg.cython_blas cimport dgemm

import numpy as np

from projections.base._instructions cimport instruction_set
from projections.sparse._layout cimport Layout, Panel, Term, Update


cdef extern from "atomics.h" nogil:
    int take_number(int* counter)
    void raise_flag(int* flag)
    void await_flag(int* flag)

cdef extern from "prefetch.h" nogil:
    void prefetch(const void* address)

include "panels.pxi"

cdef extern from "pivots.h" nogil:
    const double CANCELLED
    double mended_pivot(double pivot, double noise, bint is_definite)

cdef double HUGE_PIVOT = 1e128
cdef double LEAST_HUGE = 1e100  # times the size of its terms
cdef object empty = np.empty

cdef enum:
    NARROW = 4
    STRIP = 8  # columns that are factorised one by one
    TALL_SIBLING = 24
    CACHED = 250000  # entries of a factor that may stay in the cache
    LINE = 8  # entries in a cache line
    AHEAD = 400


cdef struct Places:
    int* places
    int count


@cython.final
cdef class Factorisation:
    """The arguments are by vertex, and `weights` by source column. The results are by position."""

    cdef object table
    cdef Layout layout
    cdef const PanelKernels* kernels
    cdef double[::1] values, pivot, magnitude, computed, diagonal, scale, signs, negated_weights
    cdef const double[::1] weights
    cdef double floor
    cdef bint definite
    cdef const int[:, ::1] tasks
    cdef int[::1] done
    cdef int next_task

    def __cinit__(
        self, Layout layout not None, double[::1] storage not None, const double[::1] diagonal not None,
        const double[::1] scale not None, const double[::1] weights not None, const double[::1] signs not None,
        double floor, bint definite,
    ):
        if not diagonal.shape[0] == scale.shape[0] == signs.shape[0] == layout.size:
            raise ValueError("the vectors do not fit the factor")
        if storage.shape[0] != layout.stored or weights.shape[0] != layout.sources:
            raise ValueError("the storage or the weights do not fit the factor")
        self.layout, self.values, self.floor, self.definite = layout, storage, floor, definite
        self.weights, self.kernels = weights, panel_kernels[instruction_set()]
        self.table, self.negated_weights = empty((6, layout.size)), empty(layout.source_columns.shape[0])
        self.done, self.tasks = np.zeros(layout.supernodes, np.intc), layout.whole
        cdef double[:, ::1] table = self.table
        self.pivot, self.magnitude, self.computed = table[0], table[1], table[2]
        self.diagonal, self.scale, self.signs = table[3], table[4], table[5]
        cdef Py_ssize_t k, vertex
        for k in range(layout.size):
            vertex = layout.order[k]
            self.diagonal[k], self.scale[k], self.signs[k] = diagonal[vertex], scale[vertex], signs[vertex]
        for k in range(layout.source_columns.shape[0]):
            self.negated_weights[k] = -weights[layout.source_columns[k]]

    @property
    def pivots(self):
        return self.table[0]

    @property
    def magnitudes(self):
        return self.table[1]

    @property
    def computed_pivots(self):
        return self.table[2]

    def schedule(self, tasks):
        """Replace the one task, all supernodes, by ranges whose descendants lie in them or in earlier ones."""
        self.tasks = self.checked_ranges(tasks)

    cdef const int[:, ::1] checked_ranges(self, const int[:, ::1] ranges):
        cdef int k
        for k in range(ranges.shape[0]):
            if ranges.shape[1] != 2 or not 0 <= ranges[k, 0] <= ranges[k, 1] <= self.layout.supernodes:
                raise ValueError("a task is not a range of supernodes")
        return ranges

    def work(self, double flops):
        """Do tasks for about this much work, and say whether any are left. Several threads may call this at once."""
        cdef int64_t size = self.layout.size + 1, tallest = self.layout.tallest + 1, widest = self.layout.widest + 1
        cdef int64_t width = max(widest, self.layout.source_width), packed = TILE_ROOM * width
        cdef int64_t scaled = (widest + TILE_ROOM) * width, product = tallest * widest * self.kernels.prefers_blas
        cdef int[::1] indices = empty(size + tallest, np.intc)
        cdef double[::1] numbers = empty(LINE + packed + scaled + product)
        cdef double* aligned = &numbers[LINE - <size_t>&numbers[0] // sizeof(double) % LINE]
        cdef Scratch scratch
        cdef int task = 0, s
        scratch.position, scratch.places, scratch.product = &indices[0], &indices[size], aligned + packed + scaled
        scratch.target.position, scratch.target.packed, scratch.target.scaled = &indices[0], aligned, aligned + packed
        with nogil:
            while flops > 0:
                task = take_number(&self.next_task)
                if task >= self.tasks.shape[0]:
                    break
                for s in range(self.tasks[task, 0], self.tasks[task, 1]):
                    flops -= self.compute(s, &scratch)
                    raise_flag(&self.done[s])
        return task < self.tasks.shape[0]

    cdef double compute(self, int s, Scratch* scratch) except -1 nogil:
        cdef Panel target = self.layout.panels[s], source
        cdef double* block = &self.values[target.values]
        cdef const int* rows = &self.layout.rows[target.rows]
        cdef double flops = 1000
        cdef int k, p, column, row, joined = 0
        cdef int64_t u
        cdef Update update
        cdef Term* term
        cdef Places negatives = Places(scratch.places, 0)
        cdef Source part
        self.values[target.values + <int64_t>target.height * target.width - 1] = 0
        memset(block, 0, sizeof(double) * target.height * target.width)
        scratch.target.block, scratch.target.height = block, target.height
        scratch.target.magnitude = &self.magnitude[target.first]
        for k in range(target.height):
            scratch.position[rows[k]] = k
        for u in range(self.layout.term_start[s], self.layout.term_start[s + 1]):
            term = &self.layout.terms[u]
            block[term.place] += self.weights[term.source] * term.product
        for k in range(target.width):
            column = target.first + k
            for p in range(self.layout.entries._start[column], self.layout.entries._start[column + 1]):
                row = self.layout.entries._index[p]
                self.values[target.values + <int64_t>k * target.height + scratch.position[row]] += (
                    self.layout.entry_values[p] * self.scale[row] * self.scale[column]
                )
            block[<int64_t>k * target.height + k] += self.diagonal[column]
            self.magnitude[column] = fabs(block[<int64_t>k * target.height + k])
        for u in range(self.layout.update_start[s], self.layout.update_start[s + 1]):
            if joined:
                joined -= 1
                continue
            update = self.layout.updates[u]
            source = self.layout.panels[update.panel]
            if update.panel < self.layout.supernodes:
                if source.width == 1 and source.height >= TALL_SIBLING and update.end - update.begin >= NARROW:
                    joined = self.equal_siblings(u, self.layout.update_start[s + 1])
                    source.width += joined
                for k in range(joined + 1):
                    await_flag(&self.done[update.panel + k])
                part.values, part.pivots = &self.values[source.values + update.begin], &self.pivot[source.first]
            else:
                part.values = &self.layout.source_values[source.values + update.begin]
                part.pivots = &self.negated_weights[source.first]
            part.rows, part.stride = &self.layout.rows[source.rows + update.begin], source.height
            part.height, part.width = source.height - update.begin, source.width
            part.columns = update.end - update.begin
            subtract_update(self.kernels, &part, scratch)
            flops += (2.0 * part.width + 20) * part.columns * part.height
        if self.floor:
            for k in range(target.height):
                negatives.places[negatives.count] = k
                negatives.count += self.signs[self.layout.rows[target.rows + k]] < 0
        self.factor_columns(block, &target, 0, target.width, scratch, negatives)
        return flops

    cdef int equal_siblings(self, int64_t u, int64_t end) except -1 nogil:
        """How many of the next updates come from the next single columns, with the same rows: together, one panel."""
        cdef Update update = self.layout.updates[u]
        cdef Panel first = self.layout.panels[update.panel], other
        cdef const int* rows = &self.layout.rows[update.begin]
        cdef int count = 1
        while count < min(end - u, self.layout.widest) and self.layout.updates[u + count].panel == update.panel + count:
            other = self.layout.panels[update.panel + count]
            if other.width != 1 or other.height != first.height or self.layout.updates[u + count].begin != update.begin:
                break
            if memcmp(rows + first.rows, rows + other.rows, (first.height - update.begin) * sizeof(int)):
                break
            count += 1
        return count - 1

    cdef int factor_columns(
        self, double* block, Panel* panel, int begin, int end, Scratch* scratch, Places negatives
    ) except -1 nogil:
        """LDLᵀ of columns begin:end of a panel: by halves, so that most of the work is one matrix product."""
        cdef int64_t height = panel.height
        cdef int j, middle = begin + (end - begin + STRIP) // (2 * STRIP) * STRIP
        cdef double* pivots = &self.pivot[panel.first]
        cdef double* magnitudes = &self.magnitude[panel.first]
        cdef double* column
        cdef Source left
        if end - begin > STRIP:
            self.factor_columns(block, panel, begin, middle, scratch, negatives)
            left.values, left.pivots = block + begin * height + middle, pivots + begin
            left.rows, left.stride = &self.layout.rows[panel.rows + middle], height
            left.height, left.columns, left.width = panel.height - middle, end - middle, middle - begin
            subtract_update(self.kernels, &left, scratch)
            return self.factor_columns(block, panel, middle, end, scratch, negatives)
        for j in range(begin, end):
            column = block + j * height
            if j > begin:
                magnitudes[j] += self.kernels.update_column(
                    column + j, block + begin * height + j, height, panel.height - j, j - begin, pivots + begin
                )
            if self.definite and self.signs[panel.first + j] > 0:  # rounding must not make the rest indefinite
                column[j] += 2 * CANCELLED * magnitudes[j]
            self.computed[panel.first + j] = column[j]
            pivots[j] = self.safe_pivot(column, panel, j, negatives)
            self.kernels.scale(column + j + 1, panel.height - j - 1, 1 / pivots[j])
        return 0

    cdef inline double safe_pivot(
        self, const double* column, const Panel* panel, int j, Places negatives
    ) except? 0 nogil:
        cdef double pivot = column[j], noise = CANCELLED * self.magnitude[panel.first + j], border = 0
        cdef int i
        if self.signs[panel.first + j] < 0:  # its unknown is needed, so it gets the least size that is not noise
            return pivot if -pivot > noise else -10 * noise - 1
        if negatives.count:
            for i in range(negatives.count):
                if negatives.places[i] > j:
                    border += column[negatives.places[i]] * column[negatives.places[i]]
            if border > 1e-3 * noise:  # the negative rows will supply the rank, if border/pivot does not swamp them
                return max(pivot if pivot > noise else 10 * noise, self.floor * border)
        pivot = mended_pivot(pivot, noise, self.definite and noise > 0)
        return pivot or HUGE_PIVOT * max(1.0, noise)  # which makes the unknown 0

    def losses(self):
        """How many pivots were replaced, and how many of those by a huge one."""
        cdef int k, replaced = 0, dropped = 0
        for k in range(self.layout.size):
            replaced += self.pivot[k] != self.computed[k]
            dropped += self.pivot[k] > LEAST_HUGE * max(self.magnitude[k], 1.0)
        return replaced, dropped

    def solution(self, const double[::1] rhs not None):
        """The whole solve, by vertex."""
        cdef int k, size = self.layout.size
        if rhs.shape[0] != size:
            raise ValueError("the vector does not fit the factor")
        result = empty(size)
        cdef double[::1] out = result, work = empty(<int64_t>size + self.layout.tallest + LINE)
        with nogil:
            for k in range(size):
                work[k] = rhs[self.layout.order[k]]
            self.descend(0, self.layout.supernodes, &work[0], &work[size])
            self.ascend(0, self.layout.supernodes, &work[0], &work[size])
            for k in range(size):
                out[self.layout.order[k]] = work[k]
        return result

    def solve(self, double[::1] x not None, tasks not None, bint down, bint up):
        """In these ranges of supernodes, apply L⁻¹ to x, by position, if `down`, and then L⁻ᵀD⁻¹ if `up`."""
        if x.shape[0] != self.layout.size:
            raise ValueError("the vector does not fit the factor")
        cdef const int[:, ::1] ranges = self.checked_ranges(tasks)
        cdef double[::1] gathered = empty(self.layout.tallest + LINE)
        cdef int k
        with nogil:
            for k in range(ranges.shape[0] if down else 0):
                self.descend(ranges[k, 0], ranges[k, 1], &x[0], &gathered[0])
            for k in range(ranges.shape[0] - 1 if up else -1, -1, -1):
                self.ascend(ranges[k, 0], ranges[k, 1], &x[0], &gathered[0])

    cdef int descend(self, int begin, int end, double* x, double* gathered) except -1 nogil:
        cdef int s
        cdef Panel* panel
        cdef int64_t fetched = 0, last = self.layout.stored if self.layout.stored > CACHED else 0
        for s in range(begin, end):
            panel = &self.layout.panels[s]
            fetched = max(fetched, panel.values)
            while fetched < min(last, panel.values + AHEAD):
                prefetch(&self.values[fetched])
                fetched += LINE
            forward(self.kernels, &self.values[panel.values], panel, &self.layout.rows[panel.rows], x, gathered)
        return 0

    cdef int ascend(self, int begin, int end, double* x, double* gathered) except -1 nogil:
        cdef int s
        cdef Panel* panel
        cdef int64_t fetched = self.layout.stored if self.layout.stored > CACHED else 0
        for s in range(end - 1, begin - 1, -1):
            panel = &self.layout.panels[s]
            fetched = min(fetched, panel.values)
            while fetched >= LINE and fetched > panel.values - AHEAD:  # the processor does not foresee this walk back
                fetched -= LINE
                prefetch(&self.values[fetched])
            backward(
                self.kernels, &self.values[panel.values], panel, &self.layout.rows[panel.rows],
                &self.pivot[panel.first], x, gathered,
            )
        return 0

    def squares_in_rows(self, const unsigned char[::1] counted not None):
        """For each column of LD, the sum of squares below the diagonal over the rows that are counted."""
        if counted.shape[0] != self.layout.size:
            raise ValueError("the flags do not fit the factor")
        result = np.zeros(self.layout.size)
        cdef double[::1] total = result
        cdef int s, i, j
        cdef double entry
        cdef Panel panel
        for s in range(self.layout.supernodes):
            panel = self.layout.panels[s]
            for i in range(panel.height):
                if counted[self.layout.rows[panel.rows + i]]:
                    for j in range(min(i, panel.width)):
                        entry = self.values[panel.values + <int64_t>j * panel.height + i] * self.pivot[panel.first + j]
                        total[panel.first + j] += entry * entry
        return result
