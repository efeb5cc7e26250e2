/* A panel's part of a solve, for one instruction set. Its rows are `rows`, of which the first `width` are its columns.
 *
 * The columns go in strips of up to 8. `work` has room for the panel's rows, and a vector more.
 */
#define FEW_ROWS 16 /* for these, gathering them first would cost more than vectors save */

/* own <- L^-1 own, which `known` gets too. */
INLINE TARGET void KERNEL(forward_triangle)(const int width, const double *block, ptrdiff_t stride, double *own,
                                            double *known) {
    UNROLLED for (int j = 0; j < width; j++) {
        known[j] = own[j];
        UNROLLED for (int k = 0; k < j; k++) known[j] -= block[k * stride + j] * known[k];
        own[j] = known[j];
    }
}

/* own <- L'^-1 rest */
INLINE TARGET void KERNEL(backward_triangle)(const int width, const double *block, ptrdiff_t stride, double *own,
                                             double *rest) {
    UNROLLED for (int j = width - 1; j >= 0; j--) {
        UNROLLED for (int k = width - 1; k > j; k--) rest[j] -= block[j * stride + k] * rest[k];
        own[j] = rest[j];
    }
}

INLINE TARGET void KERNEL(forward_few)(const int width, const double *block, int height, const int *rows, double *x) {
    double known[8];
    KERNEL(forward_triangle)(width, block, height, x + rows[0], known);
    for (ptrdiff_t i = width; i < height; i++) {
        double total = block[i] * known[0];
        UNROLLED for (ptrdiff_t k = 1; k < width; k++) total += block[k * height + i] * known[k];
        x[rows[i]] -= total;
    }
}

INLINE TARGET void KERNEL(backward_few)(const int width, const double *block, int height, const int *rows,
                                        const double *pivots, double *x) {
    double rest[8], *own = x + rows[0];
    UNROLLED for (int k = 0; k < width; k++) rest[k] = own[k] / pivots[k];
    for (ptrdiff_t i = height - 1; i >= width; i--) /* the newest unknown last, so that the sums need not wait */
        UNROLLED for (ptrdiff_t k = 0; k < width; k++) rest[k] -= block[k * height + i] * x[rows[i]];
    KERNEL(backward_triangle)(width, block, height, own, rest);
}

INLINE TARGET void KERNEL(forward_strip)(const int width, const double *block, ptrdiff_t stride, int height,
                                         double *work) {
    double known[8];
    KERNEL(forward_triangle)(width, block, stride, work, known);
    for (ptrdiff_t i = width; i < height; i += LANES) {
        Lanes rest = LOAD_FIRST(work + i, height - i);
        UNROLLED for (int k = 0; k < width; k++)
            rest -= LOAD_FIRST(block + k * stride + i, height - i) * SPLAT(known[k]);
        STORE(work + i, rest);
    }
}

INLINE TARGET void KERNEL(backward_strip)(const int width, const double *block, ptrdiff_t stride, int height,
                                          const double *pivots, double *work) {
    Lanes sums[8];
    double rest[8];
    UNROLLED for (int k = 0; k < width; k++) sums[k] = SPLAT(0);
    for (ptrdiff_t i = width; i < height; i += LANES) {
        Lanes known = LOAD_FIRST(work + i, height - i);
        UNROLLED for (int k = 0; k < width; k++) sums[k] += LOAD_FIRST(block + k * stride + i, height - i) * known;
    }
    UNROLLED for (int k = 0; k < width; k++) rest[k] = work[k] / pivots[k] - SUM(sums[k]);
    KERNEL(backward_triangle)(width, block, stride, work, rest);
}

/* x <- L^-1 x, for this panel's columns of L. */
static TARGET void KERNEL(forward)(const double *block, int height, int width, const int *rows, double *x,
                                   double *work) {
    if (width <= 8 && height - width < FEW_ROWS) {
#define CALL(count) KERNEL(forward_few)(count, block, height, rows, x)
        FOR_WIDTH(width, CALL)
#undef CALL
        return;
    }
    for (int i = 0; i < height; i++) work[i] = x[rows[i]];
    for (ptrdiff_t j = 0; j < width; j += 8) {
#define CALL(count) KERNEL(forward_strip)(count, block + j * height + j, height, height - j, work + j)
        FOR_WIDTH(width - j, CALL)
#undef CALL
    }
    for (int i = 0; i < height; i++) x[rows[i]] = work[i];
}

/* x <- L'^-1 D^-1 x, for this panel's unknowns. */
static TARGET void KERNEL(backward)(const double *block, int height, int width, const int *rows, const double *pivots,
                                    double *x, double *work) {
    if (width <= 8 && height - width < FEW_ROWS) {
#define CALL(count) KERNEL(backward_few)(count, block, height, rows, pivots, x)
        FOR_WIDTH(width, CALL)
#undef CALL
        return;
    }
    for (int i = 0; i < height; i++) work[i] = x[rows[i]];
    for (ptrdiff_t j = (width - 1) / 8 * 8; j >= 0; j -= 8) {
#define CALL(count) KERNEL(backward_strip)(count, block + j * height + j, height, height - j, pivots + j, work + j)
        FOR_WIDTH(width - j, CALL)
#undef CALL
    }
    for (int i = 0; i < width; i++) x[rows[0] + i] = work[i];
}
