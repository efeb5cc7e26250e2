/* Bounds of one kind, on ascending columns: lower ones with a sign of 1, or upper ones with -1. */
#ifndef IPM_SIDE_H
#define IPM_SIDE_H
#include <stddef.h>

typedef struct {
    ptrdiff_t first, last; /* their places in s, z and the like */
    const int *column;
    double sign;
} Side;
#endif
