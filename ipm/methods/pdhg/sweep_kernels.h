/* The kernels of sweeps.h, for one instruction set. */

/* The gather of AVX-512 keeps more cache misses in flight than plain loads do. That of AVX2 is often slow. */
INLINE TARGET Lanes KERNEL(gather)(const double *v, const int32_t *i) {
#if LANES == 8
    return _mm512_mask_i32gather_pd(SPLAT(0), 255, _mm256_loadu_si256((const __m256i *)i), v, 8);
#elif LANES == 4
    return (Lanes){v[i[0]], v[i[1]], v[i[2]], v[i[3]]};
#elif LANES == 2
    return (Lanes){v[i[0]], v[i[1]]};
#else
    return v[i[0]];
#endif
}

/* Combines every SLICE-th of these entries, in each of SLICE lanes. */
INLINE TARGET void KERNEL(combine)(const Slices *a, const double *v, int kind, int64_t p, int64_t end, Lanes *out) {
    UNROLLED for (int k = 0; k < SLICE / LANES; k++) out[k] = SPLAT(0);
    for (; p < end; p += SLICE) {
        prefetch(a->value + p + AHEAD);
        prefetch(a->index + p + AHEAD);
        UNROLLED for (int k = 0; k < SLICE / LANES; k++) {
            Lanes term = LOAD(a->value + p + k * LANES) * KERNEL(gather)(v, a->index + p + k * LANES);
            if (kind == LARGEST_SIZE) out[k] = LARGER(out[k], SIZE(term));
            else out[k] += kind == SIGNED_SUM ? term : SIZE(term);
        }
    }
}

/* The products of v with the lines of slice s. */
INLINE TARGET void KERNEL(slice)(const Slices *a, const double *v, int kind, ptrdiff_t s, Lanes *out) {
    if (s >= a->long_slices) {
        KERNEL(combine)(a, v, kind, a->start[s], a->start[s + 1], out);
        return;
    }
    double totals[SLICE];
    for (int line = 0; line < SLICE; line++) {
        KERNEL(combine)(a, v, kind, a->long_start[SLICE * s + line], a->long_start[SLICE * s + line + 1], out);
        UNROLLED for (int k = 1; k < SLICE / LANES; k++) {
            if (kind == LARGEST_SIZE) out[0] = LARGER(out[0], out[k]);
            else out[0] += out[k];
        }
        totals[line] = kind == LARGEST_SIZE ? LARGEST(out[0]) : SUM(out[0]);
    }
    UNROLLED for (int k = 0; k < SLICE / LANES; k++) out[k] = LOAD(totals + k * LANES);
}

INLINE TARGET Lanes KERNEL(clip)(Lanes v, Lanes lower, Lanes upper) {
    v = LARGER(lower, v);
    return IF_LESS(upper, v, upper, v);
}

/* The product, the projected step, its reflection and the pull of the anchor, in one pass. */
INLINE TARGET void KERNEL(sweep)(
    int is_dual, const Player *player, const double *other, double age, int is_last, ptrdiff_t first, ptrdiff_t end
) {
    const Player p = *player;
    const Lanes step = SPLAT(p.step), inverse = SPLAT(1 / p.step), own = SPLAT((age + is_dual) / (age + is_dual + 1));
    for (ptrdiff_t s = first; s < end; s++) {
        Lanes products[SLICE / LANES];
        KERNEL(slice)(&p.lines, other, SIGNED_SUM, s, products);
        ptrdiff_t soon = SLICE * s + AHEAD / 4;
        prefetch(p.anchor + soon), prefetch((is_dual ? p.point : p.reflected) + soon);
        prefetch(p.lower + (soon & p.lower_mask)), prefetch(p.upper + (soon & p.upper_mask));
        if (!is_dual) prefetch(p.cost + soon);
        UNROLLED for (int k = 0; k < SLICE / LANES; k++) {
            ptrdiff_t j = SLICE * s + k * LANES;
            Lanes anchor = LOAD(p.anchor + j);
            Lanes point = LOAD((is_dual ? p.point : p.reflected) + j);
            if (!is_dual) point = anchor + own * (point - anchor);
            Lanes aim = is_dual ? products[k] - inverse * point : point - step * (LOAD(p.cost + j) - products[k]);
            Lanes stepped = KERNEL(clip)(aim, LOAD(p.lower + (j & p.lower_mask)), LOAD(p.upper + (j & p.upper_mask)));
            if (is_dual) stepped = step * (stepped - aim);
            Lanes reflected = stepped + (stepped - point);
            if (is_dual) STORE(p.point + j, anchor + own * (reflected - anchor));
            if (is_last || !is_dual) STORE(p.reflected + j, reflected);
            if (is_last) STORE(p.stepped + j, stepped);
        }
    }
}

#define SWEEP(name, is_dual) \
    static TARGET void KERNEL(name)(const Player *p, const double *v, double k, int last, ptrdiff_t s, ptrdiff_t e) { \
        KERNEL(sweep)(is_dual, p, v, k, last, s, e); \
    }
#define PRODUCT(name, kind) \
    static TARGET void KERNEL(name)(const Slices *a, const double *v, double *out, ptrdiff_t s, ptrdiff_t end) { \
        for (Lanes products[SLICE / LANES]; s < end; s++) { \
            KERNEL(slice)(a, v, kind, s, products); \
            UNROLLED for (int k = 0; k < SLICE / LANES; k++) STORE(out + SLICE * s + k * LANES, products[k]); \
        } \
    }

SWEEP(primal, 0)
SWEEP(dual, 1)
PRODUCT(signed_sums, SIGNED_SUM)
PRODUCT(sums_of_sizes, SUM_OF_SIZES)
PRODUCT(largest_sizes, LARGEST_SIZE)

static const SweepKernels KERNEL(kernels) = {
    {KERNEL(primal), KERNEL(dual)}, {KERNEL(signed_sums), KERNEL(sums_of_sizes), KERNEL(largest_sizes)}
};
