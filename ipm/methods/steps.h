/* The vector work of an interior-point step. */
#include "side.h"

typedef struct {
    void (*add_quotients)(const Side *, const double *, const double *, double *);
    void (*inverse_roots)(ptrdiff_t, double *);
    void (*add_gradient)(const Side *, const double *, const double *, const double *, const double *, double *);
    void (*find_steps)(const Side *, const double *, const double *, const double *, const double *, const double *,
                       double *, double *, double *);
    ptrdiff_t (*next_blocking)(ptrdiff_t, ptrdiff_t, double, const double *, double, const double *);
    void (*find_blended_steps)(ptrdiff_t, const double *, const double *, const double *, int, const double *,
                               double *);
    double (*complementarity)(ptrdiff_t, const double *, const double *, const double *, const double *, double,
                              double);
} StepKernels;

#define KERNELS "ipm/methods/step_kernels.h"
#include "projections/base/each_instruction_set.h"

static const StepKernels *const step_kernels[] = KERNELS_BY_SET;
