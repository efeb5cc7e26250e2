/* A vector of LANES doubles and the operations on it, for the instruction set that INSTRUCTIONS names.
 *
 * each_instruction_set.h includes this file once for each set. Vectors take + - * / like numbers.
 * LOAD_FIRST and STORE_FIRST touch only `count` numbers, from 1 up, or LANES if that is less; the other lanes are 0.
 */
#undef KERNEL
#undef TARGET
#undef LANES
#undef Lanes
#undef LOAD
#undef STORE
#undef LOAD_FIRST
#undef STORE_FIRST
#undef SPLAT
#undef SUM
#undef LARGER
#undef SMALLER
#undef SIZE

#if INSTRUCTIONS == AVX512

#define KERNEL(name) avx512_##name
#define TARGET __attribute__((target("avx512f,avx512vl,avx2,fma,bmi2")))
#define LANES 8
#define Lanes __m512d
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define FIRST_LANES(count) ((__mmask8)_bzhi_u32(255, (unsigned)((count) < 8 ? (count) : 8)))
#define LOAD_FIRST(address, count) _mm512_maskz_loadu_pd(FIRST_LANES(count), address)
#define STORE_FIRST(address, v, count) _mm512_mask_storeu_pd(address, FIRST_LANES(count), v)
#define SPLAT _mm512_set1_pd
#define SUM _mm512_reduce_add_pd
#define LARGER _mm512_max_pd
#define SMALLER _mm512_min_pd
#define SIZE _mm512_abs_pd

#elif INSTRUCTIONS == AVX2

#define KERNEL(name) avx2_##name
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
#define Lanes __m256d
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define LOAD_FIRST(address, count) \
    _mm256_maskload_pd(address, _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3)))
#define STORE_FIRST avx2_store_first
#define SPLAT _mm256_set1_pd
#define SUM avx2_sum
#define LARGER _mm256_max_pd
#define SMALLER _mm256_min_pd
#define SIZE(v) _mm256_andnot_pd(SPLAT(-0.0), v)

/* The masked store of AVX2 is very slow on AMD's processors. */
INLINE TARGET void avx2_store_first(double *address, Lanes v, ptrdiff_t count) {
    if (count >= LANES) {
        STORE(address, v);
        return;
    }
    address[0] = v[0];
    if (count > 1) address[1] = v[1];
    if (count > 2) address[2] = v[2];
}

INLINE TARGET double avx2_sum(Lanes v) { return (v[0] + v[2]) + (v[1] + v[3]); }

#elif defined(__GNUC__) && !defined(ONE_LANE) /* NEON on Arm, and SSE2 on x86-64 */

#define KERNEL(name) portable_##name
#define TARGET
#define LANES 2
typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef int64_t PairOfBits __attribute__((vector_size(16)));
#define Lanes Pair
#define LOAD(address) (*(const Pair *)(address))
#define STORE(address, v) (*(Pair *)(address) = (v))
#define LOAD_FIRST portable_load_first
#define STORE_FIRST portable_store_first
#define SPLAT portable_splat
#define SUM portable_sum
#define LARGER portable_larger
#define SMALLER portable_smaller
#define SIZE(v) ((Pair)((PairOfBits)(v) & INT64_MAX))

INLINE Pair portable_load_first(const double *address, ptrdiff_t count) {
    return count > 1 ? LOAD(address) : (Pair){address[0], 0};
}

INLINE void portable_store_first(double *address, Pair v, ptrdiff_t count) {
    if (count > 1) STORE(address, v);
    else address[0] = v[0];
}

INLINE Pair portable_splat(double value) { return (Pair){value, value}; }
INLINE double portable_sum(Pair v) { return v[0] + v[1]; }
INLINE Pair portable_choice(PairOfBits mask, Pair a, Pair b) {
    return (Pair)((mask & (PairOfBits)a) | (~mask & (PairOfBits)b));
}
INLINE Pair portable_larger(Pair a, Pair b) { return portable_choice((PairOfBits)(a > b), a, b); }
INLINE Pair portable_smaller(Pair a, Pair b) { return portable_choice((PairOfBits)(a < b), a, b); }

#else

#define KERNEL(name) portable_##name
#define TARGET
#define LANES 1
#define Lanes double
#define LOAD(address) (*(address))
#define STORE(address, v) (*(address) = (v))
#define LOAD_FIRST(address, count) LOAD(address)
#define STORE_FIRST(address, v, count) STORE(address, v)
#define SPLAT(value) ((double)(value))
#define SUM(v) (v)
#define LARGER portable_larger
#define SMALLER portable_smaller
#define SIZE fabs

INLINE double portable_larger(double a, double b) { return a > b ? a : b; }
INLINE double portable_smaller(double a, double b) { return a < b ? a : b; }

#endif

/* LARGER(a, b) and SMALLER(a, b) give b where a is NaN. */
INLINE TARGET double KERNEL(largest_lane)(Lanes v) {
    double lanes[LANES];
    STORE(lanes, v);
    for (int k = 1; k < LANES; k++) lanes[0] = lanes[k] > lanes[0] ? lanes[k] : lanes[0];
    return lanes[0];
}
