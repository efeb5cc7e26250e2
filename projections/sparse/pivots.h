/* What every LDL' does with a pivot that rounding has spoilt. */
#ifndef PROJECTIONS_PIVOTS_H
#define PROJECTIONS_PIVOTS_H

#define CANCELLED 1e-15 /* a pivot below this share of the terms that made it is rounding error */

/* For a pivot that should be positive, with that error. In a definite matrix it is raised above the level of rounding,
 * and further if a negative one shows how large the errors in its column have grown. Otherwise its row depends on
 * others, and this gives 0. */
static inline double mended_pivot(double pivot, double noise, int is_definite) {
    if (pivot > noise) return pivot;
    if (!is_definite) return 0;
    return 1e4 * noise > -100 * pivot ? 1e4 * noise : -100 * pivot;
}

/* The inverse of a mended pivot of either sign, or 0. The counts are those of the mended and the dropped ones. */
static inline double inverse_pivot(double pivot, double sign, double terms, int is_definite, int *counts) {
    const double noise = CANCELLED * terms, raised = sign * pivot + 2 * noise * is_definite;
    const double mended = mended_pivot(raised, noise, is_definite);
    counts[0] += mended != raised || mended == 0, counts[1] += !(mended > 0);
    return mended > 0 ? sign / mended : 0;
}
#endif
