/* A program that holds the kernels of rotations.h to plain rotations in long double. */
#include <stdio.h>
#include <stdlib.h>

#include "rotations.h"

#define WIDTH 12

static double worst = 0;

static double uniform(void) { return 2.0 * rand() / RAND_MAX - 1; }

static void compare(long double found, long double expected, long double size) {
    double error = fabsl(found - expected) / size;
    if (error > worst || isnan(error)) worst = error;
}

/* Row 0 is the head. Column 0 is cancelled, and has entries of about `scale`, spread over 10^(2 * spread). */
static void check(int count, const RotationKernels *kernels, double scale, int spread, int zero_pivot) {
    double rows[LONGEST_CHAIN + 1][WIDTH], x[LONGEST_CHAIN + 1], y[LONGEST_CHAIN + 1], before[LONGEST_CHAIN + 1];
    long double exact[LONGEST_CHAIN + 1][WIDTH];
    Chain chain = {.count = count};
    for (int i = 0; i <= count; i++) {
        for (int k = 0; k < WIDTH; k++) rows[i][k] = uniform();
        rows[i][0] *= i == 0 && zero_pivot ? 0 : scale * pow(10, spread * uniform());
        for (int k = 0; k < WIDTH; k++) exact[i][k] = rows[i][k];
        before[i] = x[i] = rows[i][4], y[i] = rows[i][5];
        if (i) chain.entry[i - 1] = rows[i][0], chain.row[i - 1] = rows[i];
    }
    for (int i = 1; i <= count; i++) {
        long double pivot = exact[0][0], entry = exact[i][0];
        long double norm = copysignl(hypotl(pivot, entry), fabsl(entry) < fabsl(pivot) ? pivot : entry);
        for (int k = 0; k < WIDTH; k++) {
            long double head = exact[0][k];
            exact[0][k] = pivot / norm * head + entry / norm * exact[i][k];
            exact[i][k] = pivot / norm * exact[i][k] - entry / norm * head;
        }
    }
    double untouched = rows[count][3];
    compare(kernels->generate(&chain, rows[0][0], 0), exact[0][0], fabsl(exact[0][0]));
    kernels->sweep(&chain, rows[0], 4, WIDTH);
    kernels->replay(chain.code, count, 0, 1, x, y, 0);
    compare(rows[count][3], untouched, 1);
    for (int i = 0; i <= count; i++) {
        for (int k = 4; k < WIDTH; k++) compare(rows[i][k], exact[i][k], 1);
        compare(x[i], exact[i][4], 1);
        compare(y[i], exact[i][5], 1);
    }
    kernels->replay(chain.code, count, 0, 1, x, NULL, 1);
    for (int i = 0; i <= count; i++) compare(x[i], before[i], 1);
}

int main(void) {
    const double scales[] = {1, 1e-200, 1e200};
    for (int set = 0; set <= best_instruction_set(); set++)
        for (int count = 1; count <= LONGEST_CHAIN; count++)
            for (int variant = 0; variant < 12; variant++)
                check(count, rotation_kernels[set], scales[variant % 3], variant & 4 ? 9 : 0, variant & 1);
    printf("%d %g\n", best_instruction_set() + 1, worst);
    return 0;
}
