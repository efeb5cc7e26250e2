from projections.base._workspace cimport Columns, Workspace
from projections.small._lines cimport DenseLDL

cdef extern from "projections/small/tiles.h" nogil:
    enum: TILE, MOST_LISTED
    ctypedef struct Term:
        int target, source
        double value

    ctypedef struct Tiles:
        int size, sparse_size, outer, columns
        int* start
        int* index
        int* slot
        double* value
        int* tile_start
        int* source
        int* first
        double* tiles
        double* triangles
        int* term_start
        Term* terms
        int listed_end[MOST_LISTED + 1]
        int* listed_index
        double* listed_value
        double* diagonal
        double* inverse_pivots
        double* work


cdef int cut_into_tiles(Tiles* L, const Columns* pattern, Workspace space) except -1 nogil
cdef void factor_tiles(const Tiles* L, DenseLDL* block, bint is_definite, int* counts) noexcept nogil
cdef void solve_tiles(const Tiles* L, const DenseLDL* block, double* v) noexcept nogil
