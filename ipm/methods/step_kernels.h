/* The kernels of steps.h, for one instruction set. The compiler turns the plain loops into vector code. */
#define BATCH 256 /* bounds that go through several loops while they are in the cache */

/* The end of the batch that starts at k. */
#define BATCH_END(side, k) ((k) + BATCH < (side)->last ? (k) + BATCH : (side)->last)

/* total[column] += terms, for so many ascending columns. Most often the columns have no gap. */
INLINE TARGET void KERNEL(scatter)(const int *column, ptrdiff_t count, const double *terms, double *total) {
    if (column[count - 1] - column[0] == count - 1)
        for (ptrdiff_t i = 0; i < count; i++) total[column[0] + i] += terms[i];
    else
        for (ptrdiff_t i = 0; i < count; i++) total[column[i]] += terms[i];
}

/* total += |B|'(z / s) */
static TARGET void KERNEL(add_quotients)(const Side *side, const double *s, const double *z, double *total) {
    double terms[BATCH];
    for (ptrdiff_t k = side->first; k < side->last; k += BATCH) {
        const ptrdiff_t count = BATCH_END(side, k) - k;
        for (ptrdiff_t i = 0; i < count; i++) terms[i] = z[k + i] / s[k + i];
        KERNEL(scatter)(side->column + k, count, terms, total);
    }
}

static TARGET void KERNEL(inverse_roots)(ptrdiff_t count, double *v) {
    for (ptrdiff_t k = 0; k < count; k++) v[k] = 1 / sqrt(v[k]);
}

/* total += B'((r_c + z r_b) / s) */
static TARGET void KERNEL(add_gradient)(const Side *side, const double *s, const double *z, const double *r_b,
                                        const double *r_c, double *total) {
    double terms[BATCH];
    for (ptrdiff_t k = side->first; k < side->last; k += BATCH) {
        const ptrdiff_t count = BATCH_END(side, k) - k;
        for (ptrdiff_t i = 0; i < count; i++) terms[i] = side->sign * (r_c[k + i] + z[k + i] * r_b[k + i]) / s[k + i];
        KERNEL(scatter)(side->column + k, count, terms, total);
    }
}

/* The first index from k on with share v + step dv < 0, or else `end`. */
static TARGET ptrdiff_t KERNEL(next_blocking)(ptrdiff_t k, ptrdiff_t end, double share, const double *v, double step,
                                              const double *dv) {
    while (k + LANES <= end && !ANY_NEGATIVE(SPLAT(share) * LOAD(v + k) + SPLAT(step) * LOAD(dv + k))) k += LANES;
    while (k < end && !(share * v[k] + step * dv[k] < 0)) k++;
    return k;
}

INLINE TARGET double KERNEL(shortened)(double step, ptrdiff_t k, ptrdiff_t end, const double *v, const double *dv) {
    for (; (k = KERNEL(next_blocking)(k, end, 1, v, step, dv)) < end; k++) step = -v[k] / dv[k];
    return step;
}

/* ds = B dx - r_b and dz = (r_c - z ds) / s. The two lengths are shortened to keep s and z positive. */
static TARGET void KERNEL(find_steps)(const Side *side, const double *dx, const double *s, const double *z,
                                      const double *r_b, const double *r_c, double *__restrict ds,
                                      double *__restrict dz, double *lengths) {
    const int *column = side->column;
    const double sign = side->sign;
    for (ptrdiff_t k = side->first; k < side->last; k += BATCH) {
        const ptrdiff_t end = BATCH_END(side, k), shift = column[k] - k;
        if (column[end - 1] == end - 1 + shift)
            for (ptrdiff_t i = k; i < end; i++) ds[i] = sign * dx[i + shift] - r_b[i];
        else
            for (ptrdiff_t i = k; i < end; i++) ds[i] = sign * dx[column[i]] - r_b[i];
        for (ptrdiff_t i = k; i < end; i++) dz[i] = (r_c[i] - z[i] * ds[i]) / s[i];
        lengths[0] = KERNEL(shortened)(lengths[0], k, end, s, ds);
        lengths[1] = KERNEL(shortened)(lengths[1], k, end, z, dz);
    }
}

/* For each of the increasing weights, steps[j] is shortened to keep v + step (start + weight (end - start)) >= 0. */
static TARGET void KERNEL(find_blended_steps)(ptrdiff_t count, const double *v, const double *start, const double *end,
                                              int blends, const double *weights, double *steps) {
    const double lightest = weights[0], heaviest = weights[blends - 1];
    double longest = 1, least[BATCH];
    for (ptrdiff_t k = 0; k < count; k += BATCH, v += BATCH, start += BATCH, end += BATCH) {
        const ptrdiff_t size = count - k < BATCH ? count - k : BATCH;
        for (ptrdiff_t i = 0; i < size; i++) {
            double light = lightest * (end[i] - start[i]), heavy = heaviest * (end[i] - start[i]);
            least[i] = start[i] + (light < heavy ? light : heavy);
        }
        for (ptrdiff_t i = 0; (i = KERNEL(next_blocking)(i, size, 1, v, longest, least)) < size; i++) {
            longest = 0;
            for (int j = 0; j < blends; j++) {
                double dv = start[i] + weights[j] * (end[i] - start[i]);
                if (v[i] + steps[j] * dv < 0) steps[j] = -v[i] / dv;
                longest = steps[j] > longest ? steps[j] : longest;
            }
        }
    }
}

/* (s + primal ds)'(z + dual dz) */
static TARGET double KERNEL(complementarity)(ptrdiff_t count, const double *s, const double *z, const double *ds,
                                             const double *dz, double primal, double dual) {
    Lanes sums = SPLAT(0);
    ptrdiff_t k = 0;
    for (; k + LANES <= count; k += LANES)
        sums += (LOAD(s + k) + SPLAT(primal) * LOAD(ds + k)) * (LOAD(z + k) + SPLAT(dual) * LOAD(dz + k));
    double total = SUM(sums);
    for (; k < count; k++) total += (s[k] + primal * ds[k]) * (z[k] + dual * dz[k]);
    return total;
}

static const StepKernels KERNEL(kernels) = {
    KERNEL(add_quotients), KERNEL(inverse_roots), KERNEL(add_gradient), KERNEL(find_steps), KERNEL(next_blocking),
    KERNEL(find_blended_steps), KERNEL(complementarity),
};
