/* Numbers of about 32 digits, each the sum of two doubles. Errors are relative to the operands, about 1e-32. */
#ifndef PROJECTIONS_LONG_NUMBERS_H
#define PROJECTIONS_LONG_NUMBERS_H
#include <math.h>
#include <stddef.h>

#include "projections/base/instruction_sets.h"

typedef struct {
    double high, low;
} Long;

INLINE Long parts(double high, double low) {
    Long x = {high, low};
    return x;
}

INLINE Long normalised(Long x) {
    double high = x.high + x.low;
    return parts(high, x.low - (high - x.high));
}

INLINE Long product(Long a, Long b) {
    double high = a.high * b.high;
    return parts(high, fma(a.high, b.low, fma(a.low, b.high, fma(a.high, b.high, -high))));
}

/* Knuth's two-sum gives the rounding error of the high parts. */
INLINE Long sum(Long a, Long b) {
    double high = a.high + b.high, from_b = high - a.high;
    return parts(high, ((a.high - (high - from_b)) + (b.high - from_b)) + (a.low + b.low));
}

INLINE Long combination(Long a, Long x, Long b, Long y) { return normalised(sum(product(a, x), product(b, y))); }

INLINE Long scaled(Long x, double factor) { return parts(x.high * factor, x.low * factor); }

/* One Newton step from the root in double precision. */
INLINE Long inverse_root(Long x) {
    Long guess = parts(1 / sqrt(x.high), 0), one = product(x, product(guess, guess));
    return parts(guess.high, guess.high * ((1 - one.high) - one.low) / 2);
}

#endif
