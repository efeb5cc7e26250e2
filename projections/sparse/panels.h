/* The arithmetic on the panels of an LDL', for each instruction set. A panel is stored column by column. */
#include <stddef.h>

#include "prefetch.h"

#define TILE_ROOM 24  /* the most rows, or columns, of a tile in any instruction set */

/* The panel that takes updates. Row r of the factor is its row position[r]. `magnitude` is by its own columns. */
typedef struct {
    double *block, *magnitude;
    const int *position;
    ptrdiff_t height;
    double *scaled, *packed; /* room for (columns + TILE_ROOM) * width, and for TILE_ROOM * width, of any source */
} Target;

/* Rows of a panel L, of which the first `columns` are columns of the target. */
typedef struct {
    const double *values, *pivots;
    const int *rows;
    ptrdiff_t stride;
    int height, columns, width;
} Source;

typedef struct {
    void (*subtract_product)(const Target *, const Source *);
    void (*subtract_few)(const Target *, const Source *);
    double (*update_column)(double *, const double *, ptrdiff_t, int, int, const double *);
    void (*scale)(double *, int, double);
    void (*forward)(const double *, int, int, const int *, double *, double *);
    void (*backward)(const double *, int, int, const int *, const double *, double *, double *);
    int prefers_blas; /* for large updates: it may have vectors that the portable code knows nothing of */
} PanelKernels;

/* Code for each width up to 8 has no short loops, each of which would end in a mispredicted branch. */
#define FOR_WIDTH(width, CALL) \
    switch (width) {           \
    case 1: CALL(1); break;    \
    case 2: CALL(2); break;    \
    case 3: CALL(3); break;    \
    case 4: CALL(4); break;    \
    case 5: CALL(5); break;    \
    case 6: CALL(6); break;    \
    case 7: CALL(7); break;    \
    default: CALL(8);          \
    }

#define KERNELS "projections/sparse/panel_kernels.h"
#include "projections/base/each_instruction_set.h"

static const PanelKernels *const panel_kernels[] = KERNELS_BY_SET;
