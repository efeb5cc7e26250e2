/* Numbers of about 32 digits, each the sum of two doubles, and the loops of the direct method on them.
 *
 * An array keeps its low parts `low` places after its high parts. Errors are relative to the operands, about 1e-32.
 */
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

typedef struct {
    void (*rotate)(double *, double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, ptrdiff_t, double *);
    void (*add_multiple)(double *, ptrdiff_t, ptrdiff_t, const double *, const double *, ptrdiff_t);
    void (*add_products)(double *, const int *, const int *, const double *, const double *, ptrdiff_t);
} DoubleDoubleKernels;

#define KERNELS "projections/orthogonal/double_double_kernels.h"
#include "projections/base/each_instruction_set.h"

static const DoubleDoubleKernels *const double_double_kernels[] = KERNELS_BY_SET;
