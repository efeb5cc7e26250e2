/* The kernels on chains of rotations, for each instruction set. */
#include "chains.h"

typedef struct {
    double (*generate)(Chain *, double, int);
    void (*sweep)(const Chain *, double *, ptrdiff_t, ptrdiff_t);
    void (*replay)(const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, double *, double *, int);
} RotationKernels;

#define KERNELS "projections/orthogonal/rotation_kernels.h"
#include "projections/base/each_instruction_set.h"

static const RotationKernels *const rotation_kernels[] = KERNELS_BY_SET;
