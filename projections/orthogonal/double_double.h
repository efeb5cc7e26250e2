/* The loops of the direct method on long numbers. An array keeps its low parts `low` places after its high parts. */
#include "projections/base/long_numbers.h"

typedef struct {
    void (*rotate)(double *, double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, ptrdiff_t, double *);
    void (*add_multiple)(double *, ptrdiff_t, ptrdiff_t, const double *, const double *, ptrdiff_t);
    void (*add_products)(double *, const int *, const int *, const double *, const double *, ptrdiff_t);
} DoubleDoubleKernels;

#define KERNELS "projections/orthogonal/double_double_kernels.h"
#include "projections/base/each_instruction_set.h"

static const DoubleDoubleKernels *const double_double_kernels[] = KERNELS_BY_SET;
