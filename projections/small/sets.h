/* Counts and unites sets of bits. This file includes itself once for each instruction set. */
#ifndef KERNELS
#include <stdint.h>

typedef struct {
    int (*size)(int, const uint64_t *);
    int (*unite)(int, const int *, uint64_t *, const uint64_t *);
} SetKernels;

#define KERNELS "projections/small/sets.h"
#include "projections/base/each_instruction_set.h"

static const SetKernels *const set_kernels[] = KERNELS_BY_SET;
#else
INLINE TARGET int KERNEL(bits)(uint64_t word) {
#ifdef __GNUC__
    return __builtin_popcountll(word);
#else
    int count = 0;
    for (; word; word &= word - 1) count++;
    return count;
#endif
}

static TARGET int KERNEL(size)(int words, const uint64_t *set) {
    int count = 0;
    for (int k = 0; k < words; k++) count += KERNEL(bits)(set[k]);
    return count;
}

/* Adds the listed words of `other`, and returns how many members are new. */
static TARGET int KERNEL(unite)(int words, const int *listed, uint64_t *set, const uint64_t *other) {
    int count = 0;
    for (int k = 0; k < words; k++) {
        count += KERNEL(bits)(other[listed[k]] & ~set[listed[k]]);
        set[listed[k]] |= other[listed[k]];
    }
    return count;
}

static const SetKernels KERNEL(kernels) = {KERNEL(size), KERNEL(unite)};
#endif
