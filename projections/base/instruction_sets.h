/* The instruction sets for which vector kernels are compiled, and the best one that this processor has. */
#ifndef PROJECTIONS_INSTRUCTION_SETS_H
#define PROJECTIONS_INSTRUCTION_SETS_H

#define PORTABLE 0
#define AVX2 1
#define AVX512 2

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline, unused))
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define INLINE static inline
#define UNROLLED
#endif

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define HAS_AVX 1
static inline int best_instruction_set(void) {
    if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))) return PORTABLE;
    if (!(__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl"))) return AVX2;
    return __builtin_cpu_supports("bmi2") ? AVX512 : AVX2;
}
#else
#define HAS_AVX 0
static inline int best_instruction_set(void) { return PORTABLE; }
#endif

#endif
