/* Arithmetic on whole vectors. */
#include <stddef.h>

typedef struct {
    double (*dot)(ptrdiff_t, const double *, const double *);
    double (*largest)(ptrdiff_t, const double *);
    void (*add_multiple)(ptrdiff_t, const double *, double, const double *, double *);
} VectorKernels;

#define KERNELS "projections/base/vector_kernels.h"
#include "projections/base/each_instruction_set.h"

static const VectorKernels *const vector_kernels[] = KERNELS_BY_SET;
