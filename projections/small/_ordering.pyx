"""Minimum degree on a small graph that is held as sets of bits. Exact degrees are then the cheapest."""

from projections.base._instructions cimport instruction_set

cdef extern from "sets.h" nogil:
    ctypedef struct SetKernels:
        int size(int, const uint64_t*) noexcept nogil
        int unite(int, const int*, uint64_t*, const uint64_t*) noexcept nogil

    const SetKernels* set_kernels[]

cdef struct Link:
    int previous, following

cdef double DENSE_SHARE = 0.6  # of the remaining vertices: once every degree is this large, they form one dense block
cdef double LEFT_SHARE = 0.5  # each edge that is left will be an entry, but those in the dense block cost less


cdef int order_by_minimum_degree(
    Graph* graph, int* order, int* degree, double most_work, double entry_work, Workspace space
) except -2 nogil:
    """Returns how many vertices come before the dense block. `degree` is that of each at its elimination.

    It returns −1 as soon as they seem to take more than `most_work`, in which an update counts 1.
    """
    cdef int n = graph.size, done = 0, least = 0, k, vertex, pivot, words, gain
    cdef const SetKernels* kernels = set_kernels[instruction_set()]
    cdef int* members = space.indices(n)
    cdef int* listed = space.indices(graph.words)
    cdef Link* links = <Link*>space.take(2 * n * sizeof(Link))  # a ring for each degree, whose head is n + degree
    cdef uint64_t* clique
    cdef double edges = 0, work = 0
    for vertex in range(n):
        links[n + vertex] = Link(n + vertex, n + vertex)
    for vertex in range(n):
        add_member(neighbours(graph, vertex), vertex)
        degree[vertex] = kernels.size(graph.words, neighbours(graph, vertex)) - 1
        edges += degree[vertex] / 2.0
        join(links, vertex, n + degree[vertex])
    while done < n:
        while links[n + least].following >= n:
            least += 1
        pivot = links[n + least].following
        if degree[pivot] >= DENSE_SHARE * (n - done - 1):
            break
        order[done], done = pivot, done + 1
        leave(links, pivot)
        work, edges = work + degree[pivot] * (0.5 * (degree[pivot] + 1) + entry_work), edges - degree[pivot]
        if work + LEFT_SHARE * entry_work * edges > most_work:
            return -1
        clique, words = neighbours(graph, pivot), 0
        remove_member(clique, pivot)
        for k in range(graph.words):
            listed[words] = k
            words += clique[k] != 0
        for k in range(list_members(clique, graph.words, members)):
            vertex = members[k]
            remove_member(neighbours(graph, vertex), pivot)
            gain = kernels.unite(words, listed, neighbours(graph, vertex), clique)
            degree[vertex], edges = degree[vertex] + gain - 1, edges + gain / 2.0
            least = min(least, degree[vertex])
            leave(links, vertex)
            join(links, vertex, n + degree[vertex])
    k = done
    for vertex in range(n):
        if has_member(neighbours(graph, vertex), vertex):
            order[k], k = vertex, k + 1
    return done


cdef inline bint has_member(const uint64_t* members, int vertex) noexcept nogil:
    return members[vertex >> 6] >> (vertex & 63) & 1


cdef inline void join(Link* links, int vertex, int head) noexcept nogil:
    """At the end, so that vertices which no recent pivot has touched go first."""
    links[vertex] = Link(links[head].previous, head)
    links[links[head].previous].following = vertex
    links[head].previous = vertex


cdef inline void leave(Link* links, int vertex) noexcept nogil:
    links[links[vertex].previous].following = links[vertex].following
    links[links[vertex].following].previous = links[vertex].previous


cdef int put_in_postorder(const Graph* graph, int count, int* order, int* place, Workspace space) except -1 nogil:
    """Renumber the first `count` vertices so that each subtree is consecutive, and the others as those reach them.

    The fill stays the same, and the entries of a column come close together. `place` is the inverse of `order`.
    """
    cdef int* members = space.indices(graph.size)
    cdef int* parent = space.indices(count)
    cdef int* below = space.indices(count + 1)  # the size of a subtree, and then the end of its free places
    cdef int j, k, size, following = count
    for j in range(graph.size):
        place[order[j]] = j
    for j in range(count):
        parent[j] = count
        for k in range(list_members(neighbours(graph, order[j]), graph.words, members)):
            parent[j] = min(parent[j], place[members[k]])
        below[j] += 1
        below[parent[j]] += below[j]
    for j in range(count - 1, -1, -1):
        size, below[j] = below[j], below[parent[j]] - 1
        below[parent[j]] -= size
        place[order[j]] = below[j]
        parent[j] = parent[j] == count
    for j in range(count, graph.size):
        place[order[j]] = -1
    for j in range(count):
        for k in range(list_members(neighbours(graph, order[j]), graph.words, members) if parent[j] else 0):
            if place[members[k]] < 0:
                place[members[k]], following = following, following + 1
    for j in range(graph.size):
        if place[j] < 0:
            place[j], following = following, following + 1
        order[place[j]] = j
    return 0
