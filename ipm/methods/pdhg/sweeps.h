/* Passes over the lines of a sparse matrix, which are stored in slices of SLICE lines.
 *
 * A slice of short lines holds the first entry of each, then the second of each, and so on, padded with zeros.
 * The long lines come first. Each is in one piece, padded to a multiple of SLICE.
 */
#include <stddef.h>
#include <stdint.h>

#include "projections/sparse/prefetch.h"

#define SLICE 8
#define AHEAD 256 /* entries: the processor's own prefetching stops at each page */

typedef struct {
    ptrdiff_t long_slices;
    const int64_t *start, *long_start; /* of each slice, and of each long line */
    const int32_t *index;
    const double *value;
} Slices;

/* The variables of one player. The rows have no cost. The columns' point is not stored, but follows from the rest. */
typedef struct {
    Slices lines;
    const double *cost, *lower, *upper, *anchor;
    double *point, *stepped, *reflected;
    double step;
    ptrdiff_t lower_mask, upper_mask; /* of an index: 0 if all those bounds are the same, and otherwise -1 */
} Player;

typedef void (*Sweep)(const Player *, const double *other, double age, int is_last, ptrdiff_t first, ptrdiff_t end);
typedef void (*Product)(const Slices *, const double *v, double *out, ptrdiff_t first, ptrdiff_t end);

typedef struct {
    Sweep sweep[2];     /* over the columns, and over the rows */
    Product product[3]; /* by Kind */
} SweepKernels;

enum Kind { SIGNED_SUM, SUM_OF_SIZES, LARGEST_SIZE };

#define KERNELS "ipm/methods/pdhg/sweep_kernels.h"
#include "projections/base/each_instruction_set.h"

static const SweepKernels *const sweep_kernels[] = KERNELS_BY_SET;
