/* The vector kernels in a portable form, which is NEON on Arm, and one for AVX2 with FMA that is chosen at run time. */
#include <math.h>
#include <stdint.h>

#include "projections/base/instruction_sets.h"

#define PADDING 4

#if defined(__clang__) || (defined(__GNUC__) && __GNUC__ >= 12)
#define LANES 4
typedef double Lanes __attribute__((vector_size(32), aligned(8), may_alias));
#define SUM(v) (((v)[0] + (v)[2]) + ((v)[1] + (v)[3]))
#define PICK __builtin_shufflevector
#define SET_FOUR_SUMS(out, assign, a, b, c, d)                                           \
    do {                                                                                 \
        Lanes ab = PICK(a, b, 0, 4, 2, 6) + PICK(a, b, 1, 5, 3, 7);                      \
        Lanes cd = PICK(c, d, 0, 4, 2, 6) + PICK(c, d, 1, 5, 3, 7);                      \
        AT(out) assign PICK(ab, cd, 0, 1, 4, 5) + PICK(ab, cd, 2, 3, 6, 7);              \
    } while (0)
typedef int64_t Mask __attribute__((vector_size(32)));
#define CHOOSE(mask, a, b) ((Lanes)(((Mask)(mask) & (Mask)(a)) | (~(Mask)(mask) & (Mask)(b))))
#define SIZE(v) ((Lanes)((Mask)(v) & INT64_MAX))
#define COUNT_BITS __builtin_popcountll
#else
#define LANES 1
typedef double Lanes;
#define SUM(v) (v)
#define CHOOSE(mask, a, b) ((mask) ? (a) : (b))
#define SIZE fabs
#define SET_FOUR_SUMS(out, assign, a, b, c, d) ((out)[0] assign a, (out)[1] assign b, (out)[2] assign c, (out)[3] assign d)
static int COUNT_BITS(uint64_t word) {
    int count = 0;
    for (; word; word &= word - 1) count++;
    return count;
}
#endif
#define AT(address) (*(Lanes *)(address))
#define RAISE(most, v)                               \
    do {                                             \
        Lanes other = (v);                           \
        most = CHOOSE(other > most, other, most);    \
    } while (0)

static inline double larger(double a, double b) { return b > a ? b : a; }

static inline double largest_lane(const Lanes *v) {
    double most = ((const double *)v)[0];
    for (int k = 1; k < LANES; k++) most = larger(most, ((const double *)v)[k]);
    return most;
}

typedef struct {
    double (*dot)(int, const double *, const double *);
    double (*largest)(int, const double *);
    double (*longest_step)(int, const double *, const double *);
    void (*blended_steps)(int, const double *, const double *, const double *, const double *, double *);
    void (*line_dots)(int, int, const double *, const double *, double *);
    void (*add_lines)(int, int, int, const double *, const double *, double *);
    void (*add_gram)(int, int, const double *, const double *, double *);
    void (*solve_ldl)(int, int, const double *, const double *, double *);
    int (*unite)(int, uint64_t *, const uint64_t *);
} VectorKernels;

#define ALL_KERNELS                                                                                \
    {KERNEL(dot), KERNEL(largest), KERNEL(longest_step), KERNEL(blended_steps), KERNEL(line_dots), \
     KERNEL(add_lines), KERNEL(add_gram), KERNEL(solve_ldl), KERNEL(unite)}

#define KERNEL(name) portable_##name
#define TARGET
#include "vector_kernels.h"
static const VectorKernels portable_kernels = ALL_KERNELS;
#undef KERNEL
#undef TARGET

#if defined(__x86_64__) && LANES == 4 && !defined(_MSC_VER)
#define KERNEL(name) avx2_##name
#define TARGET __attribute__((target("avx2,fma,popcnt")))
#include "vector_kernels.h"
static const VectorKernels avx2_kernels = ALL_KERNELS;
static VectorKernels fastest_kernels(void) {
    return best_instruction_set() >= AVX2 ? avx2_kernels : portable_kernels;
}
#else
static VectorKernels fastest_kernels(void) { return portable_kernels; }
#endif
