"""The symbolic phase: which columns and rows each stage has, and where its rows go next."""

import numpy as np

from libc.stdlib cimport qsort


cdef class Stages:
    """A sequence of small dense eliminations. Each has some heads, and rows to cancel against them.

    A *front* starts its heads. Its rows are variables and the rows passed on by earlier stages. They are cancelled
    in the pivot columns, made triangular in the others, and passed on to the front of their first column.

    A *band* stage takes over the heads of a front, and cancels the dense rows of one band against them. Those rows
    are passed along the band's stages. Within the band's range of positions they are never written out: column
    `positions + k` holds the coefficient of the k-th band variable's original row instead.

    By stage:
        first, pivots: the pivot columns are first, …, first + pivots − 1.
        heads_from: the stage whose heads a band stage takes over; −1 for a front.
        consumer, passed: the stage that receives its first `passed` rows, or −1.
        first_source, next_source: linked lists of the stages that have the same consumer.
        earliest: the first stage that it depends on, however indirectly, or itself.
        steps, places, work: the columns in which it cancels, the entries cancelled, and the pairs updated.
    By column of a stage, from `column_start`:
        columns: ascending, so pivots come first and coefficients last.
        stair: the rows that start in this column or before it. Rows are sorted by their start.
    By row of a stage, from `row_start`:
        slot, fresh: the variable whose place it has in a vector, and whether that variable enters here.
        lead, target: for a passed row, its first column in this stage and its row in the consumer.
    """

    def __init__(self, A, position, first, pivots, heads_from, consumer, band_end):
        self.entry_start, self.entry_row, self.position, self.band_end = A.indptr, A.indices, position, band_end
        self.positions, self.variables = A.shape
        self.first, self.pivots, self.heads_from, self.consumer = first, pivots, heads_from, consumer
        self.count = count = len(first)
        if len(position) != self.positions or not count == len(pivots) == len(heads_from) == len(consumer):
            raise ValueError("the arrays of the stages differ in length")
        self.first_source, self.next_source, self.passed = np.full((3, count), -1, np.int32)
        self.earliest = np.arange(count, dtype=np.int32)
        self.column_start, self.row_start = np.zeros((2, count + 1), np.intp)
        self.steps, self.places = np.zeros((2, count), np.intp)
        self.work = np.zeros(count)
        self.columns, self.stair, self.slot, self.fresh, self.lead, self.target = np.empty((6, 1), np.int32)


def first_positions(const int[::1] start, const int[::1] row, const double[::1] value, const int[::1] position):
    """The least position at which each variable has a nonzero; len(position) if it has none."""
    cdef int[::1] least = np.full(start.shape[0] - 1, position.shape[0], np.int32)
    cdef Py_ssize_t variable, entry
    for variable in range(least.shape[0]):
        for entry in range(start[variable], start[variable + 1]):
            if value[entry] != 0:
                least[variable] = min(least[variable], position[row[entry]])
    return np.asarray(least)


def lay_out(Stages stages, front_at, entering_start, entering, enters_at, coefficient):
    """Fill in the stages, in which only a band's consumers are known so far.

    Variables entering[entering_start[s]:entering_start[s + 1]] enter in stage s, each at the position `enters_at`.
    `front_at` is the front of each position, and `coefficient` the column that stands for a band variable.
    """
    cdef _Layout layout = _Layout(stages, front_at, entering_start, entering, enters_at, coefficient)
    cdef int stage
    for stage in range(stages.count):
        layout.find_columns(stage)
        layout.sort_rows(stage)
        layout.pass_rows_on(stage)


cdef class _Layout:
    cdef Stages stages
    cdef const int[::1] front_at, entering_start, entering, enters_at, coefficient
    cdef int[::1] seen_in, local, extra, next_row
    cdef Py_ssize_t extras

    def __init__(self, Stages stages, front_at, entering_start, entering, enters_at, coefficient):
        self.stages, self.front_at, self.entering_start = stages, front_at, entering_start
        self.entering, self.enters_at, self.coefficient = entering, enters_at, coefficient
        size = stages.positions + stages.band_end.shape[0] + 1
        self.seen_in, self.local, self.extra, self.next_row = np.full((4, size), -1, np.int32)

    cdef inline bint is_new(self, int stage, int column) noexcept:
        """Whether the stage needs this column and meets it for the first time. Coefficients end with their band."""
        if self.seen_in[column] == stage:
            return False
        self.seen_in[column] = stage
        column -= self.stages.positions
        return column < 0 or self.stages.band_end[column] > self.stages.first[stage]

    cdef inline void add(self, int stage, int column) noexcept:
        if self.is_new(stage, column):
            self.extra[self.extras] = column
            self.extras += 1

    cdef void add_columns_of(self, int stage, int source) noexcept:
        cdef Stages stages = self.stages
        cdef Py_ssize_t k
        for k in range(stages.column_start[source] + stages.pivots[source], stages.column_start[source + 1]):
            self.add(stage, stages.columns[k])

    cdef void add_variable(self, int stage, int variable) noexcept:
        cdef Stages stages = self.stages
        cdef int entry, explicit_from = 0
        if is_band(stages, stage):
            self.add(stage, self.coefficient[variable])
            explicit_from = stages.band_end[self.coefficient[variable] - stages.positions]
        for entry in range(stages.entry_start[variable], stages.entry_start[variable + 1]):
            if stages.position[stages.entry_row[entry]] >= explicit_from:
                self.add(stage, stages.position[stages.entry_row[entry]])

    cdef find_columns(self, int stage):
        """The union of all that comes in. The widest source is in order already, so only the rest is sorted."""
        cdef Stages stages = self.stages
        cdef Py_ssize_t k, known, start = stages.column_start[stage]
        cdef int column, source = stages.first_source[stage], widest = source
        while source >= 0:
            if width_of(stages, source) - stages.pivots[source] > width_of(stages, widest) - stages.pivots[widest]:
                widest = source
            source = stages.next_source[source]
        if start + self.local.shape[0] > stages.columns.shape[0]:
            stages.columns = _grown(stages.columns, start, 2 * start + self.local.shape[0])
            stages.stair = _grown(stages.stair, start, stages.columns.shape[0])

        self.extras = 0
        for column in range(stages.first[stage], stages.first[stage] + stages.pivots[stage]):
            self.add(stage, column)
        if widest >= 0:
            self.add_columns_of(stage, widest)
        known = self.extras
        source = stages.first_source[stage]
        while source >= 0:
            self.add_columns_of(stage, source)
            source = stages.next_source[source]
        if is_band(stages, stage):
            self.add_columns_of(stage, stages.heads_from[stage])
        for k in range(self.entering_start[stage], self.entering_start[stage + 1]):
            self.add_variable(stage, self.entering[k])

        qsort(&self.extra[known], self.extras - known, sizeof(int), _ascending)
        _merge(self.extra[:known], self.extra[known:self.extras], &stages.columns[start])
        stages.column_start[stage + 1] = start + self.extras
        for k in range(self.extras):
            self.local[stages.columns[start + k]] = k

    cdef inline int start_of(self, int source, Py_ssize_t row) noexcept:
        """The column of the current stage in which a row passed on by `source` starts."""
        cdef Stages stages = self.stages
        if is_band(stages, stages.consumer[source]):
            return 0
        return self.local[stages.columns[stages.column_start[source] + stages.lead[row]]]

    cdef sort_rows(self, int stage):
        """A counting sort by first column, which leaves the staircase."""
        cdef Stages stages = self.stages
        cdef Py_ssize_t k, row, width = width_of(stages, stage), end = stages.row_start[stage]
        cdef int source = stages.first_source[stage], height = 0
        self.next_row[:width] = 0
        for k in range(self.entering_start[stage], self.entering_start[stage + 1]):
            self.next_row[self.local[self.enters_at[self.entering[k]]]] += 1
        while source >= 0:
            for row in range(stages.row_start[source], stages.row_start[source] + stages.passed[source]):
                self.next_row[self.start_of(source, row)] += 1
            source = stages.next_source[source]
        for k in range(width):
            self.next_row[k], height = height, height + self.next_row[k]
            stages.stair[stages.column_start[stage] + k] = height

        stages.row_start[stage + 1] = end + height
        if end + height >= stages.slot.shape[0]:
            size = 2 * (end + height) + stages.variables
            stages.slot, stages.fresh = _grown(stages.slot, end, size), _grown(stages.fresh, end, size)
            stages.lead, stages.target = _grown(stages.lead, end, size), _grown(stages.target, end, size)
        for k in range(self.entering_start[stage], self.entering_start[stage + 1]):
            self.place(stage, self.local[self.enters_at[self.entering[k]]], self.entering[k], True)
        source = stages.first_source[stage]
        while source >= 0:
            for row in range(stages.row_start[source], stages.row_start[source] + stages.passed[source]):
                stages.target[row] = self.place(stage, self.start_of(source, row), stages.slot[row], False)
            source = stages.next_source[source]

    cdef inline int place(self, int stage, int start, int slot, bint fresh) noexcept:
        cdef int row = self.next_row[start]
        self.next_row[start] += 1
        self.stages.slot[self.stages.row_start[stage] + row] = slot
        self.stages.fresh[self.stages.row_start[stage] + row] = fresh
        return row

    cdef void pass_rows_on(self, int stage) noexcept:
        """Walk down the staircase as the elimination will, and count its work."""
        cdef Stages stages = self.stages
        cdef Py_ssize_t column, cancelled, passed = 0, pivots = stages.pivots[stage], width = width_of(stages, stage)
        cdef Py_ssize_t start = stages.column_start[stage], first_row = stages.row_start[stage]
        cdef int consumer
        for column in range(pivots if is_band(stages, stage) else width):
            if column >= pivots:
                if stages.stair[start + column] == passed:
                    continue
                stages.lead[first_row + passed] = column
                passed += 1
            cancelled = stages.stair[start + column] - passed
            stages.steps[stage] += 1
            stages.places[stage] += cancelled
            stages.work[stage] += cancelled * (width - column)
        if is_band(stages, stage):
            stages.earliest[stage] = min(stages.earliest[stage], stages.earliest[stages.heads_from[stage]])
            passed = height_of(stages, stage)
            stages.lead[first_row:first_row + passed] = pivots

        if stages.consumer[stage] < 0:
            if passed and width > pivots and stages.columns[start + pivots] < stages.positions:
                stages.consumer[stage] = self.front_at[stages.columns[start + pivots]]
            else:
                passed = 0
        stages.passed[stage] = passed
        if passed:
            consumer = stages.consumer[stage]
            stages.next_source[stage], stages.first_source[consumer] = stages.first_source[consumer], stage
            stages.earliest[consumer] = min(stages.earliest[consumer], stages.earliest[stage])


cdef _grown(const int[::1] values, Py_ssize_t used, Py_ssize_t size):
    larger = np.empty(size, np.int32)
    larger[:used] = values[:used]
    return larger


cdef int _ascending(const void* left, const void* right) noexcept nogil:
    return (<const int*>left)[0] - (<const int*>right)[0]


cdef void _merge(const int[::1] left, const int[::1] right, int* merged) noexcept:
    cdef Py_ssize_t i = 0, j = 0
    while i < left.shape[0] or j < right.shape[0]:
        if j == right.shape[0] or (i < left.shape[0] and left[i] < right[j]):
            merged[i + j] = left[i]
            i += 1
        else:
            merged[i + j] = right[j]
            j += 1
