/* The kernels of lines.h, for one instruction set. */

INLINE TARGET Lanes KERNEL(term)(int kind, Lanes a, const double *b) {
    Lanes product = a * LOAD(b);
    if (kind == ABSOLUTE) return SIZE(product);
    if (kind == SQUARED) return product * product;
    return product;
}

/* The products of v with four lines, from place `first` on. */
INLINE TARGET void KERNEL(four_dots)(int kind, int first, int stride, const double *lines, const double *v, double *out) {
    Lanes s0 = SPLAT(0), s1 = s0, s2 = s0, s3 = s0;
    for (int k = stride - LANES; k >= first; k -= LANES) {
        Lanes entries = LOAD(v + k);
        s0 += KERNEL(term)(kind, entries, lines + k), s1 += KERNEL(term)(kind, entries, lines + stride + k);
        s2 += KERNEL(term)(kind, entries, lines + 2 * stride + k), s3 += KERNEL(term)(kind, entries, lines + 3 * stride + k);
    }
    FOUR_SUMS(out, s0, s1, s2, s3);
}

/* out[i] = line i . v */
static TARGET void KERNEL(line_dots)(int kind, int lines, int stride, const double *matrix, const double *v, double *out) {
    for (int i = 0; i < lines; i += 4, matrix += 4 * stride)
        if (kind == PLAIN) KERNEL(four_dots)(PLAIN, 0, stride, matrix, v, out + i);
        else if (kind == ABSOLUTE) KERNEL(four_dots)(ABSOLUTE, 0, stride, matrix, v, out + i);
        else KERNEL(four_dots)(SQUARED, 0, stride, matrix, v, out + i);
}

/* out[k:stride] += the sum of weights[i] * line i, over the same places. Four sums hide the latency of the additions. */
INLINE TARGET void KERNEL(combine)(int kind, int lines, int k, int stride, const double *matrix, const double *weights,
                                   double *out) {
    for (; k + 4 * LANES <= stride; k += 4 * LANES) {
        Lanes s[4];
        UNROLLED for (int j = 0; j < 4; j++) s[j] = LOAD(out + k + j * LANES);
        for (int i = 0; i < lines; i++)
            UNROLLED for (int j = 0; j < 4; j++)
                s[j] += KERNEL(term)(kind, SPLAT(weights[i]), matrix + i * stride + k + j * LANES);
        UNROLLED for (int j = 0; j < 4; j++) STORE(out + k + j * LANES, s[j]);
    }
    for (; k < stride; k += LANES) {
        Lanes s[4] = {LOAD(out + k), SPLAT(0), SPLAT(0), SPLAT(0)};
        int i = 0;
        for (; i + 4 <= lines; i += 4)
            UNROLLED for (int j = 0; j < 4; j++)
                s[j] += KERNEL(term)(kind, SPLAT(weights[i + j]), matrix + (i + j) * stride + k);
        for (; i < lines; i++) s[0] += KERNEL(term)(kind, SPLAT(weights[i]), matrix + i * stride + k);
        STORE(out + k, (s[0] + s[1]) + (s[2] + s[3]));
    }
}

static TARGET void KERNEL(add_lines)(int kind, int lines, int stride, const double *matrix, const double *weights,
                                     double *out) {
    if (kind == PLAIN) KERNEL(combine)(PLAIN, lines, 0, stride, matrix, weights, out);
    else if (kind == ABSOLUTE) KERNEL(combine)(ABSOLUTE, lines, 0, stride, matrix, weights, out);
    else KERNEL(combine)(SQUARED, lines, 0, stride, matrix, weights, out);
}

/* gram[i][j] += the sum of weights * line i * line j, for j >= i and a few more. */
static TARGET void KERNEL(add_gram)(int lines, int stride, const double *matrix, const double *weights, int gram_stride,
                                    double *gram) {
    enum { ROWS = LANES < 8 ? 2 : 4 }; /* as many as there are registers for */
    for (int i = 0; i < lines; i += ROWS)
        for (int j = i & -4; j < lines; j += 4) {
            Lanes s[ROWS][4];
            double sums[4];
            UNROLLED for (int r = 0; r < ROWS; r++) s[r][0] = s[r][1] = s[r][2] = s[r][3] = SPLAT(0);
            for (int k = 0; k < stride; k += LANES)
                UNROLLED for (int r = 0; r < ROWS; r++) {
                    Lanes weighted = LOAD(weights + k) * LOAD(matrix + (i + r) * stride + k);
                    UNROLLED for (int t = 0; t < 4; t++) s[r][t] += weighted * LOAD(matrix + (j + t) * stride + k);
                }
            UNROLLED for (int r = 0; r < ROWS; r++) {
                FOUR_SUMS(sums, s[r][0], s[r][1], s[r][2], s[r][3]);
                UNROLLED for (int t = 0; t < 4; t++) gram[(i + r) * gram_stride + j + t] += sums[t];
            }
        }
}

/* Four lines from `out` on gain `width` vectors each: line t the sum of weights[4 * i + t] * line i. */
INLINE TARGET void KERNEL(combine_four)(int width, int lines, int stride, const double *matrix, const double *weights,
                                        double *out) {
    Lanes s[4][2];
    UNROLLED for (int t = 0; t < 4; t++)
        UNROLLED for (int h = 0; h < width; h++) s[t][h] = LOAD(out + t * stride + h * LANES);
    for (int i = 0; i < lines; i++, matrix += stride, weights += 4)
        UNROLLED for (int t = 0; t < 4; t++)
            UNROLLED for (int h = 0; h < width; h++) s[t][h] += SPLAT(weights[t]) * LOAD(matrix + h * LANES);
    UNROLLED for (int t = 0; t < 4; t++)
        UNROLLED for (int h = 0; h < width; h++) STORE(out + t * stride + h * LANES, s[t][h]);
}

/* `upper` becomes U, without its diagonal D, for the matrix U' D^-1 U. The other arguments are for `inverse_pivot`.
 * Four lines at a time share the loads of the earlier ones, so `weights` has room for four numbers for each line. */
static TARGET void KERNEL(factor_ldl)(int size, int stride, double *upper, const double *signs, const double *terms,
                                      int is_definite, double *inverse_pivots, double *weights, int *counts) {
    for (int first = 0; first < size; first += 4) {
        double *four = upper + first * stride, sizes[4] = {0, 0, 0, 0};
        int k;
        for (k = 0; k < first; k++) {
            double entries[4];
            const double inverse = -inverse_pivots[k];
            UNROLLED for (int t = 0; t < 4; t++) entries[t] = upper[k * stride + first + t];
            UNROLLED for (int t = 0; t < 4; t++) sizes[t] += fabs(entries[t] * (weights[4 * k + t] = entries[t] * inverse));
        }
        for (k = first & -LANES; k + 2 * LANES <= stride; k += 2 * LANES)
            KERNEL(combine_four)(2, first, stride, upper + k, weights, four + k);
        if (k < stride) KERNEL(combine_four)(1, first, stride, upper + k, weights, four + k);
        for (int t = 0, j = first; t < 4 && j < size; t++, j++) {
            double *line = four + t * stride;
            for (k = 0; k < t; k++) {
                weights[k] = -four[k * stride + j] * inverse_pivots[first + k];
                sizes[t] += fabs(four[k * stride + j] * weights[k]);
            }
            KERNEL(combine)(PLAIN, t, j & -LANES, stride, four, weights, line);
            inverse_pivots[j] = inverse_pivot(line[j], signs[j], terms[j] + sizes[t], is_definite, counts);
            for (k = j & -PADDING; k <= j; k++) line[k] = 0;
        }
    }
}

/* x <- (U' D^-1 U)^-1 x. It takes four unknowns at a time, so that the vector loads do not wait for each of them. */
static TARGET void KERNEL(solve_ldl)(int size, int stride, const double *upper, const double *inverse_pivots, double *x) {
    for (int j = 0; j < size; j += 4) {
        const double *u0 = upper + j * stride, *u1 = u0 + stride, *u2 = u1 + stride, *u3 = u2 + stride;
        const double *inverse = inverse_pivots + j;
        double w0 = inverse[0] * x[j], w1 = inverse[1] * (x[j + 1] - w0 * u0[j + 1]);
        double w2 = inverse[2] * (x[j + 2] - w0 * u0[j + 2] - w1 * u1[j + 2]);
        double w3 = inverse[3] * (x[j + 3] - w0 * u0[j + 3] - w1 * u1[j + 3] - w2 * u2[j + 3]);
        for (int k = j & -LANES; k < stride; k += LANES)
            STORE(x + k, LOAD(x + k) - SPLAT(w0) * LOAD(u0 + k) - SPLAT(w1) * LOAD(u1 + k) - SPLAT(w2) * LOAD(u2 + k)
                             - SPLAT(w3) * LOAD(u3 + k));
    }
    for (int j = (size - 1) & -4; j >= 0; j -= 4) {
        const double *u0 = upper + j * stride + j, *u1 = u0 + stride, *u2 = u1 + stride, *inverse = inverse_pivots + j;
        const int whole = (j + 4 + LANES - 1) & -LANES;
        double sums[4];
        KERNEL(four_dots)(PLAIN, whole, stride, u0 - j, x, sums);
        for (int k = 4; j + k < whole; k++)
            UNROLLED for (int t = 0; t < 4; t++) sums[t] += u0[t * stride + k] * x[j + k];
        double x3 = inverse[3] * (x[j + 3] - sums[3]);
        double x2 = inverse[2] * (x[j + 2] - sums[2] - u2[3] * x3);
        double x1 = inverse[1] * (x[j + 1] - sums[1] - u1[3] * x3 - u1[2] * x2);
        double x0 = inverse[0] * (x[j] - sums[0] - u0[3] * x3 - u0[2] * x2 - u0[1] * x1);
        x[j] = x0, x[j + 1] = x1, x[j + 2] = x2, x[j + 3] = x3;
    }
}

static const LineKernels KERNEL(kernels) = {
    KERNEL(line_dots), KERNEL(add_lines), KERNEL(add_gram), KERNEL(factor_ldl), KERNEL(solve_ldl),
};
