"""The record of reductions, and postsolve, which plays it backwards.

x and (y, z) have separate tapes. No dual step looks at x: each maps a dual feasible point to a dual feasible point
with an objective at least as good. So an interior solution stays as accurate as it was, and needs no basis.
With `scale` = 0 in place of 1, bounds and costs vanish, and the same steps map a ray or Farkas multipliers.
"""

import numpy as np

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport fabs, isinf

from ipm.presolve._lines cimport length
from ipm.presolve._numbers cimport between, clip, difference, over

from ipm.presolve._lines import grown

# A certificate is checked with no absolute tolerance, so a sum in it that cancels to this share must become zero.
CERTIFICATE_NOISE = 1e-12


cdef class Tape:
    def __init__(self, Py_ssize_t entries):
        self.index, self.entry = np.empty(entries, np.int32), np.empty(entries)

    def __dealloc__(self):
        PyMem_Free(self.steps)

    cdef Step* record(self, Kind kind, int target, int source) except NULL:
        """A new step for the caller to complete. The pointer holds until the next one is recorded."""
        cdef Step* step
        if self.count == self.room:
            step = <Step*>PyMem_Realloc(self.steps, (2 * self.room + 64) * sizeof(Step))
            if step == NULL:
                raise MemoryError()
            self.steps, self.room = step, 2 * self.room + 64
        step = &self.steps[self.count]
        self.count += 1
        step.kind, step.target, step.source = kind, target, source
        step.start = step.end = self.used
        return step

    cdef int attach(self, Lines lines, int line, int skip) except -1:
        """Give the last step the entries that a line has now, without index `skip`."""
        cdef Py_ssize_t needed = self.used + length(lines, line)
        cdef int p
        if needed > self.index.shape[0]:
            self.index, self.entry = grown(self.index, 2 * needed), grown(self.entry, 2 * needed)
        for p in range(lines.start[line], lines.end[line]):
            if lines.index[p] != skip:
                self.index[self.used], self.entry[self.used] = lines.index[p], lines.value[p]
                self.used += 1
        self.steps[self.count - 1].end = self.used
        return 0


cdef inline Interval scaled(Interval bounds, double scale) noexcept:
    return between(
        bounds.lower if isinf(bounds.lower) else scale * bounds.lower,
        bounds.upper if isinf(bounds.upper) else scale * bounds.upper,
    )


cdef inline double within(double value, Interval bounds) noexcept:
    return clip(value, bounds.lower, bounds.upper)


cdef inline bint presses(double multiplier, int sides) noexcept:
    return sides & (LOWER if multiplier > 0 else UPPER)


cdef inline double product(Tape tape, Step* step, const double[::1] vector, double noise) noexcept:
    cdef double total = 0, size = 0, term
    cdef Py_ssize_t p
    for p in range(step.start, step.end):
        term = tape.entry[p] * vector[tape.index[p]]
        total += term
        size += fabs(term)
    return 0.0 if fabs(total) < noise * size else total


def restore_primal(Tape tape, double[::1] x, double scale):
    """Fill in x, which has the original length and is zero at the columns that were removed."""
    cdef Step* step
    cdef Interval own, other
    cdef Py_ssize_t k
    cdef double total, noise = 0 if scale else CERTIFICATE_NOISE
    for k in reversed(range(tape.count)):
        step = &tape.steps[k]
        if step.kind == FIXED:
            x[step.target] = scale * step.value
            continue
        if step.kind == SUBSTITUTED:  # x[target] stands for itself plus the rest of a row over its own entry
            x[step.target] = difference(x[step.target], product(tape, step, x, noise) / step.factor, noise)
            continue
        own, other = scaled(step.bounds, scale), scaled(step.source_bounds, scale)
        if step.kind == SOLVED:  # move x[target] as little as satisfies a row
            total = product(tape, step, x, noise)
            other = over(other.lower - total, other.upper - total, step.factor)
            x[step.target] = within(within(x[step.target], other), own)
        else:  # MERGED: x[source] stands for x[source] + factor·x[target]
            total = x[step.source]
            x[step.target] = within(0, own)
            x[step.source] = total - step.factor * x[step.target]
            if not other.lower <= x[step.source] <= other.upper:
                x[step.source] = within(x[step.source], other)
                x[step.target] = within((total - x[step.source]) / step.factor, own)


def restore_dual(Tape tape, double[::1] y, double[::1] z, double scale):
    """Fill in y and z. Removed rows come with y = 0, and removed columns with z = (Hx)ⱼ."""
    cdef Step* step
    cdef Py_ssize_t k, p
    cdef double total, ratio, shift, noise = 0 if scale else CERTIFICATE_NOISE
    for k in reversed(range(tape.count)):
        step = &tape.steps[k]
        shift = 0
        if step.kind == PRICED or step.kind == ELIMINATED:
            total = scale * step.value - product(tape, step, y, noise)
            if step.kind == PRICED:  # z = c − aᵀy
                z[step.target] += total
            else:  # the pivot row's y makes the pivot column's z zero
                y[step.target] = total / step.factor
        elif step.kind == COPIED:  # parallel columns
            z[step.target] = step.factor * z[step.source]
        elif step.kind == SHARED:  # parallel rows: y belongs to the one that gave the bound
            if presses(y[step.source], step.sides):
                y[step.target], y[step.source] = y[step.source] / step.factor, 0
        elif step.kind == TIGHTENED:  # z belongs to the row that gave the bound
            if presses(z[step.source], step.sides):
                shift, z[step.source] = z[step.source] / step.factor, 0
        else:  # FORCED: the least y that gives every z of the row its proper sign
            for p in range(step.start, step.end):
                ratio = z[tape.index[p]] / tape.entry[p]
                shift = max(shift, ratio) if step.sides == LOWER else min(shift, ratio)
        if shift != 0:
            y[step.target] = difference(y[step.target], -shift, noise)
            for p in range(step.start, step.end):
                z[tape.index[p]] = difference(z[tape.index[p]], shift * tape.entry[p], noise)
