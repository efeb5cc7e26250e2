/* The arithmetic of the active-set method, on doubles and on long numbers.
 *
 * A matrix is a list of lines, `stride` apart. Beyond `length`, lines and vectors have zeros up to a multiple of 8.
 */
#include "projections/base/long_numbers.h"

INLINE Long long_sum(Long a, Long b) {
    Long x = sum(a, b);
    return sum(parts(x.high, 0), parts(x.low, 0));
}

INLINE Long long_product(Long a, Long b) { return normalised(product(a, b)); }

INLINE Long long_quotient(Long a, Long b) {
    double first = a.high / b.high;
    return normalised(parts(first, long_sum(a, product(b, parts(-first, 0))).high / b.high));
}

INLINE Long long_root(Long x) { return x.high > 0 ? long_product(x, inverse_root(x)) : parts(0, 0); }

INLINE int lowest_lane(int lanes) {
#ifdef __GNUC__
    return __builtin_ctz(lanes);
#else
    return 0; /* there is only one */
#endif
}

#define OPERATIONS(Real, Name)                                                             \
    typedef struct {                                                                       \
        void (*dots)(int, int, int, const Real *, const Real *, Real *);                   \
        void (*combine)(int, int, int, const Real *, const int *, const Real *, Real *);   \
        void (*add_outer)(int, int, int, Real *, const Real *, const Real *);              \
        void (*rotate)(int, Real *, Real *, Real, Real);                                   \
    } Name;
OPERATIONS(double, ShortKernels)
OPERATIONS(Long, LongKernels)

typedef struct {
    ShortKernels on_doubles;
    LongKernels on_longs;
    int (*next_outside)(int, int, const double *, const double *, const double *, const double *, double);
    int (*next_crossing)(int, int, const double *, const double *, const double *, double);
} ArithmeticKernels;

#define KERNELS "ipm/active_set/arithmetic_kernels.h"
#include "projections/base/each_instruction_set.h"

static const ArithmeticKernels *const arithmetic_kernels[] = KERNELS_BY_SET;
