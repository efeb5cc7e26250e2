/* Chains of Givens rotations. One row, the head, meets several others in turn:
 *
 *     head, row  <-  c * head + s * row,  c * row - s * head.
 *
 * A rotation is stored as one number, in Stewart's code: s/2 if |s| < |c|, with c > 0; otherwise 2/c, with s > 0,
 * or 1 if c = 0. The smaller of c and s is kept, so both come back to full relative accuracy.
 */
#ifndef PROJECTIONS_CHAINS_H
#define PROJECTIONS_CHAINS_H

#include <math.h>
#include <stddef.h>

#define LONGEST_CHAIN 32
#define ROW_UNIT 4 /* rows are padded to a multiple of this, so that the vector code may work on whole vectors */

typedef struct {
    int count;
    double entry[LONGEST_CHAIN], c[LONGEST_CHAIN], s[LONGEST_CHAIN], code[LONGEST_CHAIN];
    double *row[LONGEST_CHAIN];
} Chain;

/* Finds the rotations that cancel the entries, none of them zero, against the pivot. Returns the new pivot. */
static inline double generate_singly(Chain *chain, double pivot, int sine_only) {
    for (int i = 0; i < chain->count; i++) {
        double entry = chain->entry[i], square = pivot * pivot + entry * entry, scale = 1;
        if (!(square > 1e-280 && square < 1e280)) {
            /* Not hypot: the norm of subnormal numbers has too few digits to make c^2 + s^2 = 1. */
            scale = fmax(fabs(pivot), fabs(entry));
            pivot /= scale;
            entry /= scale;
            square = pivot * pivot + entry * entry;
        }
        int keep_sine = sine_only || fabs(entry) < fabs(pivot);
        double norm = copysign(sqrt(square), keep_sine ? pivot : entry);
        double c = chain->c[i] = pivot / norm, s = chain->s[i] = entry / norm;
        chain->code[i] = keep_sine ? s / 2 : c == 0 ? 1 : 2 / c;
        pivot = norm * scale;
    }
    return pivot;
}

/* Applies one stored rotation to two entries of x, and of y if given. */
static inline void replay_singly(double code, ptrdiff_t head, ptrdiff_t other, double *x, double *y, int inverse) {
    int is_sine = fabs(code) < 1;
    double kept = is_sine ? 2 * code : code == 1 ? 0 : 2 / code, root = sqrt(1 - kept * kept);
    double c = is_sine ? root : kept, s = (is_sine ? kept : root) * (inverse ? -1 : 1);
    for (double *v = x; v; v = y, y = NULL) {
        double h = v[head], entry = v[other];
        v[head] = c * h + s * entry, v[other] = c * entry - s * h;
    }
}

#endif
