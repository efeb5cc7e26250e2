/* The kernels of tiles.h. This file includes itself once for each instruction set. */
#ifndef KERNELS
#include <string.h>

#include "projections/small/tiles.h"

#define EACH_PART UNROLLED for (int h = 0; h < TILE / LANES; h++)
#define PART(address) LOAD((address) + h * LANES)
#define KERNELS "projections/small/tile_kernels.h"
#include "projections/base/each_instruction_set.h"

static const TileKernels *const tile_kernels[] = KERNELS_BY_SET;
#else

INLINE TARGET void KERNEL(subtract)(double *line, double weight, const Lanes *multipliers) {
    EACH_PART STORE(line + h * LANES, PART(line) - SPLAT(weight) * multipliers[h]);
}

/* Line i of `work` becomes row i of the panel's columns, less the earlier columns. `sizes` is for `inverse_pivot`. */
INLINE TARGET void KERNEL(gather_panel)(const Tiles *L, int panel, double *sizes) {
    double *work = L->work;
    const double *inverse_pivots = L->inverse_pivots, *value = L->value;
    const int *index = L->index;
    Lanes total[TILE / LANES], multipliers[TILE / LANES];
    for (const Term *term = L->terms + L->term_start[panel], *end = L->terms + L->term_start[panel + 1]; term < end; term++)
        work[term->target] -= term->value * inverse_pivots[term->source];
    for (int t = 0, j = TILE * panel; t < TILE; t++, j++) sizes[t] = fabs(work[TILE * j + t] += L->diagonal[j]);
    EACH_PART total[h] = PART(sizes);
    for (ptrdiff_t q = L->tile_start[panel], last = L->tile_start[panel + 1]; q < last; q++) {
        const int k = L->source[q];
        EACH_PART {
            multipliers[h] = PART(L->tiles + TILE * q) * SPLAT(inverse_pivots[k]);
            total[h] += SIZE(multipliers[h] * PART(L->tiles + TILE * q));
        }
        for (ptrdiff_t p = L->first[q], end = L->start[k + 1]; p < end; p++)
            KERNEL(subtract)(work + TILE * index[p], value[p], multipliers);
    }
    EACH_PART STORE(sizes + h * LANES, total[h]);
}

/* Each column in turn leaves `work` and updates the later ones. Its own multiplier is 1, which leaves zeros behind. */
INLINE TARGET void KERNEL(finish_panel)(const Tiles *L, int panel, double *sizes, int is_definite, int *counts) {
    double *work = L->work, *square = work + TILE * TILE * panel, *value = L->value, *tiles = L->tiles;
    const int *index = L->index, *slot = L->slot;
    Lanes multipliers[TILE / LANES];
    UNROLLED for (int t = 0; t < TILE; t++) {
        const int j = TILE * panel + t;
        const double sign = copysign(1, L->diagonal[j]);
        const double inverse = inverse_pivot(square[TILE * t + t], sign, sizes[t], is_definite, counts);
        double *column = L->triangles + TILE * j;
        L->inverse_pivots[j] = inverse, column[t] = 1;
        for (int s = t + 1; s < TILE; s++) {
            column[s] = square[TILE * s + t] * inverse;
            sizes[s] += fabs(column[s] * square[TILE * s + t]);
        }
        EACH_PART multipliers[h] = PART(column);
        for (int s = t + 1; s < TILE; s++) KERNEL(subtract)(square + TILE * s, square[TILE * s + t], multipliers);
        for (ptrdiff_t p = L->start[j], end = L->start[j + 1]; p < end; p++) {
            double *line = work + TILE * index[p], entry = line[t];
            value[p] = tiles[slot[p]] = entry;
            KERNEL(subtract)(line, entry, multipliers);
        }
    }
}

/* The sparse columns, and in `upper` and `terms` what they leave of the dense block, as `factor_ldl` takes it. */
static TARGET void KERNEL(factor)(const Tiles *L, int stride, double *upper, double *terms, int is_definite, int *counts) {
    double sizes[TILE];
    memset(L->work, 0, sizeof(double) * TILE * L->outer);
    for (int j = 0; j < L->size; j += TILE) {
        KERNEL(gather_panel)(L, j / TILE, sizes);
        if (j < L->sparse_size) {
            KERNEL(finish_panel)(L, j / TILE, sizes, is_definite, counts);
            continue;
        }
        for (int t = 0; t < TILE && j + t < L->size; t++) {
            double *line = upper + (j + t - L->sparse_size) * stride;
            terms[j + t - L->sparse_size] = sizes[t];
            for (int i = j; i < L->outer; i++) line[i - L->sparse_size] = L->work[TILE * i + t];
        }
        memset(L->work + TILE * j, 0, sizeof(double) * TILE * (L->outer - j));
    }
}

/* One half of a solve with the listed columns from k to `end`, which have this length. Their entries begin at p. */
INLINE TARGET void KERNEL(substitute)(const Tiles *L, int is_forward, int length, int k, int end, ptrdiff_t p, double *v) {
    const int *index = L->listed_index + p;
    const double *value = L->listed_value + p, *inverse_pivots = L->inverse_pivots;
    for (; k < end; k++, index += length, value += length) {
        double x = v[k];
        if (is_forward) x *= inverse_pivots[k];
        UNROLLED for (int t = 0; t < length; t++)
            if (is_forward) v[index[t]] -= x * value[t];
            else x -= value[t] * v[index[t]];
        if (!is_forward) v[k] = x * inverse_pivots[k];
    }
}

/* Each length gets a loop of its own, with none inside. */
INLINE TARGET void KERNEL(substitute_listed)(const Tiles *L, int is_forward, double *v) {
    ptrdiff_t p = 0;
    KERNEL(substitute)(L, is_forward, 0, L->columns, L->listed_end[0], 0, v);
    UNROLLED for (int length = 1; length <= MOST_LISTED; length++) {
        KERNEL(substitute)(L, is_forward, length, L->listed_end[length - 1], L->listed_end[length], p, v);
        p += length * (L->listed_end[length] - L->listed_end[length - 1]);
    }
}

/* v <- (LD)^-1 v, except for the listed columns' own places. The dense block gets its right-hand side. */
static TARGET void KERNEL(forward)(const Tiles *L, double *v) {
    const int *source = L->source;
    KERNEL(substitute_listed)(L, 1, v);
    for (int k = L->outer; k < L->columns; k++) v[k] *= L->inverse_pivots[k];
    for (int j = 0; j < L->size; j += TILE) {
        Lanes even[TILE / LANES], odd[TILE / LANES];
        double x[TILE];
        ptrdiff_t q = L->tile_start[j / TILE], last = L->tile_start[j / TILE + 1];
        EACH_PART even[h] = PART(v + j), odd[h] = SPLAT(0);
        for (; q + 1 < last; q += 2) EACH_PART {
            even[h] -= SPLAT(v[source[q]]) * PART(L->tiles + TILE * q);
            odd[h] -= SPLAT(v[source[q + 1]]) * PART(L->tiles + TILE * (q + 1));
        }
        if (q < last) EACH_PART even[h] -= SPLAT(v[source[q]]) * PART(L->tiles + TILE * q);
        EACH_PART STORE((j < L->sparse_size ? x : v + j) + h * LANES, even[h] + odd[h]);
        if (j < L->sparse_size) UNROLLED for (int t = 0; t < TILE; t++) {
            UNROLLED for (int s = t + 1; s < TILE; s++) x[s] -= x[t] * L->triangles[TILE * (j + t) + s];
            v[j + t] = x[t] * L->inverse_pivots[j + t];
        }
    }
}

/* v <- L'^-1 v, from the solution of the dense block. Line k of `work` collects the terms of column k. */
static TARGET void KERNEL(backward)(const Tiles *L, double *v) {
    double *work = L->work, x[TILE];
    const int *source = L->source;
    const double *tiles = L->tiles;
    Lanes known[TILE / LANES], sums[TILE];
    memset(work, 0, sizeof(double) * TILE * L->sparse_size);
    memset(work + TILE * L->outer, 0, sizeof(double) * TILE * (L->columns - L->outer));
    for (int j = L->outer - TILE; j >= 0; j -= TILE) {
        if (j < L->sparse_size) {
            UNROLLED for (int t = 0; t < TILE; t++) {
                sums[t] = SPLAT(0);
                EACH_PART sums[t] += PART(work + TILE * (j + t));
            }
            UNROLLED for (int t = 0; t < TILE; t += 4) FOUR_SUMS(x + t, sums[t], sums[t + 1], sums[t + 2], sums[t + 3]);
            UNROLLED for (int t = TILE - 1; t >= 0; t--) {
                x[t] = v[j + t] - x[t] * L->inverse_pivots[j + t];
                UNROLLED for (int s = TILE - 1; s > t; s--) x[t] -= x[s] * L->triangles[TILE * (j + t) + s];
                v[j + t] = x[t];
            }
        }
        EACH_PART known[h] = PART(v + j);
        for (ptrdiff_t q = L->tile_start[j / TILE], last = L->tile_start[j / TILE + 1]; q < last; q++) {
            double *line = work + TILE * source[q];
            EACH_PART STORE(line + h * LANES, PART(line) + known[h] * PART(tiles + TILE * q));
        }
    }
    for (int k = L->outer; k < L->columns; k++) {
        sums[0] = SPLAT(0);
        EACH_PART sums[0] += PART(work + TILE * k);
        v[k] -= SUM(sums[0]) * L->inverse_pivots[k];
    }
    KERNEL(substitute_listed)(L, 0, v);
}

static const TileKernels KERNEL(kernels) = {KERNEL(factor), KERNEL(forward), KERNEL(backward)};
#endif
