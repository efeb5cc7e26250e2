/* The kernels of rotations.h, in the operations of lanes.h. */
#if LANES > ROW_UNIT /* most chains and rows are too short for wider vectors */
#define avx512_kernels avx2_kernels
#else

/* As generate_singly. The pivots are the roots of a running sum of squares, so they need not wait for each other. */
static TARGET double KERNEL(generate)(Chain *chain, double pivot, int sine_only) {
    double square[LONGEST_CHAIN], excess[LONGEST_CHAIN], sum = pivot * pivot, sign = pivot;
    int count = chain->count, padded = count + (-count & (LANES - 1));
    if (sine_only || count < 2 || (pivot != 0 && sum < 1e-280)) return generate_singly(chain, pivot, sine_only);
    for (int i = 0; i < padded; i++) {
        double entry = chain->entry[i] = i < count ? chain->entry[i] : 0, added = entry * entry;
        excess[i] = added - sum; /* negative where the sine is kept */
        sign = excess[i] < 0 ? sign : entry;
        sum += added;
        square[i] = copysign(sum, sign);
    }
    if (!(fabs(square[0]) > 1e-280 && sum < 1e280)) return generate_singly(chain, pivot, 0);
    Lanes norm = SPLAT(pivot);
    for (int i = 0; i < padded; i += LANES) {
        Lanes before = norm, root = ROOT(SIZE(LOAD(square + i)));
        norm = IF_LESS(LOAD(square + i), SPLAT(0), -root, root);
        Lanes c = SHIFTED(before, norm) / norm, s = LOAD(chain->entry + i) / norm;
        Lanes of_cosine = IF_LESS(SPLAT(0), SIZE(c), SPLAT(2) / c, SPLAT(1));
        STORE(chain->c + i, c);
        STORE(chain->s + i, s);
        STORE(chain->code + i, IF_LESS(LOAD(excess + i), SPLAT(0), s * SPLAT(0.5), of_cosine));
    }
    STORE(square, norm);
    return square[LANES - 1];
}

/* The head meets `count` rows from row i, and stays in a register. */
INLINE TARGET void KERNEL(sweep_rows)(const Chain *chain, int i, int count, double *head, ptrdiff_t start,
                                      ptrdiff_t stop) {
    Lanes c[4], s[4];
    double *row[4];
    UNROLLED for (int r = 0; r < count; r++)
        c[r] = SPLAT(chain->c[i + r]), s[r] = SPLAT(chain->s[i + r]), row[r] = chain->row[i + r];
    for (ptrdiff_t k = start; k < stop; k += LANES) {
        Lanes h = LOAD(head + k);
        UNROLLED for (int r = 0; r < count; r++) {
            Lanes x = LOAD(row[r] + k);
            STORE(row[r] + k, c[r] * x - s[r] * h);
            h = c[r] * h + s[r] * x;
        }
        STORE(head + k, h);
    }
}

/* Rotates columns start to stop - 1 of the head and the rows. Both are multiples of ROW_UNIT. */
static TARGET void KERNEL(sweep)(const Chain *chain, double *head, ptrdiff_t start, ptrdiff_t stop) {
    int i = 0;
    for (; i + 4 <= chain->count; i += 4) KERNEL(sweep_rows)(chain, i, 4, head, start, stop);
    for (; i < chain->count; i++) KERNEL(sweep_rows)(chain, i, 1, head, start, stop);
}

#if defined(__GNUC__) && !defined(ONE_LANE) /* x and y share a register */
typedef Pair KERNEL(Both);
#else
typedef double KERNEL(Both)[2];
#endif

/* Decodes a whole vector of rotations, and applies the first `count`. */
INLINE TARGET void KERNEL(replay_lanes)(const double *codes, int count, KERNEL(Both) *heads, double *x, double *y,
                                        int inverse) {
    Lanes code = LOAD(codes), size = SIZE(code), one = SPLAT(1);
    Lanes kept = IF_LESS(size, one, code + code, IF_LESS(one, size, SPLAT(2) / code, SPLAT(0)));
    Lanes other = ROOT(one - kept * kept);
    double c[LANES], s[LANES];
    STORE(c, IF_LESS(size, one, other, kept));
    STORE(s, IF_LESS(size, one, kept, other) * SPLAT(inverse ? -1 : 1));
    for (int step = 0; step < count; step++) {
        int i = inverse ? count - 1 - step : step;
#if defined(__GNUC__) && !defined(ONE_LANE)
        Pair entries = {x[i], y[i]}, turned = c[i] * entries - s[i] * *heads;
        *heads = c[i] * *heads + s[i] * entries;
#else
        double *h = *heads, turned[2] = {c[i] * x[i] - s[i] * h[0], c[i] * y[i] - s[i] * h[1]};
        h[0] = c[i] * h[0] + s[i] * x[i], h[1] = c[i] * h[1] + s[i] * y[i];
#endif
        x[i] = turned[0], y[i] = turned[1];
    }
}

/* Applies stored rotations to entry `head` of x and the `count` entries from `first`, and likewise to y if given.
 * It may read up to ROW_UNIT - 1 numbers beyond the last code. */
static TARGET void KERNEL(replay)(const double *codes, ptrdiff_t count, ptrdiff_t head, ptrdiff_t first, double *x,
                                  double *y, int inverse) {
    ptrdiff_t whole = count & -LANES;
    if (!y) y = x;
    KERNEL(Both) heads = {x[head], y[head]};
    double *xs = x + first, *ys = y + first;
    if (!inverse)
        for (ptrdiff_t i = 0; i < whole; i += LANES) KERNEL(replay_lanes)(codes + i, LANES, &heads, xs + i, ys + i, 0);
    if (count > whole)
        KERNEL(replay_lanes)(codes + whole, (int)(count - whole), &heads, xs + whole, ys + whole, inverse);
    if (inverse)
        for (ptrdiff_t i = whole - LANES; i >= 0; i -= LANES)
            KERNEL(replay_lanes)(codes + i, LANES, &heads, xs + i, ys + i, 1);
    x[head] = heads[0], y[head] = heads[1];
}

static const RotationKernels KERNEL(kernels) = {KERNEL(generate), KERNEL(sweep), KERNEL(replay)};

#endif
