"""Greedy elimination on the quotient graph, with the approximate degrees of Amestoy, Davis and Duff.

An eliminated vertex becomes an element, which stands for the clique on its neighbours. A variable's list holds
its elements and then its variables. Variables with equal lists are merged, and `weight` counts the members.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport int64_t

import numpy as np

from projections.base.checkpoints import checkpoint

from projections.sparse._pattern cimport Pattern

cdef enum:
    NONE = -1
    COPIED_BITS = 23
    WORK_PER_ROUND = 5_000_000
    left_out = 1
    held_back = 2

cdef double SECONDS_PER_WORK = 6e-9
LEFT_OUT, HELD_BACK = left_out, held_back


@cython.final
cdef class QuotientGraph:
    cdef int size, remaining, ordered, least_score
    cdef bint by_fill
    cdef const unsigned char[::1] roles
    cdef int64_t used, stamp, work
    cdef double flops, least_flops  # of the columns so far; and with the dense triangle that an element will become
    cdef int[::1] store, length, elements, weight, degree, order
    cdef int[::1] score, bucket, following, preceding  # variables by score, in doubly linked lists
    cdef int[::1] next_member, last_member, hash_bucket, hash_of
    cdef int[::1] outside  # of an element: the weight that lies outside the pivot's element
    cdef int64_t[::1] start, seen

    def __init__(self, Pattern graph, const unsigned char[::1] roles, bint by_fill):
        cdef int n = graph.count, i, p
        self.size, self.roles, self.by_fill = n, roles, by_fill
        self.store = np.empty(len(graph.index) * 3 // 2 + 2 * n, np.int32)
        self.length, self.elements, self.weight, self.degree, self.order = np.zeros((5, n), np.int32)
        self.score, self.following, self.preceding, self.outside, self.hash_of = np.zeros((5, n), np.int32)
        self.bucket, self.next_member, self.last_member, self.hash_bucket = np.full((4, n + 1), NONE, np.int32)
        self.start, self.seen = np.zeros((2, n), np.int64)
        for i in range(n):
            if roles[i] == left_out:
                continue
            self.start[i] = self.used
            for p in range(graph._start[i], graph._start[i + 1]):
                if roles[graph._index[p]] != left_out and graph._index[p] != i:
                    self.store[self.used] = graph._index[p]
                    self.used += 1
            self.length[i] = self.degree[i] = self.used - self.start[i]
            self.weight[i], self.last_member[i] = 1, i
            self.remaining += 1
            self.enqueue(i, self.degree[i])
            self.heed(i)

    cdef inline int heed(self, int i) except -1:
        """Call after copying a list: a graph can be so large that one pass over it needs checkpoints."""
        if self.used >> COPIED_BITS != self.start[i] >> COPIED_BITS:
            checkpoint()
        return 0

    cdef inline int enqueue(self, int i, int score) except -1 nogil:
        score = self.size if self.roles[i] == held_back else max(0, min(score, self.size))
        self.score[i], self.following[i], self.preceding[i] = score, self.bucket[score], NONE
        if self.bucket[score] != NONE:
            self.preceding[self.bucket[score]] = i
        self.bucket[score] = i
        self.least_score = min(self.least_score, score)
        return 0

    cdef inline int dequeue(self, int i) except -1 nogil:
        if self.following[i] != NONE:
            self.preceding[self.following[i]] = self.preceding[i]
        if self.preceding[i] != NONE:
            self.following[self.preceding[i]] = self.following[i]
        else:
            self.bucket[self.score[i]] = self.following[i]
        return 0

    cdef int advance(self, int64_t work) except -1 nogil:
        """Eliminate for about this much work, or until the store has no room for another element."""
        cdef int pivot
        cdef double members, below
        self.work = 0
        while self.remaining and self.work < work and self.used + self.size <= self.store.shape[0]:
            while self.bucket[self.least_score] == NONE:
                self.least_score += 1
            pivot, members = self.bucket[self.least_score], -self.ordered
            self.dequeue(pivot)
            self.emit(pivot)
            self.form_element(pivot)
            self.measure_elements(pivot)
            self.update_lists(pivot)
            self.merge_twins(pivot)
            self.rescore(pivot)
            members, below = members + self.ordered, self.degree[pivot]
            self.flops += members * (below * (below + members) + members * members / 3)
            self.least_flops = max(self.least_flops, self.flops + below * below * below / 3)
        return 0

    cdef int emit(self, int variable) except -1 nogil:
        self.remaining -= self.weight[variable]
        self.weight[variable] = 0
        while variable != NONE:
            self.order[self.ordered] = variable
            self.ordered += 1
            variable = self.next_member[variable]
        return 0

    cdef int form_element(self, int pivot) except -1 nogil:
        """Gather the pivot's neighbours, marked by a negative weight, and absorb its elements."""
        cdef int64_t begin = self.used, p, own = self.start[pivot]
        cdef int element
        for p in range(own, own + self.elements[pivot]):
            element = self.store[p]
            self.gather(self.start[element], self.start[element] + self.length[element])
            self.length[element] = 0
        self.gather(own + self.elements[pivot], own + self.length[pivot])
        self.start[pivot], self.length[pivot] = begin, self.used - begin
        return 0

    cdef inline int gather(self, int64_t begin, int64_t end) except -1 nogil:
        cdef int64_t p
        cdef int i
        for p in range(begin, end):
            i = self.store[p]
            if self.weight[i] > 0:
                self.weight[i] = -self.weight[i]
                self.dequeue(i)
                self.store[self.used] = i
                self.used += 1
        return 0

    cdef int measure_elements(self, int pivot) except -1 nogil:
        cdef int64_t p, q
        cdef int i, element
        self.stamp += 1
        for p in range(self.start[pivot], self.used):
            i = self.store[p]
            self.work += self.length[i]
            for q in range(self.start[i], self.start[i] + self.elements[i]):
                element = self.store[q]
                if self.seen[element] != self.stamp:
                    self.seen[element] = self.stamp
                    self.outside[element] = self.degree[element] if self.length[element] else 0
                self.outside[element] += self.weight[i]
        return 0

    cdef int update_lists(self, int pivot) except -1 nogil:
        """Drop what the new element covers from its variables' lists, and bound their degrees outside it."""
        cdef int64_t p, q, begin, end, first_variable, degree
        cdef unsigned int checksum
        cdef int i, other
        for p in range(self.start[pivot], self.used):
            i = self.store[p]
            begin = end = self.start[i]
            degree = checksum = 0
            for q in range(begin, begin + self.elements[i]):
                other = self.store[q]
                if self.outside[other] > 0:
                    degree, checksum = degree + self.outside[other], checksum + other
                    self.store[end] = other
                    end += 1
                else:
                    self.length[other] = 0
            first_variable = end
            for q in range(begin + self.elements[i], begin + self.length[i]):
                other = self.store[q]
                if self.weight[other] > 0:
                    degree, checksum = degree + self.weight[other], checksum + other
                    self.store[end] = other
                    end += 1
            if end - begin >= self.length[i]:  # the pivot, or one of its elements, must have left the list
                raise ValueError("the graph is not symmetric")
            if end == begin:  # nothing lies outside the element, so i goes with the pivot at no cost
                self.weight[i], self.length[i] = -self.weight[i], 0
                self.emit(i)
                continue
            self.store[end] = self.store[first_variable]
            self.store[first_variable] = pivot
            self.elements[i], self.length[i] = first_variable - begin + 1, end - begin + 1
            self.degree[i] = min(self.degree[i], degree)
            self.hash_of[i] = checksum % <unsigned int>self.size
            self.following[i] = self.hash_bucket[self.hash_of[i]]
            self.hash_bucket[self.hash_of[i]] = i
        return 0

    cdef int merge_twins(self, int pivot) except -1 nogil:
        cdef int64_t p, q
        cdef int i, twin
        for p in range(self.start[pivot], self.used):
            if self.weight[self.store[p]] == 0:
                continue
            i = self.hash_bucket[self.hash_of[self.store[p]]]
            self.hash_bucket[self.hash_of[self.store[p]]] = NONE
            while i != NONE and self.following[i] != NONE:
                if self.weight[i]:
                    self.stamp += 1
                    for q in range(self.start[i], self.start[i] + self.length[i]):
                        self.seen[self.store[q]] = self.stamp
                    twin = self.following[i]
                    while twin != NONE:
                        if self.weight[twin] and self.length[twin] == self.length[i] and self.all_seen(twin):
                            self.weight[i] += self.weight[twin]
                            self.weight[twin] = self.length[twin] = 0
                            self.next_member[self.last_member[i]] = twin
                            self.last_member[i] = self.last_member[twin]
                        twin = self.following[twin]
                i = self.following[i]
        return 0

    cdef inline int all_seen(self, int variable) except -1 nogil:
        cdef int64_t q
        for q in range(self.start[variable], self.start[variable] + self.length[variable]):
            if self.seen[self.store[q]] != self.stamp:
                return False
        return True

    cdef int rescore(self, int pivot) except -1 nogil:
        cdef int64_t p, end = self.start[pivot]
        cdef int i, element_weight = 0
        cdef double degree, joined
        for p in range(self.start[pivot], self.used):
            i = self.store[p]
            if self.weight[i]:
                self.weight[i] = -self.weight[i]
                element_weight += self.weight[i]
                self.store[end] = i
                end += 1
        self.used, self.length[pivot], self.degree[pivot] = end, end - self.start[pivot], element_weight
        for p in range(self.start[pivot], end):
            i = self.store[p]
            self.degree[i] = min(<int64_t>self.degree[i] + element_weight, self.remaining) - self.weight[i]
            if self.by_fill:  # √(2·fill per member): the pairs inside the new element are joined already
                degree, joined = self.degree[i], element_weight - self.weight[i]
                self.enqueue(i, <int>sqrt(max(0.0, degree * degree - joined * joined) / self.weight[i]))
            else:
                self.enqueue(i, self.degree[i])
        return 0

    cdef int compact(self) except -1:
        """Move the live lists to a new store, which leaves the dead ones behind."""
        cdef int[::1] old = self.store
        cdef int i, k
        self.store = np.empty(2 * (int(np.sum(self.length, dtype=np.int64)) + self.size), np.int32)
        self.used = 0
        for i in range(self.size):
            for k in range(self.length[i]):
                self.store[self.used + k] = old[self.start[i] + k]
            self.start[i] = self.used
            self.used += self.length[i]
            self.heed(i)
        return 0


def eliminate(Pattern graph not None, const unsigned char[::1] roles not None, bint by_fill, report=None):
    """The vertices that are not left out, each next one of least approximate degree, or fill.

    A vertex that is held back counts in its neighbours' degrees, but is chosen only when no other is left.
    Now and then `report` gets the least flops of a factorisation in this order, the work so far, and if that is all.
    """
    if not graph.count == graph.size == roles.shape[0]:
        raise ValueError("the graph must have one list and one role for each vertex")
    cdef QuotientGraph quotient = QuotientGraph(graph, roles, by_fill)
    cdef double seconds = 0
    while quotient.remaining:
        if quotient.used + quotient.size > quotient.store.shape[0]:
            quotient.compact()
        with nogil:
            quotient.advance(WORK_PER_ROUND)
        checkpoint()
        seconds += SECONDS_PER_WORK * quotient.work
        if report is not None:
            report(quotient.least_flops, seconds, not quotient.remaining)
    return np.asarray(quotient.order)[:quotient.ordered].copy()
