/* A vector of LANES doubles and the operations on it, for the instruction set that INSTRUCTIONS names.
 *
 * each_instruction_set.h includes this file once for each set. Vectors take + - * / like numbers.
 * IF_LESS(a, b, x, y) is a < b ? x : y in each lane. SHIFTED(a, b) is the last lane of a, then all but the last of b.
 * LOAD_FIRST and STORE_FIRST touch only `count` numbers, from 1 up, or LANES if that is less; the other lanes are 0.
 * ANY_NEGATIVE(v) has a bit for each negative lane.
 * FOUR_SUMS(out, a, b, c, d) stores the SUM of each of four vectors.
 */
#undef KERNEL
#undef TARGET
#undef LANES
#undef Lanes
#undef LOAD
#undef STORE
#undef LOAD_FIRST
#undef STORE_FIRST
#undef SHIFTED
#undef ROOT
#undef IF_LESS
#undef SPLAT
#undef SUM
#undef SIZE
#undef ANY_NEGATIVE
#undef LARGER
#undef LARGEST
#undef FOUR_SUMS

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
#define SHIFTED(a, b) (Lanes) _mm512_alignr_epi64((__m512i)(b), (__m512i)(a), 7)
#define ROOT _mm512_sqrt_pd
#define IF_LESS(a, b, x, y) _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), y, x)
#define SPLAT _mm512_set1_pd
#define SUM _mm512_reduce_add_pd
#define SIZE _mm512_abs_pd
#define ANY_NEGATIVE(v) _mm512_cmp_pd_mask(v, SPLAT(0), _CMP_LT_OQ)
#define LARGER _mm512_max_pd
#define LARGEST _mm512_reduce_max_pd
#define HALVES(v) (_mm512_castpd512_pd256(v) + _mm512_extractf64x4_pd(v, 1))
#define FOUR_SUMS(out, a, b, c, d) avx2_four_sums(out, HALVES(a), HALVES(b), HALVES(c), HALVES(d))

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
#define SHIFTED(a, b) _mm256_shuffle_pd(_mm256_permute2f128_pd(a, b, 0x21), b, 5)
#define ROOT _mm256_sqrt_pd
#define IF_LESS(a, b, x, y) _mm256_blendv_pd(y, x, _mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define SPLAT _mm256_set1_pd
#define SUM avx2_sum
#define SIZE(v) _mm256_andnot_pd(SPLAT(-0.0), v)
#define ANY_NEGATIVE(v) _mm256_movemask_pd(_mm256_cmp_pd(v, SPLAT(0), _CMP_LT_OQ))
#define LARGER _mm256_max_pd
#define LARGEST avx2_largest_lane
#define FOUR_SUMS avx2_four_sums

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

INLINE TARGET double avx2_largest_lane(Lanes v) {
    __m128d most = _mm_max_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd(v, 1));
    return most[0] > most[1] ? most[0] : most[1];
}

INLINE TARGET void avx2_four_sums(double *out, Lanes a, Lanes b, Lanes c, Lanes d) {
    Lanes ab = _mm256_hadd_pd(a, b), cd = _mm256_hadd_pd(c, d);
    STORE(out, _mm256_permute2f128_pd(ab, cd, 0x21) + _mm256_blend_pd(ab, cd, 12));
}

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
#define SHIFTED(a, b) ((Pair){(a)[1], (b)[0]})
#define ROOT portable_root
#define IF_LESS(a, b, x, y) portable_choose((PairOfBits)((a) < (b)), x, y)
#define SPLAT portable_splat
#define SUM portable_sum
#define SIZE(v) ((Pair)((PairOfBits)(v) & INT64_MAX))
#define ANY_NEGATIVE portable_any_negative
#define LARGER portable_larger
#define LARGEST(v) ((v)[0] > (v)[1] ? (v)[0] : (v)[1])

INLINE Pair portable_load_first(const double *address, ptrdiff_t count) {
    return count > 1 ? LOAD(address) : (Pair){address[0], 0};
}

INLINE void portable_store_first(double *address, Pair v, ptrdiff_t count) {
    if (count > 1) STORE(address, v);
    else address[0] = v[0];
}

INLINE Pair portable_choose(PairOfBits mask, Pair x, Pair y) {
    return (Pair)((mask & (PairOfBits)x) | (~mask & (PairOfBits)y));
}

INLINE Pair portable_root(Pair v) { return (Pair){sqrt(v[0]), sqrt(v[1])}; }
INLINE Pair portable_splat(double value) { return (Pair){value, value}; }
INLINE double portable_sum(Pair v) { return v[0] + v[1]; }
INLINE int portable_any_negative(Pair v) { return (v[0] < 0) | (v[1] < 0) << 1; }
INLINE Pair portable_larger(Pair a, Pair b) { return (Pair){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]}; }

#else

#define KERNEL(name) portable_##name
#define TARGET
#define LANES 1
#define Lanes double
#define LOAD(address) (*(address))
#define STORE(address, v) (*(address) = (v))
#define LOAD_FIRST(address, count) LOAD(address)
#define STORE_FIRST(address, v, count) STORE(address, v)
#define SHIFTED(a, b) (a)
#define ROOT sqrt
#define IF_LESS(a, b, x, y) ((a) < (b) ? (x) : (y))
#define SPLAT(value) ((double)(value))
#define SUM(v) (v)
#define SIZE fabs
#define ANY_NEGATIVE(v) ((v) < 0)
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define LARGEST(v) (v)

#endif

#ifndef FOUR_SUMS
#define FOUR_SUMS(out, a, b, c, d) ((out)[0] = SUM(a), (out)[1] = SUM(b), (out)[2] = SUM(c), (out)[3] = SUM(d))
#endif
