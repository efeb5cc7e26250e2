"""The equations of _dense.pyx for a sparse core G, by LDLᵀ of the quasi-definite [−(θ + C), Gᵀ; G, e].

The short columns are eliminated first, which forms (AD)(AD)ᵀ. The rows and the other columns are the vertices of a
graph, and follow in the order of minimum degree. The last of them form a dense block.
"""

cimport cython
from libc.stdint cimport uint64_t

from projections.small._lines cimport allocate_ldl, dense_factor_seconds, dense_solve_seconds
from projections.small._ordering cimport add_member, list_members, neighbours, order_by_minimum_degree, put_in_postorder
from projections.small._tiles cimport MOST_LISTED, TILE, Term, cut_into_tiles, factor_tiles, solve_tiles

cdef int MOST_VERTICES = 4000  # the sets of bits grow with its square
cdef double SECONDS_PER_UPDATE = 0.25e-9


@cython.final
cdef class SparseSystem:
    """The vertices have the first places. The short columns in tiles follow, and then those that are listed."""

    def __init__(self, SmallMatrix matrix not None):
        self.matrix = matrix

    cdef bint analyse(self, double most_seconds, Workspace space) except -1 nogil:
        """False if an iteration would take longer than that."""
        cdef Graph graph
        cdef const Columns* G = &self.matrix.core
        cdef int* vertex_of = space.indices(G.count)  # −1 for a short column; the rows come first
        cdef double updates = 0, entry_work = 4 * sparse_solve_seconds(1, 0) / SECONDS_PER_UPDATE
        graph.size = self.choose_short_columns(vertex_of, &updates, space)
        self.solve_seconds = sparse_solve_seconds(G.start[G.count], self.matrix.m + G.count)
        cdef double spare = (most_seconds - 4 * self.solve_seconds) / SECONDS_PER_UPDATE - updates
        if graph.size > MOST_VERTICES or spare < entry_work * graph.size:
            return False
        graph.words = (graph.size + 63) // 64
        graph.sets = <uint64_t*>space.take(<size_t>(graph.size + 1) * graph.words * sizeof(uint64_t))
        self.connect(&graph, vertex_of)
        cdef int* order = space.indices(graph.size)
        cdef int* degree = space.indices(graph.size)
        cdef int k, count = order_by_minimum_degree(&graph, order, degree, spare, entry_work, space)
        if count < 0:
            return False
        count -= count % TILE
        self.entries = 0
        for k in range(count):
            self.entries += degree[order[k]] + 1
            updates += 0.5 * degree[order[k]] * (degree[order[k]] + 1)
        self.flops = 2 * updates
        self.factor_seconds = SECONDS_PER_UPDATE * updates + dense_factor_seconds(graph.size - count, 0)
        self.solve_seconds += sparse_solve_seconds(self.entries, 0) + dense_solve_seconds(graph.size - count, 0)
        if self.factor_seconds + 4 * self.solve_seconds > most_seconds:
            return False
        self.L.size, self.L.sparse_size, self.L.outer = graph.size, count, (graph.size + TILE - 1) & -TILE
        self.row_place = space.indices(graph.size)
        put_in_postorder(&graph, count, order, self.row_place, space)
        self.place_columns(vertex_of, space)
        self.lay_out(&graph, order, space)
        self.list_terms(space)
        return True

    cdef int choose_short_columns(self, int* vertex_of, double* updates, Workspace space) except -1 nogil:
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
            updates[0] += 0 if kept else 0.5 * length * (length + 1)
        self.keeps_columns = vertices > self.matrix.m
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

    cdef int place_columns(self, const int* vertex_of, Workspace space) except -1 nogil:
        """The listed columns are sorted by length."""
        cdef const Columns* G = &self.matrix.core
        cdef int[MOST_LISTED + 3] following  # by rank: 0 for a column in tiles, and else 1 + its length
        cdef int j, k, p, q, length
        self.column_place = space.indices(G.count)
        for k in range(MOST_LISTED + 3):
            following[k] = 0
        following[0] = self.L.outer
        for j in range(G.count):
            following[rank_of(G, j) + 1] += vertex_of[j] < 0
        for k in range(MOST_LISTED + 2):
            following[k + 1] += following[k]
        self.L.columns, self.places = following[1], following[MOST_LISTED + 2]
        space.columns(&self.listed, self.places - self.L.columns, G.start[G.count])
        self.L.listed_index, self.L.listed_value = self.listed.index, self.listed.value
        for length in range(MOST_LISTED + 1):
            self.L.listed_end[length] = following[length + 2]
            for k in range(following[length + 1] - self.L.columns, following[length + 2] - self.L.columns):
                self.listed.start[k + 1] = self.listed.start[k] + length
        for j in range(G.count):
            if vertex_of[j] >= 0:
                self.column_place[j] = self.row_place[vertex_of[j]]
                continue
            self.column_place[j] = k = following[rank_of(G, j)]
            following[rank_of(G, j)] += 1
            for p in range(G.start[j], G.start[j + 1] if k >= self.L.columns else 0):
                q = self.listed.start[k - self.L.columns] + p - G.start[j]
                self.listed.index[q], self.listed.value[q] = self.row_place[G.index[p]], G.value[p]
        return 0

    cdef int lay_out(self, const Graph* graph, const int* order, Workspace space) except -1 nogil:
        cdef const Columns* G = &self.matrix.core
        cdef Columns pattern
        cdef int j, k, p, place, count = 0, fixed = G.start[G.count] - self.listed.start[self.listed.count]
        cdef int* members = space.indices(graph.size)
        pattern.start, pattern.index = space.indices(self.L.columns + 1), space.indices(self.entries + fixed)
        pattern.value = space.numbers(fixed)
        for j in range(self.L.outer):
            if j < self.L.sparse_size:
                for k in range(list_members(neighbours(graph, order[j]), graph.words, members)):
                    pattern.index[count] = place = self.row_place[members[k]]
                    count += place > j | (TILE - 1)
            pattern.start[j + 1] = count
        fixed = count
        for j in range(G.count):
            if self.L.outer <= self.column_place[j] < self.L.columns:
                for p in range(G.start[j], G.start[j + 1]):
                    pattern.index[count], pattern.value[count - fixed] = self.row_place[G.index[p]], G.value[p]
                    count += 1
                pattern.start[self.column_place[j] + 1] = count
        cut_into_tiles(&self.L, &pattern, space)
        allocate_ldl(&self.block, self.L.size - self.L.sparse_size, space)
        self.L.diagonal, self.L.inverse_pivots = space.numbers(self.places), space.numbers(self.places + 2)
        self.work = space.numbers(self.places)
        return 0

    cdef int list_terms(self, Workspace space) except -1 nogil:
        """The products of the listed columns, and the entries among the vertices. The first pass only counts them.

        Those of G and of C have the two places after the last for their sources, whose pivots give them their scales.
        """
        cdef const Columns* G = &self.matrix.core
        cdef const Columns* C = &self.matrix.coupling
        cdef const Columns* S = &self.listed
        cdef int j, p, q, place, panels = self.L.outer // TILE
        cdef int* start = space.indices(panels + 2)
        cdef Term* terms = NULL
        for _ in range(2):
            for j in range(S.count):
                for p in range(S.start[j], S.start[j + 1]):
                    for q in range(S.start[j], p + 1):
                        add_term(start, terms, S.index[p], S.index[q], self.L.columns + j, S.value[p] * S.value[q])
            for j in range(G.count if self.keeps_columns else 0):
                place = self.column_place[j]
                for p in range(G.start[j], G.start[j + 1] if place < self.L.size else 0):
                    add_term(start, terms, place, self.row_place[G.index[p]], self.places, G.value[p])
                for p in range(C.start[j], C.start[j + 1]):
                    if C.index[p] < j:
                        add_term(start, terms, place, self.column_place[C.index[p]], self.places + 1, C.value[p])
            if terms == NULL:
                for j in range(panels):
                    start[j + 2] += start[j + 1]
                terms = <Term*>space.take(start[panels + 1] * sizeof(Term))
        self.L.term_start, self.L.terms = start, terms
        return 0

    cdef void factor(
        self, const double* theta, const double* inverse_theta, const double* e, bint is_definite, int* counts
    ) noexcept nogil:
        """As in the dense system."""
        cdef double* inverse_pivots = self.L.inverse_pivots
        cdef int i, j
        for i in range(self.matrix.m):
            self.L.diagonal[self.row_place[i]] = e[i] if e != NULL else 1e150
        for j in range(self.matrix.core.count):
            self.L.diagonal[self.column_place[j]], inverse_pivots[self.column_place[j]] = -theta[j], -inverse_theta[j]
        inverse_pivots[self.places], inverse_pivots[self.places + 1] = -1, self.matrix.coupling_scale
        factor_tiles(&self.L, &self.block, is_definite, counts)

    cdef void solve(self, const double* q, const double* r, double* dx, double* dy) noexcept nogil:
        cdef double* v = self.work
        cdef int i, j
        for j in range(self.matrix.core.count):
            v[self.column_place[j]] = -q[j]
        for i in range(self.matrix.m):
            v[self.row_place[i]] = r[i]
        solve_tiles(&self.L, &self.block, v)
        for j in range(self.matrix.core.count):
            dx[j] = v[self.column_place[j]]
        for i in range(self.matrix.m):
            dy[i] = v[self.row_place[i]]


cdef inline int rank_of(const Columns* G, int j) noexcept nogil:
    cdef int length = G.start[j + 1] - G.start[j]
    return 0 if length > MOST_LISTED else 1 + length


cdef inline void add_term(int* start, Term* terms, int one, int other, int source, double value) noexcept nogil:
    cdef unsigned j = min(one, other), i = max(one, other)
    if terms == NULL:
        start[j // TILE + 2] += 1
    else:
        terms[start[j // TILE + 1]] = Term(TILE * i + j % TILE, source, value)
        start[j // TILE + 1] += 1
