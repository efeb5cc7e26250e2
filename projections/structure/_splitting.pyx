"""Splits a block into parts by taking out its densest rows and columns."""

import numpy as np


cdef extern from "../sparse/prefetch.h" nogil:
    void prefetch(const void* address)

LINK = -1

cdef int ABSENT = -1
cdef double LEAST_SPLIT = 0.1  # share of the remaining rows that must lie outside the largest part
cdef double MOST_LINKS = 2  # for each row that they link, if they are bands
cdef double BAND_REACH = 0.4  # share of the parts that a band's row or column meets, on average
cdef double BAND_FILLED = 0.25, BAND_FULL = 0.8  # shares of the places in a band that hold an entry
# Links that are no bands must be few, and cut off much.
cdef double MOST_THIN_LINKS = 0.125
cdef double THIN_SPLIT = 0.4
cdef int THIN_ROWS = 32
# What counts as a dense row or column, where nothing falls apart.
cdef double DENSE_FACTOR = 8  # times the mean degree
cdef double DENSE_SHARE = 0.02  # of the longest possible row or column
cdef int DENSE_LEAST = 30


cdef class Splitter:
    """Vertex i < m is row i, and vertex m + j is column j. Only entries within a block count."""

    cdef int m
    cdef const int[::1] row_start, row_index, column_start, column_index
    cdef int[::1] degree, part
    cdef int[::1] above  # the union-find forest; ABSENT for a vertex that is taken out or in another block
    cdef int[::1] rows, size  # of the part whose root a vertex is
    cdef int[::1] met, met_by
    cdef int largest, meeting

    def __init__(self, rows, columns):
        if rows.count != columns.size or rows.size != columns.count:
            raise ValueError("the rows and the columns are not those of one matrix")
        self.m = rows.count
        self.row_start, self.row_index = rows.start, rows.index
        self.column_start, self.column_index = columns.start, columns.index
        self.degree, self.part, self.above, self.rows, self.size, self.met, self.met_by = np.full(
            (7, rows.count + columns.count), ABSENT, np.int32
        )

    def start_level(self, const int[::1] owner, const int[::1] vertices):
        """Take on the current blocks, and return the degrees that these vertices have within them."""
        cdef int vertex, k, other
        if owner.shape[0] != self.part.shape[0]:
            raise ValueError("every row and column needs an owner")
        self.part[:], self.degree[:] = ABSENT, 0
        for vertex in vertices:
            if vertex < self.m:
                for k in range(self.row_start[vertex], self.row_start[vertex + 1]):
                    other = self.m + self.row_index[k]
                    if owner[other] == owner[vertex]:
                        self.degree[vertex] += 1
                        self.degree[other] += 1
        return np.asarray(self.degree)

    def split(self, const Py_ssize_t[::1] starts, const int[:, ::1] orders, bint bands_only):
        """Label the parts of the blocks, which lie at `starts` in each order. The likeliest links come last."""
        cdef Py_ssize_t block, start, stop, k
        cdef bint is_split
        for block in range(starts.shape[0] - 1):
            start, stop, is_split = starts[block], starts[block + 1], False
            for k in range(orders.shape[0]):
                is_split = is_split or self.cut(orders[k, start:stop], True)
            if not (is_split or bands_only):
                is_split = self.cut(orders[0, start:stop], False) or self.peel(orders[0, start:stop])
            if is_split:
                self.label(orders[0, start:stop])
            self.restart(orders[0, start:stop], 0)
        return np.asarray(self.part)

    cdef inline int root(self, int vertex) noexcept:
        while self.above[vertex] != vertex:
            self.above[vertex] = self.above[self.above[vertex]]
            vertex = self.above[vertex]
        return vertex

    cdef int meet(self, int vertex) noexcept:
        """List the parts next to a vertex in `met`, and return their number."""
        cdef bint is_row = vertex < self.m
        cdef int start = self.row_start[vertex] if is_row else self.column_start[vertex - self.m]
        cdef int stop = self.row_start[vertex + 1] if is_row else self.column_start[vertex - self.m + 1]
        cdef int k, other, count = 0, previous = ABSENT
        self.meeting += 1
        for k in range(start, stop):
            other = self.above[self.m + self.row_index[k] if is_row else self.column_index[k]]
            if other != ABSENT and other != previous:
                previous = other = self.root(other)
                if self.met_by[other] != self.meeting:
                    self.met_by[other], self.met[count] = self.meeting, other
                    count += 1
        return count

    cdef inline void put_in(self, const int[::1] order, Py_ssize_t k) noexcept:
        """An order by density jumps about in memory, so the list of a later vertex is asked for in advance."""
        cdef int later = order[min(k + 8, order.shape[0] - 1)]
        cdef int start = self.row_start[later] if later < self.m else self.column_start[later - self.m]
        if start < self.row_index.shape[0]:
            prefetch(&self.row_index[start] if later < self.m else &self.column_index[start])
        self.join(order[k], self.meet(order[k]))

    cdef void join(self, int vertex, int count) noexcept:
        """Put a vertex in, which unites the `count` parts that it has just met."""
        cdef int k, top = vertex, other
        self.above[vertex], self.rows[vertex], self.size[vertex] = vertex, vertex < self.m, 1
        for k in range(count):
            other = self.met[k]
            if self.size[other] >= self.size[top]:
                top, other = other, top
            self.above[other] = top
            self.rows[top] += self.rows[other]
            self.size[top] += self.size[other]
        self.largest = max(self.largest, self.rows[top])

    cdef int height(self, const int[::1] vertices) noexcept:
        cdef Py_ssize_t k
        cdef int rows = 0
        for k in range(vertices.shape[0]):
            rows += vertices[k] < self.m
        return rows

    cdef void restart(self, const int[::1] order, Py_ssize_t count) noexcept:
        """Have just the first `count` vertices in."""
        cdef Py_ssize_t k
        for k in range(order.shape[0]):
            self.above[order[k]] = ABSENT
        self.largest = 0
        for k in range(count):
            self.put_in(order, k)

    cdef bint cut(self, const int[::1] order, bint by_bands) noexcept:
        """Take out the last vertices of the order, and say whether that splits the block well."""
        cdef Py_ssize_t k, kept = self.cut_point(order, by_bands)
        cdef int count, j, rows
        if kept == 0:
            return False
        self.restart(order, kept)
        # Some of those taken out are dense but link nothing, or only scraps of one part.
        for k in range(kept, order.shape[0]):
            count, rows = self.meet(order[k]), 0
            for j in range(count):
                rows += self.rows[self.met[j]]
            if rows <= self.largest and (count or order[k] >= self.m):
                self.join(order[k], count)
        return self.is_split(order, by_bands)

    cdef bint is_split(self, const int[::1] order, bint by_bands) noexcept:
        """Whether the links that are out are worth the parts that remain. Loose rows are outside the largest part."""
        cdef Py_ssize_t k
        cdef int count, j, parts = 0, links = 0, linking_columns = 0, loose = 0, lone_rows = 0
        cdef double reach = 0, entries = 0, possible = 0, height = self.height(order)
        for k in range(order.shape[0]):
            if self.above[order[k]] == ABSENT:
                count = self.meet(order[k])
                if count:
                    links += 1
                    linking_columns += order[k] >= self.m
                    entries += self.degree[order[k]]
                    possible += order.shape[0] - height if order[k] < self.m else height
                for j in range(count):
                    reach += self.size[self.met[j]] > 1
            elif self.above[order[k]] == order[k] and self.size[order[k]] > 1:
                parts += 1
                loose += self.rows[order[k]]
                lone_rows += self.rows[order[k]] == 1
        # A dense block with a slack column for each row is one block, not single rows under a wide band.
        if linking_columns > MOST_LINKS * (loose - lone_rows) + 0.25 * lone_rows:
            return False
        loose -= self.largest
        if parts < 2 or loose < LEAST_SPLIT * (loose + self.largest):
            return False
        if links == 0:
            return True
        if not by_bands:
            return links <= MOST_THIN_LINKS * loose and loose >= max(THIN_SPLIT * (loose + self.largest), THIN_ROWS)
        # The more links there are, the more parts each must meet. Any link meets two, so a band must meet more than
        # that, or be well filled.
        if reach < min(BAND_REACH * (1 + <double>links / loose), 0.9) * parts * links:
            return False
        if entries >= max(possible * BAND_FULL, 4 * links):
            return links <= MOST_LINKS * (loose + self.largest)
        if entries >= max(possible * BAND_FILLED, 4 * links) and 2 * links <= loose:
            return True
        return reach >= 2.5 * links and links <= MOST_LINKS * loose

    cdef Py_ssize_t cut_point(self, const int[::1] order, bint by_bands) noexcept:
        """How many vertices to keep; 0 if there is no good number.

        A band shows as the last vertex that unites large parts. Otherwise take the most loose rows for each link.
        """
        cdef Py_ssize_t k, best = 0, total = order.shape[0]
        cdef int rows = 0, loose, count, before
        cdef double gain, best_gain = 0
        self.restart(order, 0)
        for k in range(total):
            before, loose = self.largest, rows - self.largest
            self.put_in(order, k)
            count = self.largest - before - (order[k] < self.m)
            gain = <double>loose / (total - k)
            if by_bands:
                if before and count >= LEAST_SPLIT * rows and count > 0:
                    best = k
            elif loose >= THIN_SPLIT * rows and gain > best_gain:
                best, best_gain = k, gain
            rows += order[k] < self.m and self.degree[order[k]] > 0
        return total if rows - self.largest >= LEAST_SPLIT * rows and rows > self.largest else best

    cdef bint peel(self, const int[::1] order) noexcept:
        """Take out the few rows and columns that are far denser than the others."""
        cdef Py_ssize_t k, total = order.shape[0]
        cdef double entries = 0, rows = self.height(order), same, other
        cdef int vertex, dense = 0
        for k in range(total):
            entries += self.degree[order[k]] / 2.0
        self.restart(order, 0)
        for k in range(total):
            vertex = order[k]
            same = rows if vertex < self.m else total - rows
            other = total - same
            if self.degree[vertex] >= max(DENSE_FACTOR * entries / same, DENSE_SHARE * other, DENSE_LEAST):
                dense += 1
            else:
                self.join(vertex, self.meet(vertex))
        return 0 < dense <= MOST_THIN_LINKS * rows

    cdef void label(self, const int[::1] vertices) noexcept:
        """A part needs a row and a column: what meets only links stays with them."""
        cdef Py_ssize_t k
        for k in range(vertices.shape[0]):
            if self.above[vertices[k]] != ABSENT and self.size[self.root(vertices[k])] > 1:
                self.part[vertices[k]] = self.root(vertices[k])
