/* Passes over the lines of a sparse matrix, which are stored in single precision, in slices of SLICE lines.
 *
 * A slice of short lines holds the first entry of each, then the second of each, and so on, padded with zeros.
 * The long lines come first. Each is in one piece, padded to a multiple of SLICE.
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "projections/sparse/prefetch.h"

#define SLICE 16
#define AHEAD 512     /* entries: the processor's own prefetching stops at each page */
#define NOTHING 1e-18f /* beside a first step of 1. Adding and subtracting it keeps out subnormals, which are slow. */
#define EACH_LANE for (int k = 0; k < SLICE; k++)
#ifdef __GNUC__
#define VECTOR_LOOP _Pragma("GCC unroll 1") /* once it is unrolled, its comparisons would stay scalar */
#else
#define VECTOR_LOOP
#endif

typedef struct {
    ptrdiff_t long_slices;
    const int64_t *start, *long_start; /* of each slice, and of each long line */
    const int32_t *index;
    const float *value;
} Slices;

/* The moves of one player from its anchor. `Player` in _sweeps.pyx says what they hold. */
typedef struct {
    Slices lines;
    const float *multiplier, *lower, *upper;
    float *stepped, *reflected;
    ptrdiff_t lower_mask, upper_mask; /* of an index: 0 if all those bounds are infinite, and otherwise -1 */
} Moves;

typedef void (*Sweep)(const Moves *, const float *other, float step, float pull, int is_last, ptrdiff_t, ptrdiff_t);
typedef void (*Product)(const Slices *, const float *v, float *out, ptrdiff_t first, ptrdiff_t end);

typedef struct {
    Sweep sweep[2]; /* over the columns, and over the rows */
    Product product;
} SweepKernels;

#define KERNELS "ipm/methods/pdhg/sweep_kernels.h"
#include "projections/base/each_instruction_set.h"

static const SweepKernels *const sweep_kernels[] = KERNELS_BY_SET;
