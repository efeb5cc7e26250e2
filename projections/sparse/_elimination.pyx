"""The pattern of a Cholesky factor. `below` lists, for each column, the rows under the diagonal of the matrix."""

from libc.limits cimport INT_MAX

import numpy as np

from projections.sparse._pattern cimport Pattern, trusted

cdef enum:
    NONE = -1


def elimination_tree(Pattern below not None):
    """A postorder of the tree; then the parent and the column count of L, for the columns in that order."""
    _check_triangular(below)
    parent = _parents(below.transposed())
    counts = _column_counts(below, parent, _postorder(parent, np.arange(below.count, dtype=np.int32)))
    # The child with the longest column comes last, where it can share a supernode with its parent.
    post = _postorder(parent, np.argsort(counts, kind="stable").astype(np.int32))
    position = np.full(below.count + 1, NONE, np.int32)
    position[post] = np.arange(below.count)
    return post, position[parent[post]], counts[post]


cdef _check_triangular(Pattern below):
    cdef int j, p
    if below.count != below.size:
        raise ValueError("the pattern is not square")
    for j in range(below.count):
        for p in range(below._start[j], below._start[j + 1]):
            if below._index[p] <= j:
                raise ValueError("the pattern is not strictly lower triangular")


cdef _parents(Pattern left):
    """Liu's algorithm: row i adopts the root of every subtree in which it has an entry."""
    parents = np.full(left.count, NONE, np.int32)
    cdef int[::1] parent = parents, ancestor = parents.copy()
    cdef int i, p, node, above
    with nogil:
        for i in range(left.count):
            for p in range(left._start[i], left._start[i + 1]):
                node = left._index[p]
                while node != i:
                    above = ancestor[node]
                    ancestor[node] = i
                    if above == NONE:
                        parent[node] = above = i
                    node = above
    return parents


cdef _postorder(const int[::1] parent, const int[::1] siblings_by):
    cdef int n = parent.shape[0], j, k, node
    result = np.empty(n, np.int32)
    cdef int[::1] post = result, size = np.ones(n + 1, np.int32), begin = np.zeros(n + 1, np.int32)
    cdef int[::1] taken = np.zeros(n + 1, np.int32)
    for j in range(n):
        size[n if parent[j] == NONE else parent[j]] += size[j]
    for k in range(n):  # where each subtree begins within its parent's
        j = siblings_by[k]
        node = n if parent[j] == NONE else parent[j]
        begin[j] = taken[node]
        taken[node] += size[j]
    for j in range(n - 1, -1, -1):
        begin[j] += 0 if parent[j] == NONE else begin[parent[j]]
        post[begin[j] + size[j] - 1] = j
    return result


cdef _column_counts(Pattern below, const int[::1] parent, const int[::1] post):
    """Row i of L is a subtree. With +1 at its entries of the matrix, −1 where consecutive ones meet and −1 above i,
    the sum over the subtree of j is 1 just when row i has an entry in column j (Gilbert, Ng and Peyton)."""
    cdef int n = below.count, j, k, p, i, meeting
    counts = np.zeros(n, np.int32)
    cdef int[::1] count = counts, previous = np.full(n, NONE, np.int32), merged = np.arange(n, dtype=np.int32)
    with nogil:
        for k in range(n):
            j = post[k]
            count[j] += previous[j] == NONE
            for p in range(below._start[j], below._start[j + 1]):
                i = below._index[p]
                count[j] += 1
                meeting = previous[i]
                if meeting != NONE:
                    while merged[meeting] != meeting:
                        merged[meeting] = merged[merged[meeting]]
                        meeting = merged[meeting]
                    count[meeting] -= 1
                previous[i] = j
            if parent[j] != NONE:
                merged[j] = parent[j]
                count[parent[j]] += count[j] - 1
    return counts


def supernode_starts(const int[::1] parent not None, const int[::1] counts not None, int widest, int narrowest):
    """Cut the columns into chains that share one list of rows. A few zeros are accepted for a longer chain.

    The chain at a root tapers: no piece is wider than a quarter of what is left, down to `narrowest`.
    """
    cdef int n = parent.shape[0], count = 0, begin = 0, j = 0, end, limit
    cdef double entries = 0, added, width, stored
    if counts.shape[0] != n or min(widest, narrowest) < 1:
        raise ValueError("the counts do not fit the tree")
    starts = np.zeros(n + 1, np.int32)
    cdef int[::1] first = starts
    while begin < n:
        end, added = j, 0
        if j < n:
            end, added = j + 1, counts[j]
            while end < n and parent[end - 1] == end and counts[end] == counts[end - 1] - 1:
                added += counts[end]
                end += 1
            width = end - begin
            stored = width * (counts[end - 1] + (width - 1) / 2)
            if j == begin or (parent[j - 1] == j and stored - entries - added <= _tolerated_zeros(width) * stored):
                j, entries = end, entries + added
                continue
        while begin < j:
            limit = widest if parent[j - 1] >= 0 else min(widest, max(narrowest, (j - begin) // 4))
            begin += (j - begin) // ((j - begin - 1) // limit + 1)
            count += 1
            first[count] = begin
        entries = 0
    return starts[:count + 1].copy()


cdef inline double _tolerated_zeros(double width) noexcept:
    return 0.3 if width <= 8 else 0.2 if width <= 32 else 0.1 if width <= 64 else 0.03


def supernode_rows(Pattern below not None, first):
    """The sorted rows of each supernode, its own columns first, and its parent."""
    _check_triangular(below)
    widths = np.diff(first)
    if len(first) == 0 or first[0] != 0 or (widths <= 0).any() or widths.sum() != below.count:
        raise ValueError("the supernodes must partition the columns")
    cdef int count = len(widths), n = below.count, s, i, p, node
    cdef const int[::1] owner = np.repeat(np.arange(count, dtype=np.int32), widths)
    cdef Pattern left = below.transposed()
    parents = np.full(count, NONE, np.int32)
    cdef int[::1] parent = parents, seen = np.empty(count, np.int32), rows = np.empty(0, np.int32)
    cursors = np.zeros(count, np.int64)
    cdef long long[::1] cursor = cursors
    cdef int filling
    for filling in range(2):  # row i lies in the supernodes on the paths from its entries up to its own
        seen[:] = NONE
        with nogil:
            for i in range(n):
                s = owner[i]
                seen[s] = i
                if filling:
                    rows[cursor[s]] = i
                cursor[s] += 1
                for p in range(left._start[i], left._start[i + 1]):
                    node = owner[left._index[p]]
                    while seen[node] != i:
                        seen[node] = i
                        if filling:
                            rows[cursor[node]] = i
                        cursor[node] += 1
                        if parent[node] == NONE:
                            parent[node] = s
                        node = parent[node]
        if not filling:
            start = np.concatenate([[0], np.cumsum(cursors)])
            if start[count] > INT_MAX:
                raise MemoryError("the factor has more than 2³¹ − 1 row indices")
            cursors[:] = start[:count]
            rows = np.empty(start[count], np.int32)
    return trusted(start.astype(np.int32), np.asarray(rows), n), parents
