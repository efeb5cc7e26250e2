/* Prints the number of instruction sets, and the largest error of their panel kernels against plain loops.
 * Every array has exactly the size that panels.h asks for, so that the address sanitiser sees any access beyond it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "panels.h"

static double worst;

static double *random_numbers(int count, double size) {
    double *numbers = malloc(count * sizeof(double));
    for (int i = 0; i < count; i++) numbers[i] = size * (0.5 + (double)rand() / RAND_MAX) * (rand() % 2 ? 1 : -1);
    return numbers;
}

static double *copy_of(const double *numbers, int count) {
    return memcpy(malloc(count * sizeof(double)), numbers, count * sizeof(double));
}

static void compare(double found, double expected) {
    double error = fabs(found - expected) / (1 + fabs(expected));
    worst = error <= worst ? worst : error == error ? error : INFINITY;
}

/* Ascending from 0, without a gap among the first `together`. */
static int *random_rows(int count, int together) {
    int *rows = malloc(count * sizeof(int)), gaps = rand() % 3 * 4 + 1;
    for (int i = 0; i < count; i++) rows[i] = i < together ? i : rows[i - 1] + 1 + (rand() % 4 ? 0 : rand() % gaps);
    return rows;
}

static void check_update(void (*subtract)(const Target *, const Source *), int height, int columns, int width) {
    int *rows = random_rows(height, 1), tall = rows[height - 1] + 1, wide = rows[columns - 1] + 1;
    int *position = random_rows(tall, tall);
    double *values = random_numbers(height * width, 1), *pivots = random_numbers(width, 1);
    double *block = random_numbers(tall * wide, 1), *expected = copy_of(block, tall * wide);
    Target target = {block, calloc(wide, sizeof(double)), position, tall,
                     random_numbers((columns + TILE_ROOM) * width, NAN), random_numbers(TILE_ROOM * width, NAN)};
    subtract(&target, &(Source){values, pivots, rows, height, height, columns, width});
    for (int j = 0; j < columns; j++) {
        double magnitude = 0;
        for (int k = 0; k < width; k++) {
            const double *column = values + k * height;
            magnitude += fabs(pivots[k]) * column[j] * column[j];
            for (int i = j; i < height; i++) expected[rows[j] * tall + rows[i]] -= column[i] * pivots[k] * column[j];
        }
        compare(target.magnitude[rows[j]], magnitude);
    }
    for (int j = 0; j < wide; j++)
        for (int i = j; i < tall; i++) compare(block[j * tall + i], expected[j * tall + i]);
    free(rows), free(position), free(values), free(pivots), free(block), free(expected);
    free(target.magnitude), free(target.scaled), free(target.packed);
}

static void check_column(const PanelKernels *kernels, int height, int width) {
    double *values = random_numbers(height * width, 1), *pivots = random_numbers(width, 1);
    double *column = random_numbers(height, 1), *expected = copy_of(column, height), magnitude = 0;
    for (int k = 0; k < width; k++) {
        magnitude += fabs(pivots[k]) * values[k * height] * values[k * height];
        for (int i = 0; i < height; i++) expected[i] -= values[k * height + i] * pivots[k] * values[k * height];
    }
    compare(kernels->update_column(column, values, height, height, width, pivots), magnitude);
    kernels->scale(column, height, 3);
    for (int i = 0; i < height; i++) compare(column[i], 3 * expected[i]);
    free(values), free(pivots), free(column), free(expected);
}

static void check_solves(const PanelKernels *kernels, int height, int width) {
    int *rows = random_rows(height, width), size = rows[height - 1] + 1;
    double *block = random_numbers(height * width, 0.1), *pivots = random_numbers(width, 1);
    double *x = random_numbers(size, 1), *expected = copy_of(x, size), *work = random_numbers(height + 8, NAN);
    kernels->forward(block, height, width, rows, x, work);
    kernels->backward(block, height, width, rows, pivots, x, work);
    for (int j = 0; j < width; j++)
        for (int i = j + 1; i < height; i++) expected[rows[i]] -= block[j * height + i] * expected[j];
    for (int j = width - 1; j >= 0; j--) {
        expected[j] /= pivots[j];
        for (int i = j + 1; i < height; i++) expected[j] -= block[j * height + i] * expected[rows[i]];
    }
    for (int i = 0; i < size; i++) compare(x[i], expected[i]);
    free(rows), free(block), free(pivots), free(x), free(expected), free(work);
}

int main(void) {
    for (int set = 0; set <= best_instruction_set(); set++)
        for (int trial = 0; trial < 1000; trial++) {
            const PanelKernels *kernels = panel_kernels[set];
            int height = 1 + rand() % 80, columns = 1 + rand() % height;
            check_update(kernels->subtract_product, height, columns, 1 + rand() % 20);
            check_update(kernels->subtract_few, height, columns, 1 + rand() % 8);
            check_column(kernels, height, 1 + rand() % 8);
            check_solves(kernels, height, columns);
        }
    printf("%d %g\n", best_instruction_set() + 1, worst);
}
