/* The sparse columns of a small LDL', in tiles.
 *
 * A panel is TILE consecutive places, and a tile is the part of one column in one panel, padded with zeros. The tiles
 * of a panel lie together, so that the loops run over panels, which are few and long, and not over short columns.
 */
#ifndef PROJECTIONS_TILES_H
#define PROJECTIONS_TILES_H
#include "projections/sparse/pivots.h"

#define TILE 8
#define MOST_LISTED 8 /* entries. The products of such a column are listed, since its tiles would be mostly zeros. */

typedef struct { /* work[target] loses value / the pivot of `source` */
    int target, source;
    double value;
} Term;

typedef struct {
    int size, sparse_size; /* the places of the matrix, and those before the dense block, which fill whole panels */
    int outer, columns;    /* the columns from `outer` on are eliminated before all places, and never change */
    int *start, *index;    /* the entries of each column of LD beyond its own panel */
    int *slot;             /* of each entry in `tiles` */
    double *value;
    int *tile_start, *source, *first; /* by panel; then for each tile its column, and its first entry */
    double *tiles;
    double *triangles; /* for each sparse place, its column of L in its own panel */
    int *term_start;   /* by panel */
    Term *terms;
    int listed_end[MOST_LISTED + 1]; /* the listed columns follow the others, by length: the end of each length */
    int *listed_index;
    double *listed_value;
    double *diagonal, *inverse_pivots;
    double *work; /* TILE numbers for each column */
} Tiles;

typedef struct {
    void (*factor)(const Tiles *, int, double *, double *, int, int *);
    void (*forward)(const Tiles *, double *);
    void (*backward)(const Tiles *, double *);
} TileKernels;
#endif
