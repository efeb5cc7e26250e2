/* The kernels of vectors.h, for one instruction set. */

static TARGET double KERNEL(dot)(ptrdiff_t count, const double *a, const double *b) {
    Lanes even = SPLAT(0), odd = SPLAT(0);
    ptrdiff_t k = 0;
    for (; k + 2 * LANES <= count; k += 2 * LANES) {
        even += LOAD(a + k) * LOAD(b + k);
        odd += LOAD(a + k + LANES) * LOAD(b + k + LANES);
    }
    for (; k < count; k += LANES) even += LOAD_FIRST(a + k, count - k) * LOAD_FIRST(b + k, count - k);
    return SUM(even + odd);
}

/* The largest size, which is NaN if an entry is. */
static TARGET double KERNEL(largest)(ptrdiff_t count, const double *v) {
    Lanes most = SPLAT(0), total = SPLAT(0);
    ptrdiff_t k = 0;
    for (; k + LANES <= count; k += LANES) most = LARGER(most, SIZE(LOAD(v + k))), total += SIZE(LOAD(v + k));
    if (k < count) {
        Lanes sizes = SIZE(LOAD_FIRST(v + k, count - k));
        most = LARGER(most, sizes), total += sizes;
    }
    return isnan(SUM(total)) ? NAN : LARGEST(most);
}

/* out = a + factor b. It may be either of them. */
static TARGET void KERNEL(add_multiple)(ptrdiff_t count, const double *a, double factor, const double *b, double *out) {
    ptrdiff_t k = 0;
    for (; k + LANES <= count; k += LANES) STORE(out + k, LOAD(a + k) + SPLAT(factor) * LOAD(b + k));
    if (k < count)
        STORE_FIRST(out + k, LOAD_FIRST(a + k, count - k) + SPLAT(factor) * LOAD_FIRST(b + k, count - k), count - k);
}

static const VectorKernels KERNEL(kernels) = {KERNEL(dot), KERNEL(largest), KERNEL(add_multiple)};
