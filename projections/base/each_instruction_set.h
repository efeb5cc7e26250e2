/* Compiles the file that KERNELS names once for each instruction set. A module includes this at most once.
 *
 * That file is written with the operations of lanes.h, and ends by defining KERNEL(kernels), a struct of its functions.
 * KERNELS_BY_SET then initialises an array of those structs, whose index is the instruction set.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "instruction_sets.h"

#define INSTRUCTIONS PORTABLE
#include "lanes.h"
#include KERNELS
#undef INSTRUCTIONS

#if HAS_AVX
#include <immintrin.h>

#define INSTRUCTIONS AVX2
#include "lanes.h"
#include KERNELS
#undef INSTRUCTIONS

#define INSTRUCTIONS AVX512
#include "lanes.h"
#include KERNELS
#undef INSTRUCTIONS

#define KERNELS_BY_SET {&portable_kernels, &avx2_kernels, &avx512_kernels}
#else
#define KERNELS_BY_SET {&portable_kernels}
#endif
