/* The kernels of panels.h, for one instruction set.
 *
 * An update is computed in tiles of three vectors by COLUMNS, which stay in registers, and each tile is subtracted
 * from the target at once. Most updates are so small that a call to the BLAS, with its copies, would take longer.
 */
#undef COLUMNS
#define COLUMNS (LANES > 4 ? LANES : 4)
#define ROWS (3 * LANES)
#define LEAST(a, b) ((a) < (b) ? (a) : (b))

/* scaled = the source's first rows times its pivots, in groups of COLUMNS. The target's magnitudes gain their terms. */
INLINE TARGET void KERNEL(scale_rows)(const Target *target, const Source *source) {
    const int width = source->width, columns = source->columns;
    for (int j = 0; j < columns || j % COLUMNS; j += LANES) {
        double *scaled = target->scaled + (j - j % COLUMNS) * width + j % COLUMNS, terms[LANES];
        Lanes total = SPLAT(0);
        for (int k = 0; k < width; k++) {
            Lanes entries = j < columns ? LOAD_FIRST(source->values + k * source->stride + j, columns - j) : SPLAT(0);
            Lanes product = entries * SPLAT(source->pivots[k]);
            STORE(scaled + k * COLUMNS, product);
            total += SIZE(product * entries);
        }
        STORE(terms, total);
        for (int k = 0; k < LEAST(LANES, columns - j); k++)
            target->magnitude[target->position[source->rows[j + k]]] += terms[k];
    }
}

/* tile[j][i] = the sum over k of values[k][i] * scaled[k][j]. The last of the vectors has only `last` rows. */
INLINE TARGET void KERNEL(multiply)(const int vectors, const int columns, int last, int width, const double *values,
                                    ptrdiff_t stride, const double *scaled, double *tile) {
    Lanes sums[COLUMNS][3], entries[3];
    UNROLLED for (int j = 0; j < columns; j++)
        UNROLLED for (int v = 0; v < vectors; v++) sums[j][v] = SPLAT(0);
    for (int k = 0; k < width; k++, values += stride, scaled += COLUMNS) {
        UNROLLED for (int v = 0; v < vectors; v++)
            entries[v] = v < vectors - 1 ? LOAD(values + v * LANES) : LOAD_FIRST(values + v * LANES, last);
        UNROLLED for (int j = 0; j < columns; j++)
            UNROLLED for (int v = 0; v < vectors; v++) sums[j][v] += entries[v] * SPLAT(scaled[j]);
    }
    UNROLLED for (int j = 0; j < columns; j++)
        UNROLLED for (int v = 0; v < vectors; v++) STORE(tile + j * ROWS + v * LANES, sums[j][v]);
}

INLINE TARGET void KERNEL(multiply_rows)(int rows, const int columns, int width, const double *values, ptrdiff_t stride,
                                         const double *scaled, double *tile) {
    if (rows == ROWS) KERNEL(multiply)(3, columns, LANES, width, values, stride, scaled, tile);
    else if (rows > 2 * LANES) KERNEL(multiply)(3, columns, rows - 2 * LANES, width, values, stride, scaled, tile);
    else if (rows > LANES) KERNEL(multiply)(2, columns, rows - LANES, width, values, stride, scaled, tile);
    else KERNEL(multiply)(1, columns, rows, width, values, stride, scaled, tile);
}

#if INSTRUCTIONS == AVX512
/* A window is 8 consecutive rows of the target. Its mask tells which of them the tile has, from its row `first` on. */
typedef struct {
    int count, place[ROWS], first[ROWS], mask[ROWS];
} KERNEL(Places);

INLINE TARGET void KERNEL(find_places)(KERNEL(Places) *places, const int *position, const int *rows, int count) {
    int window = -1, place = -LANES, first = 0, mask = 0;
    for (int i = 0; i < count; i++) {
        int row = position[rows[i]], stays = -(row - place < LANES);
        window += 1 + stays;
        place = stays ? place : row;
        first = (first & stays) | (i & ~stays);
        mask = (mask & stays) | 1 << (row - place);
        places->place[window] = place, places->first[window] = first, places->mask[window] = mask;
    }
    places->count = window + 1;
}

INLINE TARGET void KERNEL(subtract_tile)(const KERNEL(Places) *places, const double *tile, double *const *column,
                                         const int columns) {
    for (int w = 0; w < places->count; w++) {
        const __mmask8 mask = (__mmask8)places->mask[w];
        const ptrdiff_t place = places->place[w];
        const double *product = tile + places->first[w];
        Lanes rest[COLUMNS];
        UNROLLED for (int j = 0; j < columns; j++)
            rest[j] = _mm512_maskz_loadu_pd(mask, column[j] + place)
                    - _mm512_maskz_expand_pd(mask, LOAD(product + j * ROWS));
        UNROLLED for (int j = 0; j < columns; j++) _mm512_mask_storeu_pd(column[j] + place, mask, rest[j]);
    }
}
#else
typedef struct {
    int count, place[ROWS];
} KERNEL(Places);

INLINE TARGET void KERNEL(find_places)(KERNEL(Places) *places, const int *position, const int *rows, int count) {
    places->count = count;
    for (int i = 0; i < count; i++) places->place[i] = position[rows[i]];
}

INLINE TARGET void KERNEL(subtract_tile)(const KERNEL(Places) *places, const double *tile, double *const *column,
                                         const int columns) {
    const int *place = places->place;
    if (places->count == ROWS && place[ROWS - 1] - place[0] == ROWS - 1) {
        UNROLLED for (int j = 0; j < columns; j++)
            UNROLLED for (int i = 0; i < ROWS; i += LANES)
                STORE(column[j] + place[0] + i, LOAD(column[j] + place[0] + i) - LOAD(tile + j * ROWS + i));
        return;
    }
    for (int i = 0; i < places->count; i++)
        UNROLLED for (int j = 0; j < columns; j++) column[j][place[i]] -= tile[j * ROWS + i];
}
#endif

/* A copy of a tile's rows, which is quicker to read again and again. Meanwhile the next rows come into the cache. */
INLINE TARGET void KERNEL(pack)(const double *values, ptrdiff_t stride, int width, double *packed) {
    for (int k = 0; k < width; k++, values += stride, packed += ROWS)
        UNROLLED for (int i = 0; i < ROWS; i += LANES) {
            STORE(packed + i, LOAD(values + i));
            prefetch(values + ROWS + i);
        }
}

/* target -= L D (the first rows of L)'. It may also change the target above its diagonal, which nothing reads. */
static TARGET void KERNEL(subtract_product)(const Target *target, const Source *source) {
    const int width = source->width;
    KERNEL(Places) places;
    double tile[COLUMNS * ROWS + LANES], *column[COLUMNS];
    KERNEL(scale_rows)(target, source);
    for (int i = 0; i < source->height; i += ROWS) {
        const int rows = LEAST(ROWS, source->height - i), columns = LEAST(source->columns, i + rows);
        const double *values = source->values + i;
        ptrdiff_t stride = source->stride;
        if (rows == ROWS && columns > 2 * COLUMNS && width > 8) {
            KERNEL(pack)(values, stride, width, target->packed);
            values = target->packed, stride = ROWS;
        }
        KERNEL(find_places)(&places, target->position, source->rows + i, rows);
        for (int j = 0; j < columns; j += COLUMNS) {
            const int count = LEAST(COLUMNS, columns - j);
            const double *scaled = target->scaled + j * width;
            UNROLLED for (int k = 0; k < COLUMNS; k++)
                column[k] = target->block + target->position[source->rows[j + LEAST(k, count - 1)]] * target->height;
#define SUBTRACT(count)                                                          \
    KERNEL(multiply_rows)(rows, count, width, values, stride, scaled, tile); \
    KERNEL(subtract_tile)(&places, tile, column, count);                     \
    break
            switch (count) {
            case 1: SUBTRACT(1);
            case 2: SUBTRACT(2);
            case 3: SUBTRACT(3);
#if COLUMNS > 4
            case 4: SUBTRACT(4);
            case 5: SUBTRACT(5);
            case 6: SUBTRACT(6);
            case 7: SUBTRACT(7);
#endif
            default: SUBTRACT(COLUMNS);
            }
#undef SUBTRACT
        }
    }
}

/* The same without vectors, two columns at a time, for a source of this width. */
INLINE TARGET void KERNEL(subtract_entries)(const int width, const Target *target, const Source *source) {
    const double *values = source->values;
    const int *position = target->position, *rows = source->rows;
    const ptrdiff_t stride = source->stride, height = source->height, columns = source->columns;
    for (ptrdiff_t j = 0; j < columns; j += 2) {
        const ptrdiff_t next = j + (j + 1 < columns), place = position[rows[j]], next_place = position[rows[next]];
        double *column = target->block + place * target->height;
        double *next_column = target->block + next_place * target->height;
        double weights[8], next_weights[8], terms = 0, next_terms = 0;
        UNROLLED for (int k = 0; k < width; k++) {
            weights[k] = source->pivots[k] * values[k * stride + j];
            next_weights[k] = source->pivots[k] * values[k * stride + next];
            terms += fabs(weights[k] * values[k * stride + j]);
            next_terms += fabs(next_weights[k] * values[k * stride + next]);
        }
        /* An odd last column is its own next, and both get the same numbers. */
        terms += target->magnitude[place], next_terms += target->magnitude[next_place];
        target->magnitude[place] = terms, target->magnitude[next_place] = next_terms;
        for (ptrdiff_t i = j; i < height; i++) {
            const ptrdiff_t row = position[rows[i]];
            double rest = column[row], next_rest = next_column[row];
            UNROLLED for (int k = 0; k < width; k++) {
                rest -= weights[k] * values[k * stride + i];
                next_rest -= next_weights[k] * values[k * stride + i];
            }
            column[row] = rest, next_column[row] = next_rest;
        }
    }
}

static TARGET void KERNEL(subtract_few)(const Target *target, const Source *source) {
#define CALL(count) KERNEL(subtract_entries)(count, target, source)
    FOR_WIDTH(source->width, CALL)
#undef CALL
}

/* column -= L D (the first row of L)', for up to 8 columns of L. Returns the magnitude of its first entry. */
static TARGET double KERNEL(update_column)(double *column, const double *values, ptrdiff_t stride, int height,
                                           int width, const double *pivots) {
    double weights[8], magnitude = 0;
    for (int k = 0; k < width; k++) {
        weights[k] = values[k * stride] * pivots[k];
        magnitude += fabs(weights[k] * values[k * stride]);
    }
    int i = 0;
    for (; i + 2 * LANES <= height; i += 2 * LANES) {
        Lanes first = LOAD(column + i), second = LOAD(column + i + LANES);
        for (int k = 0; k < width; k++) {
            first -= SPLAT(weights[k]) * LOAD(values + k * stride + i);
            second -= SPLAT(weights[k]) * LOAD(values + k * stride + i + LANES);
        }
        STORE(column + i, first), STORE(column + i + LANES, second);
    }
    for (; i < height; i += LANES) {
        Lanes rest = LOAD_FIRST(column + i, height - i);
        for (int k = 0; k < width; k++) rest -= SPLAT(weights[k]) * LOAD_FIRST(values + k * stride + i, height - i);
        STORE_FIRST(column + i, rest, height - i);
    }
    return magnitude;
}

static TARGET void KERNEL(scale)(double *column, int height, double factor) {
    for (int i = 0; i < height; i += LANES)
        STORE_FIRST(column + i, LOAD_FIRST(column + i, height - i) * SPLAT(factor), height - i);
}

#include "substitution_kernels.h"

static const PanelKernels KERNEL(kernels) = {
    KERNEL(subtract_product), KERNEL(subtract_few), KERNEL(update_column), KERNEL(scale),
    KERNEL(forward), KERNEL(backward), INSTRUCTIONS == PORTABLE,
};
