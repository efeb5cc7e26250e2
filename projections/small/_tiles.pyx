"""The LDLᵀ of a small sparse matrix: columns in tiles, as tiles.h describes them, and then a dense block."""

from libc.math cimport copysign

from projections.base._instructions cimport instruction_set
from projections.small._lines cimport factor_ldl, solve_ldl

cdef extern from "tile_kernels.h" nogil:
    ctypedef struct TileKernels:
        void factor(const Tiles*, int, double*, double*, int, int*) noexcept nogil
        void forward(const Tiles*, double*) noexcept nogil
        void backward(const Tiles*, double*) noexcept nogil

    const TileKernels* tile_kernels[]


cdef int cut_into_tiles(Tiles* L, const Columns* pattern, Workspace space) except -1 nogil:
    """`pattern` has the places of each column beyond its own panel, which are sorted in place.

    Its values are those of the outer columns alone.
    """
    cdef int i, k, p, q, count = 0, entries = pattern.start[L.columns]
    cdef bint is_new
    cdef int* row_start = space.indices(L.outer + 2)
    cdef int* row_column = space.indices(entries)
    cdef int* following = space.indices(L.columns)
    cdef int* last_tile = space.indices(L.columns)
    cdef int fixed = pattern.start[L.outer]
    cdef int* unsorted = space.indices(entries)
    L.start, L.index, L.slot, L.value = pattern.start, pattern.index, space.indices(entries), space.numbers(entries)
    L.tile_start, L.source, L.first = space.indices(L.outer // TILE + 1), space.indices(entries), space.indices(entries)
    for p in range(entries):
        row_start[L.index[p] + 2] += 1
    for i in range(L.outer):
        row_start[i + 2] += row_start[i + 1]
    for k in range(L.columns):
        following[k], last_tile[k] = L.start[k], -1
        for p in range(L.start[k], L.start[k + 1]):
            q = row_start[L.index[p] + 1]
            row_start[L.index[p] + 1], row_column[q], unsorted[q] = q + 1, k, p
    for i in range(L.outer):
        for q in range(row_start[i], row_start[i + 1]):
            k = row_column[q]
            p, is_new = following[k], last_tile[k] < L.tile_start[i // TILE]
            L.source[count], L.first[count] = k, p  # kept only if the tile is new
            last_tile[k] = count if is_new else last_tile[k]
            count += is_new
            following[k], L.index[p], L.slot[p] = p + 1, i, TILE * last_tile[k] + i % TILE
            if p >= fixed:
                L.value[p] = pattern.value[unsorted[q] - fixed]
        L.tile_start[i // TILE + 1] = count
    L.tiles, L.triangles = space.numbers(<size_t>TILE * count), space.numbers(TILE * L.sparse_size)
    L.work = space.numbers(<size_t>TILE * L.columns)
    for p in range(fixed, entries):
        L.tiles[L.slot[p]] = L.value[p]
    return 0


cdef void factor_tiles(const Tiles* L, DenseLDL* block, bint is_definite, int* counts) noexcept nogil:
    """The last two are as in sparse/pivots.h."""
    cdef int i
    tile_kernels[instruction_set()].factor(L, block.upper.stride, block.upper.entries, block.terms, is_definite, counts)
    for i in range(block.upper.count):
        block.sign[i] = copysign(1, L.diagonal[L.sparse_size + i])
    factor_ldl(block, is_definite, counts)


cdef void solve_tiles(const Tiles* L, const DenseLDL* block, double* v) noexcept nogil:
    tile_kernels[instruction_set()].forward(L, v)
    solve_ldl(block, v + L.sparse_size)
    tile_kernels[instruction_set()].backward(L, v)
