/* The kernels of sweeps.h, for one instruction set. The compiler makes vectors of the loops over the lanes. */

#if INSTRUCTIONS != PORTABLE
/* Plain loads beat the instruction for it. They are the bottleneck, so one of them reads two indices. */
INLINE TARGET __m256 KERNEL(gather)(const float *v, const int32_t *index) {
    uint64_t a, b, c, d;
    memcpy(&a, index, 8), memcpy(&b, index + 2, 8), memcpy(&c, index + 4, 8), memcpy(&d, index + 6, 8);
#define PAIR(i) v[(uint32_t)(i)], v[(i) >> 32]
    return _mm256_setr_m128((__m128){PAIR(a), PAIR(b)}, (__m128){PAIR(c), PAIR(d)});
}
#endif

/* Sums every SLICE-th term, in each of SLICE lanes. */
INLINE TARGET void KERNEL(sums)(const Slices *a, const float *v, int64_t p, int64_t end, float *out) {
#if INSTRUCTIONS != PORTABLE
    __m256 low = _mm256_setzero_ps(), high = low;
    for (; p < end; p += SLICE) {
        prefetch(a->value + p + AHEAD), prefetch(a->index + p + AHEAD);
        low += _mm256_loadu_ps(a->value + p) * KERNEL(gather)(v, a->index + p);
        high += _mm256_loadu_ps(a->value + p + 8) * KERNEL(gather)(v, a->index + p + 8);
    }
#if INSTRUCTIONS == AVX512 /* in one piece, as it will be read */
    _mm512_storeu_ps(out, (__m512)_mm512_insertf64x4(_mm512_castpd256_pd512((__m256d)low), (__m256d)high, 1));
#else
    _mm256_storeu_ps(out, low), _mm256_storeu_ps(out + 8, high);
#endif
#else
    EACH_LANE out[k] = 0;
    for (; p < end; p += SLICE) {
        prefetch(a->value + p + AHEAD), prefetch(a->index + p + AHEAD);
        EACH_LANE out[k] += a->value[p + k] * v[a->index[p + k]];
    }
#endif
}

/* The products of v with the lines of slice s. */
INLINE TARGET void KERNEL(slice)(const Slices *a, const float *v, ptrdiff_t s, float *out) {
    if (s >= a->long_slices) {
        KERNEL(sums)(a, v, a->start[s], a->start[s + 1], out);
        return;
    }
    for (int line = 0; line < SLICE; line++) {
        float sums[SLICE];
        KERNEL(sums)(a, v, a->long_start[SLICE * s + line], a->long_start[SLICE * s + line + 1], sums);
        for (int half = SLICE / 2; half; half /= 2)
            for (int k = 0; k < half; k++) sums[k] += sums[k + half];
        out[line] = sums[0];
    }
}

INLINE TARGET float KERNEL(clip)(float v, float lower, float upper) {
    v = lower > v ? lower : v;
    return upper < v ? upper : v;
}

/* The pull of the anchor, the product, the projected step and its reflection, in one pass. */
INLINE TARGET void KERNEL(sweep)(
    int is_dual, const Moves *moves, const float *other, float step, float pull, int is_last, ptrdiff_t s, ptrdiff_t end
) {
    const Moves m = *moves;
    for (; s < end; s++) {
        const ptrdiff_t j = SLICE * s;
        const float *lower = m.lower + (j & m.lower_mask), *upper = m.upper + (j & m.upper_mask);
        float products[SLICE], stepped[SLICE], reflected[SLICE];
        KERNEL(slice)(&m.lines, other, s, products);
        prefetch(m.multiplier + j + AHEAD / 2), prefetch(m.reflected + j + AHEAD / 2);
        prefetch(lower + AHEAD / 2), prefetch(upper + AHEAD / 2);
        VECTOR_LOOP EACH_LANE {
            float point = m.reflected[j + k] - pull * m.reflected[j + k], image = products[k];
            if (is_dual) {
                float least = point + step * (lower[k] - image), most = point + step * (upper[k] - image);
                stepped[k] = KERNEL(clip)(-m.multiplier[j + k], least, most);
            } else {
                float cost = m.multiplier[j + k] - (image - pull * image);
                stepped[k] = KERNEL(clip)(point - step * cost, lower[k], upper[k]);
            }
            reflected[k] = (stepped[k] + (stepped[k] - point) + NOTHING) - NOTHING;
        }
        memcpy(m.reflected + j, reflected, sizeof reflected);
        if (is_last) memcpy(m.stepped + j, stepped, sizeof stepped);
    }
}

#define SWEEP(name, is_dual) \
    static TARGET void KERNEL(name)( \
        const Moves *m, const float *other, float step, float pull, int is_last, ptrdiff_t first, ptrdiff_t end \
    ) { \
        KERNEL(sweep)(is_dual, m, other, step, pull, is_last, first, end); \
    }

SWEEP(primal, 0)
SWEEP(dual, 1)

static TARGET void KERNEL(product)(const Slices *a, const float *v, float *out, ptrdiff_t s, ptrdiff_t end) {
    for (float products[SLICE]; s < end; s++) {
        KERNEL(slice)(a, v, s, products);
        memcpy(out + SLICE * s, products, sizeof products);
    }
}

static const SweepKernels KERNEL(kernels) = {{KERNEL(primal), KERNEL(dual)}, KERNEL(product)};
