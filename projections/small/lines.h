/* Dense kernels on a matrix that is a list of lines, `stride` apart.
 *
 * Strides and the lengths of vectors are padded with zeros to PADDING, and the number of lines to 4.
 */
#include "projections/sparse/pivots.h"

#define PADDING 8

enum { PLAIN, ABSOLUTE, SQUARED }; /* what is summed of each term */

typedef struct {
    void (*line_dots)(int, int, int, const double *, const double *, double *);
    void (*add_lines)(int, int, int, const double *, const double *, double *);
    void (*add_gram)(int, int, const double *, const double *, int, double *);
    void (*factor_ldl)(int, int, double *, const double *, const double *, int, double *, double *, int *);
    void (*solve_ldl)(int, int, const double *, const double *, double *);
} LineKernels;

#define KERNELS "projections/small/line_kernels.h"
#include "projections/base/each_instruction_set.h"

static const LineKernels *const line_kernels[] = KERNELS_BY_SET;
