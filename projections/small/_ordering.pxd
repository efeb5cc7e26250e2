from libc.stdint cimport uint64_t

from projections.base._workspace cimport Workspace

cdef extern from "projections/lu/bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef struct Graph:
    int size, words
    uint64_t* sets  # for each vertex, its neighbours and itself; those at its elimination once it is eliminated


cdef inline uint64_t* neighbours(const Graph* graph, int vertex) noexcept nogil:
    return graph.sets + <size_t>vertex * graph.words


cdef inline void add_member(uint64_t* members, int vertex) noexcept nogil:
    members[vertex >> 6] |= <uint64_t>1 << (vertex & 63)


cdef inline void remove_member(uint64_t* members, int vertex) noexcept nogil:
    members[vertex >> 6] &= ~(<uint64_t>1 << (vertex & 63))


cdef inline int list_members(const uint64_t* members, int words, int* out) noexcept nogil:
    cdef uint64_t word
    cdef int k, count = 0
    for k in range(words):
        word = members[k]
        while word:
            out[count] = 64 * k + lowest_bit(word)
            count += 1
            word &= word - 1
    return count


cdef int order_by_minimum_degree(
    Graph* graph, int* order, int* degree, double most_work, double entry_work, Workspace space
) except -2 nogil
cdef int put_in_postorder(const Graph* graph, int count, int* order, int* place, Workspace space) except -1 nogil
