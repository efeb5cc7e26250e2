"""The equations of _dense.pyx for a sparse core G, by LDLᵀ of the quasi-definite [−(θ + C), Gᵀ; G, e].

The short columns are eliminated first, which forms (AD)(AD)ᵀ. The rows and the other columns are the vertices of a
graph, and follow in the order of minimum degree. The last of them form a dense block.
"""

cimport cython
from libc.math cimport copysign, fabs
from libc.stdint cimport uint64_t

from projections.base._vectors cimport clear
from projections.small._lines cimport (
    Lines, allocate_ldl, clear_lines, dense_factor_seconds, dense_solve_seconds, factor_ldl, solve_ldl
)
from projections.small._ordering cimport add_member, list_members, neighbours, order_by_minimum_degree
from projections.sparse._maps cimport column_dot

cdef extern from "projections/sparse/pivots.h" nogil:
    double inverse_pivot(double pivot, double sign, double terms, bint is_definite, int* counts)

cdef int MOST_VERTICES = 3000  # the sets of bits grow with its square
cdef double SECONDS_PER_UPDATE = 0.6e-9


@cython.final
cdef class SparseSystem:
    def __init__(self, SmallMatrix matrix not None):
        self.matrix = matrix

    cdef bint analyse(self, double most_seconds, Workspace space) except -1 nogil:
        """False if an iteration would take longer than that."""
        cdef Graph graph
        cdef int* vertex_of = space.indices(self.matrix.core.count)  # −1 for a short column; the rows come first
        cdef double work = most_seconds / SECONDS_PER_UPDATE, budget = work
        graph.size = self.choose_short_columns(vertex_of, &work, space)
        if graph.size > MOST_VERTICES or work < 0:
            return False
        graph.words = (graph.size + 63) // 64
        graph.sets = <uint64_t*>space.take(<size_t>(graph.size + 1) * graph.words * sizeof(uint64_t))
        self.connect(&graph, vertex_of)
        cdef int* order = space.indices(graph.size)
        cdef int* degree = space.indices(graph.size)
        cdef int k, count = order_by_minimum_degree(&graph, order, degree, &work, space)
        if count < 0:
            return False
        cdef size_t entries = self.matrix.core.start[self.matrix.core.count]
        for k in range(count):
            entries += degree[order[k]]
        self.size, self.sparse_size = self.leading + graph.size, self.leading + count
        self.factor_seconds = SECONDS_PER_UPDATE * (budget - work) + dense_factor_seconds(graph.size - count, 0)
        self.solve_seconds = sparse_solve_seconds(entries, self.size) + dense_solve_seconds(graph.size - count, 0)
        if self.factor_seconds + 4 * self.solve_seconds > most_seconds:
            return False
        self.lay_out(&graph, vertex_of, order, entries, space)
        self.find_targets(space)
        return True

    cdef int choose_short_columns(self, int* vertex_of, double* work, Workspace space) except -1 nogil:
        """Returns the number of vertices. A tall matrix keeps the columns whose rows have slacks to pivot on."""
        cdef const Columns* G = &self.matrix.core
        cdef int j, p, length, vertices = self.matrix.m
        cdef int* has_singleton = space.indices(self.matrix.m)
        cdef bint kept, is_tall = 2 * self.matrix.m > 3 * G.count
        for j in range(G.count, self.matrix.n):
            has_singleton[self.matrix.single_row[j]] |= self.matrix.single_value[j] != 0
        for j in range(G.count):
            length, kept = G.start[j + 1] - G.start[j], False
            for p in range(G.start[j], G.start[j + 1] if is_tall else 0):
                kept |= has_singleton[G.index[p]]
            kept |= self.matrix.coupling.start[j + 1] > self.matrix.coupling.start[j]
            kept |= length > 12 and <double>length * length > 2.0 * G.start[G.count]
            vertex_of[j] = vertices if kept else -1
            vertices += kept
            work[0] -= 0 if kept else 0.5 * length * (length + 1)
        self.keeps_columns, self.leading = vertices > self.matrix.m, G.count + self.matrix.m - vertices
        return vertices

    cdef void connect(self, Graph* graph, const int* vertex_of) noexcept nogil:
        cdef const Columns* G = &self.matrix.core
        cdef const Columns* C = &self.matrix.coupling
        cdef uint64_t* clique = neighbours(graph, graph.size)
        cdef int j, p, k, first, last
        for j in range(G.count):
            for p in range(G.start[j], G.start[j + 1]):
                add_member(clique if vertex_of[j] < 0 else neighbours(graph, vertex_of[j]), G.index[p])
                if vertex_of[j] >= 0:
                    add_member(neighbours(graph, G.index[p]), vertex_of[j])
            for p in range(C.start[j], C.start[j + 1]):
                add_member(neighbours(graph, vertex_of[j]), vertex_of[C.index[p]])
            if vertex_of[j] < 0 and G.start[j] < G.start[j + 1]:
                first, last = G.index[G.start[j]] >> 6, G.index[G.start[j + 1] - 1] >> 6
                for p in range(G.start[j], G.start[j + 1]):
                    for k in range(first, last + 1):
                        neighbours(graph, G.index[p])[k] |= clique[k]
                for k in range(first, last + 1):
                    clique[k] = 0

    cdef int lay_out(
        self, const Graph* graph, const int* vertex_of, const int* order, size_t entries, Workspace space
    ) except -1 nogil:
        """The pattern of L. It is listed by columns in any order, then by rows, and from those by columns in order."""
        cdef const Columns* G = &self.matrix.core
        cdef Columns* L = &self.L
        cdef int i, j, k, p, q, count = 0, column = 0
        cdef int* place = space.indices(graph.size)
        for k in range(graph.size):
            place[order[k]] = self.leading + k
        self.row_place, self.column_place = place, space.indices(G.count)
        space.columns(L, self.sparse_size, entries)
        for j in range(G.count):
            self.column_place[j] = column if vertex_of[j] < 0 else place[vertex_of[j]]
            if vertex_of[j] < 0:
                for p in range(G.start[j], G.start[j + 1]):
                    L.index[count], L.value[count] = G.index[p], G.value[p]
                    count += 1
                column += 1
                L.start[column] = count
        for j in range(self.leading, L.count):
            count += list_members(neighbours(graph, order[j - self.leading]), graph.words, L.index + count)
            L.start[j + 1] = count
        self.row_start, self.row_column = space.indices(self.size + 2), space.indices(count)
        self.row_entry = space.indices(count)
        cdef double* by_rows = space.numbers(count)
        cdef int* following = space.indices(L.count)
        for p in range(count):
            self.row_start[place[L.index[p]] + 2] += 1
        for i in range(self.size):
            self.row_start[i + 2] += self.row_start[i + 1]
        for j in range(L.count):
            following[j] = L.start[j]
            for p in range(L.start[j], L.start[j + 1]):
                i = place[L.index[p]] + 1
                q, self.row_start[i] = self.row_start[i], self.row_start[i] + 1
                self.row_column[q], by_rows[q] = j, L.value[p]
        for i in range(self.size):
            for q in range(self.row_start[i], self.row_start[i + 1]):
                j = self.row_column[q]
                p, following[j] = following[j], following[j] + 1
                L.index[p], L.value[p], self.row_entry[q] = i, by_rows[q], p
        allocate_ldl(&self.block, self.size - L.count, space)
        self.diagonal, self.inverse_pivots = space.numbers(self.size), space.numbers(L.count)
        self.work = space.numbers(L.count + self.block.upper.stride)
        return 0

    cdef int find_targets(self, Workspace space) except -1 nogil:
        cdef const Columns* G = &self.matrix.core
        cdef const Columns* C = &self.matrix.coupling
        cdef int j, p, most = G.start[G.count] + C.start[C.count] if self.keeps_columns else 0
        self.entry_target, self.entry_value = <double**>space.take(most * sizeof(double*)), space.numbers(most)
        self.entries = 0
        for j in range(G.count):
            for p in range(G.start[j], G.start[j + 1] if self.column_place[j] >= self.leading else 0):
                self.add_entry(self.column_place[j], self.row_place[G.index[p]], G.value[p])
        self.fixed_entries = self.entries
        for j in range(C.count):
            for p in range(C.start[j], C.start[j + 1]):
                if C.index[p] < j:
                    self.add_entry(self.column_place[j], self.column_place[C.index[p]], -C.value[p])
        return 0

    cdef void add_entry(self, int one, int other, double value) noexcept nogil:
        cdef int j = min(one, other), i = max(one, other), low, high, middle, first = self.sparse_size
        cdef Lines* block = &self.block.upper
        if j >= first:
            self.entry_target[self.entries] = &block.entries[(j - first) * block.stride + i - first]
        else:
            low, high = self.L.start[j], self.L.start[j + 1] - 1
            while low < high:
                middle = (low + high) >> 1
                if self.L.index[middle] < i:
                    low = middle + 1
                else:
                    high = middle
            self.entry_target[self.entries] = self.L.value + low
        self.entry_value[self.entries] = value
        self.entries += 1

    cdef void factor(
        self, const double* theta, const double* inverse_theta, const double* e, bint is_definite, int* counts
    ) noexcept nogil:
        """As in the dense system."""
        cdef Columns* L = &self.L
        cdef int i, j, p, first = self.sparse_size
        cdef double terms
        cdef double* line
        self.assemble(theta, inverse_theta, e)
        for j in range(self.leading, first):
            self.work[j] = self.diagonal[j]
            for p in range(L.start[j], L.start[j + 1]):
                self.work[L.index[p]] = L.value[p]
            terms = self.subtract_earlier_columns(j, self.work, 0)
            sign = copysign(1, self.diagonal[j])
            self.inverse_pivots[j] = inverse_pivot(self.work[j], sign, terms, is_definite, counts)
            for p in range(L.start[j], L.start[j + 1]):
                L.value[p] = self.work[L.index[p]]
        for i in range(self.block.upper.count):
            line = self.block.upper.entries + i * self.block.upper.stride
            line[i], self.block.sign[i] = self.diagonal[first + i], copysign(1, self.diagonal[first + i])
            self.block.terms[i] = self.subtract_earlier_columns(first + i, line, first)
        factor_ldl(&self.block, is_definite, counts)

    cdef void assemble(self, const double* theta, const double* inverse_theta, const double* e) noexcept nogil:
        cdef int i, j, k, first = self.L.start[self.leading]
        clear(self.L.start[self.L.count] - first, self.L.value + first)
        clear_lines(&self.block.upper)
        for k in range(self.entries):
            scale = 1 if k < self.fixed_entries else self.matrix.coupling_scale
            self.entry_target[k][0] = scale * self.entry_value[k]
        for i in range(self.matrix.m):
            self.diagonal[self.row_place[i]] = e[i] if e != NULL else 1e150
        for j in range(self.matrix.core.count):
            self.diagonal[self.column_place[j]] = -theta[j]
            if self.column_place[j] < self.leading:
                self.inverse_pivots[self.column_place[j]] = -inverse_theta[j]

    cdef double subtract_earlier_columns(self, int j, double* column, int first) noexcept nogil:
        """`column` begins at place `first`. Returns the sum of the sizes of the terms of its diagonal entry."""
        cdef const int* index = self.L.index
        cdef const double* value = self.L.value
        cdef double multiplier, terms = fabs(self.diagonal[j])
        cdef int k, p, q
        for q in range(self.row_start[j], self.row_start[j + 1]):
            k = self.row_column[q]
            multiplier = value[self.row_entry[q]] * self.inverse_pivots[k]
            terms += fabs(multiplier * value[self.row_entry[q]])
            for p in range(self.row_entry[q], self.L.start[k + 1]):
                column[index[p] - first] -= multiplier * value[p]
        return terms

    cdef void solve(self, const double* q, const double* r, double* dx, double* dy) noexcept nogil:
        cdef const Columns* L = &self.L
        cdef double* v = self.work
        cdef double multiplier
        cdef int i, j, p
        for j in range(self.matrix.core.count):
            v[self.column_place[j]] = -q[j]
        for i in range(self.matrix.m):
            v[self.row_place[i]] = r[i]
        for j in range(L.count):
            multiplier = v[j] * self.inverse_pivots[j]
            for p in range(L.start[j], L.start[j + 1]):
                v[L.index[p]] -= multiplier * L.value[p]
        solve_ldl(&self.block, v + L.count)
        for j in range(L.count - 1, -1, -1):
            v[j] = self.inverse_pivots[j] * (v[j] - column_dot(L, j, v))
        for j in range(self.matrix.core.count):
            dx[j] = v[self.column_place[j]]
        for i in range(self.matrix.m):
            dy[i] = v[self.row_place[i]]
