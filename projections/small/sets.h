/* Adds one set of bits to another, and counts that. This file includes itself once for each instruction set. */
#ifndef KERNELS
#include <stdint.h>

typedef struct {
    int (*unite)(int, uint64_t *, const uint64_t *);
} SetKernels;

#define KERNELS "projections/small/sets.h"
#include "projections/base/each_instruction_set.h"

static const SetKernels *const set_kernels[] = KERNELS_BY_SET;
#else
static TARGET int KERNEL(unite)(int words, uint64_t *set, const uint64_t *other) {
    int count = 0;
#ifdef __GNUC__
    for (int k = 0; k < words; k++) count += __builtin_popcountll(set[k] |= other[k]);
#else
    for (int k = 0; k < words; k++)
        for (uint64_t word = set[k] |= other[k]; word; word &= word - 1) count++;
#endif
    return count;
}

static const SetKernels KERNEL(kernels) = {KERNEL(unite)};
#endif
