/* The loops of double_double.h, which the compiler vectorises for each instruction set. */

INLINE TARGET void KERNEL(sweep)(Long c, Long s, ptrdiff_t start, ptrdiff_t stop, double *__restrict head,
                                 double *__restrict head_low, double *__restrict row, double *__restrict row_low) {
    for (ptrdiff_t k = start; k < stop; k++) {
        Long h = parts(head[k], head_low[k]), x = parts(row[k], row_low[k]);
        Long new_head = combination(c, h, s, x), new_row = combination(c, x, scaled(s, -1), h);
        head[k] = new_head.high, head_low[k] = new_head.low;
        row[k] = new_row.high, row_low[k] = new_row.low;
    }
}

/* Cancels row[column], which is not zero, against the head, and rotates columns start to stop - 1, which include it.
 * The code is that of chains.h. */
static TARGET void KERNEL(rotate)(double *head, double *row, ptrdiff_t low, ptrdiff_t column, ptrdiff_t start,
                                  ptrdiff_t stop, double *code) {
    Long pivot = parts(head[column], head[column + low]), entry = parts(row[column], row[column + low]);
    int keep_sine = fabs(entry.high) < fabs(pivot.high);
    double larger = keep_sine ? pivot.high : entry.high;
    /* A power of two that keeps the squares in range, with the sign that the code needs. */
    double factor = copysign(fabs(larger) < 0x1p-400 ? 0x1p600 : fabs(larger) > 0x1p400 ? 0x1p-600 : 1, larger);
    pivot = scaled(pivot, factor), entry = scaled(entry, factor);
    Long inverse_norm = inverse_root(combination(pivot, pivot, entry, entry));
    Long c = normalised(product(pivot, inverse_norm)), s = normalised(product(entry, inverse_norm));
    *code = keep_sine ? s.high / 2 : c.high == 0 ? 1 : 2 / c.high;
    KERNEL(sweep)(c, s, start, stop, head, head + low, row, row + low);
}

/* y += y[weight] * x, in the first `count` places. */
static TARGET void KERNEL(add_multiple)(double *y, ptrdiff_t low, ptrdiff_t weight, const double *x,
                                        const double *x_low, ptrdiff_t count) {
    Long factor = parts(y[weight], y[weight + low]);
    for (ptrdiff_t k = 0; k < count; k++) {
        Long total = normalised(sum(parts(y[k], y[k + low]), product(factor, parts(x[k], x_low[k]))));
        y[k] = total.high, y[k + low] = total.low;
    }
}

/* total += A * x for two vectors x, with A given by columns.
 * A row of x holds (x1, x2), and a row of total (high1, high2, low1, low2). */
static TARGET void KERNEL(add_products)(double *__restrict total, const int *start, const int *row,
                                        const double *value, const double *x, ptrdiff_t columns) {
    for (ptrdiff_t j = 0; j < columns; j++)
        for (ptrdiff_t entry = start[j]; entry < start[j + 1]; entry++) {
            double *place = total + 4 * (ptrdiff_t)row[entry];
            for (int k = 0; k < 2; k++) {
                double high = value[entry] * x[2 * j + k];
                Long next = sum(parts(place[k], place[k + 2]), parts(high, fma(value[entry], x[2 * j + k], -high)));
                place[k] = next.high, place[k + 2] = next.low;
            }
        }
}

static const DoubleDoubleKernels KERNEL(kernels) = {KERNEL(rotate), KERNEL(add_multiple), KERNEL(add_products)};
