/* The kernels of arithmetic.h, for one instruction set. */

/* out[i] = line i . v */
static TARGET void KERNEL(dots)(int lines, int length, int stride, const double *matrix, const double *v, double *out) {
    int i = 0;
    for (; i + 4 <= lines; i += 4) {
        Lanes s[4] = {SPLAT(0), SPLAT(0), SPLAT(0), SPLAT(0)};
        for (int k = 0; k < length; k += LANES)
            UNROLLED for (int t = 0; t < 4; t++) s[t] += LOAD(v + k) * LOAD(matrix + (ptrdiff_t)(i + t) * stride + k);
        FOUR_SUMS(out + i, s[0], s[1], s[2], s[3]);
    }
    for (; i < lines; i++) {
        Lanes s = SPLAT(0);
        for (int k = 0; k < length; k += LANES) s += LOAD(v + k) * LOAD(matrix + (ptrdiff_t)i * stride + k);
        out[i] = SUM(s);
    }
}

#define LINE(i) (matrix + (ptrdiff_t)(index ? index[i] : (i)) * stride)

/* out += the sum of weights[i] * line index[i], or line i without an index. */
static TARGET void KERNEL(combine)(int lines, int length, int stride, const double *matrix, const int *index,
                                   const double *weights, double *out) {
    int i = 0;
    for (; i + 4 <= lines; i += 4) {
        const double *a = LINE(i), *b = LINE(i + 1), *c = LINE(i + 2), *d = LINE(i + 3);
        const Lanes p = SPLAT(weights[i]), q = SPLAT(weights[i + 1]), r = SPLAT(weights[i + 2]), s = SPLAT(weights[i + 3]);
        for (int k = 0; k < length; k += LANES)
            STORE(out + k, LOAD(out + k) + ((p * LOAD(a + k) + q * LOAD(b + k)) + (r * LOAD(c + k) + s * LOAD(d + k))));
    }
    for (; i < lines; i++)
        for (int k = 0; k < length; k += LANES) STORE(out + k, LOAD(out + k) + SPLAT(weights[i]) * LOAD(LINE(i) + k));
}

/* line i += weights[i] * v */
static TARGET void KERNEL(add_outer)(int lines, int length, int stride, double *matrix, const double *weights,
                                     const double *v) {
    for (int i = 0; i < lines; i++, matrix += stride) {
        const Lanes weight = SPLAT(weights[i]);
        for (int k = 0; k < length; k += LANES) STORE(matrix + k, LOAD(matrix + k) + weight * LOAD(v + k));
    }
}

/* a, b <- c a + s b, c b - s a */
static TARGET void KERNEL(rotate)(int length, double *a, double *b, double c, double s) {
    for (int k = 0; k < length; k += LANES) {
        const Lanes first = LOAD(a + k), second = LOAD(b + k);
        STORE(a + k, SPLAT(c) * first + SPLAT(s) * second), STORE(b + k, SPLAT(c) * second - SPLAT(s) * first);
    }
}

/* The first index from k on whose value is more than distance / weight outside its bounds; or one from `end` on. */
static TARGET int KERNEL(next_outside)(int k, int end, const double *value, const double *lower, const double *upper,
                                       const double *weight, double distance) {
    for (; k < end; k += LANES) {
        const Lanes v = LOAD(value + k), outside = LARGER(LOAD(lower + k) - v, v - LOAD(upper + k));
        const int found = ANY_NEGATIVE(SPLAT(distance) - outside * LOAD(weight + k));
        if (found) return k + lowest_lane(found);
    }
    return k;
}

/* The first index from k on with side (z + step dz) < 0; or one from `end` on. */
static TARGET int KERNEL(next_crossing)(int k, int end, const double *side, const double *z, const double *dz,
                                        double step) {
    for (; k < end; k += LANES) {
        const int found = ANY_NEGATIVE(LOAD(side + k) * (LOAD(z + k) + SPLAT(step) * LOAD(dz + k)));
        if (found) return k + lowest_lane(found);
    }
    return k;
}

static TARGET void KERNEL(long_dots)(int lines, int length, int stride, const Long *matrix, const Long *v, Long *out) {
    for (int i = 0; i < lines; i++, matrix += stride) {
        Long total = parts(0, 0);
        for (int k = 0; k < length; k++) total = sum(total, product(matrix[k], v[k]));
        out[i] = long_sum(total, parts(0, 0));
    }
}

static TARGET void KERNEL(long_add_outer)(int lines, int length, int stride, Long *matrix, const Long *weights,
                                          const Long *v) {
    for (int i = 0; i < lines; i++, matrix += stride) {
        const Long weight = weights[i];
        for (int k = 0; k < length && weight.high; k++) matrix[k] = long_sum(matrix[k], product(weight, v[k]));
    }
}

static TARGET void KERNEL(long_combine)(int lines, int length, int stride, const Long *matrix, const int *index,
                                        const Long *weights, Long *out) {
    for (int i = 0; i < lines; i++) KERNEL(long_add_outer)(1, length, 0, out, weights + i, LINE(i));
}

static TARGET void KERNEL(long_rotate)(int length, Long *a, Long *b, Long c, Long s) {
    for (int k = 0; k < length; k++) {
        const Long first = a[k], second = b[k];
        a[k] = combination(c, first, s, second), b[k] = combination(c, second, scaled(s, -1), first);
    }
}
#undef LINE

static const ArithmeticKernels KERNEL(kernels) = {
    {KERNEL(dots), KERNEL(combine), KERNEL(add_outer), KERNEL(rotate)},
    {KERNEL(long_dots), KERNEL(long_combine), KERNEL(long_add_outer), KERNEL(long_rotate)},
    KERNEL(next_outside), KERNEL(next_crossing),
};
