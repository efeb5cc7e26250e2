"""Dual simplex iterations, and the dual pushes of crossover."""

cimport cython
from libc.math cimport INFINITY, copysign, fabs

from ipm.simplex._pivots cimport FALLS, RISES, Pivots, Halt, Tournament, larger, note_freedom, set_merit
from ipm.simplex._searches cimport DROP, STEP, LineSearch
from projections.lu._factors cimport scatter
from projections.lu._storage cimport SparseVector

import numpy as np

cdef double LEAST_WEIGHT = 1e-4
cdef double GOOD_PIVOT = 0.1  # relative to the largest one within reach


@cython.final
cdef class Dual:
    """weights[slot] estimates the squared length of that slot's edge, for dual steepest edge.

    The edge is the row of B⁻¹, or, once `is_projected`, the row of B⁻¹[A I] over the variables that are not fixed.
    """

    cdef Pivots pivots
    cdef LineSearch search
    cdef Tournament leaving
    cdef SparseVector flips, edge
    cdef readonly double[::1] weights
    # The breakpoints of a step: the variable, its entry's size, how far its reduced cost is from the wrong sign,
    # and the step at which it gets there.
    cdef int[::1] variable
    cdef double[::1] size, room, step
    cdef int count
    cdef bint is_projected

    def __init__(self, Pivots pivots not None, search):
        self.pivots, self.leaving = pivots, Tournament(pivots.height)
        self.search = search(pivots.height, pivots.width - pivots.height)
        self.flips, self.edge = SparseVector(pivots.height), SparseVector(pivots.height)
        self.weights = np.ones(pivots.height)
        self.variable = np.empty(pivots.width + 1, np.int32)
        self.size, self.room, self.step = np.empty((3, pivots.width + 1))

    def iterate(self, Py_ssize_t budget):
        """Pivot from a dual feasible basis towards a primal feasible one."""
        cdef int slot
        cdef Halt halt = Halt.PAUSED
        cdef Py_ssize_t last = self.pivots.iterations + budget
        with nogil:
            self.flips.negligible = self.edge.negligible = self.pivots.column.negligible
            self.pivots.note_freedoms()
            for slot in range(self.pivots.height):
                self.note_merit(slot)
            while self.pivots.iterations < last and self.pivots.may_go_on():
                slot = self.choose_leaving()
                if slot < 0:
                    break
                if not self.pivot(slot):
                    self.pivots.blocked = slot
                    halt = Halt.PAUSED if self.pivots.factors.updates else Halt.BLOCKED
                    break
            if self.leaving.winner() < 0:
                halt = Halt.DONE
        return halt

    def project_edges(self):
        """Each weight starts too low, so it is computed when its slot is first chosen."""
        if not self.is_projected:
            self.is_projected = True
            self.weights[:] = 1

    def push(self, const int[::1] slots):
        """Bring the reduced costs in these slots to zero, or their variables out of the basis. Returns how many."""
        cdef int done = 0
        with nogil:
            self.pivots.note_freedoms()
            while done < slots.shape[0] and self.pivots.may_go_on():
                if not 0 <= slots[done] < self.pivots.height:
                    raise IndexError("a slot is outside the basis")
                if not self.push_one(slots[done]) and self.pivots.factors.updates:
                    break
                done += 1
        return done

    cdef inline double excess(self, int slot) noexcept nogil:
        """How far a basic variable is above its upper bound or, negative, below its lower one."""
        cdef int j = self.pivots.basic[slot]
        cdef double x = self.pivots.x[j]
        return x - min(max(x, self.pivots.lower[j]), self.pivots.upper[j])

    cdef inline void note_merit(self, int slot) noexcept nogil:
        cdef int j = self.pivots.basic[slot]
        cdef double excess = larger(self.pivots.lower[j] - self.pivots.x[j], self.pivots.x[j] - self.pivots.upper[j])
        set_merit(self.leaving, slot, merit_of(excess, self.pivots.primal_tolerance, self.weights[slot]))

    cdef int choose_leaving(self) except -2 nogil:
        """The slot with the steepest edge, whose row is then computed."""
        cdef int j, slot
        cdef double estimate, weight
        while True:
            slot = self.leaving.winner()
            if slot < 0:
                return slot
            self.pivots.compute_inverse_row(slot)
            if self.is_projected:
                self.pivots.compute_row()
                j = self.pivots.basic[slot]
                weight = squared_norm(self.pivots.row) + (self.pivots.lower[j] < self.pivots.upper[j])
            else:
                weight = squared_norm(self.pivots.inverse_row)
            estimate, self.weights[slot] = self.weights[slot], max(LEAST_WEIGHT, weight)
            if not weight > 4 * estimate:
                if not self.is_projected:
                    self.pivots.compute_row()
                return slot
            self.note_merit(slot)
            self.pivots.may_go_on()  # after a crash, one choice may correct thousands of weights

    cdef int pivot(self, int slot) except -1 nogil:
        """One iteration. Returns False, having changed nothing, if no variable can enter."""
        cdef int k, entering, leaving = self.pivots.basic[slot]
        cdef double reach, step, excess = self.excess(slot)
        cdef double bound = self.pivots.upper[leaving] if excess > 0 else self.pivots.lower[leaving]
        self.find_breakpoints(excess, fabs(excess))
        if not self.offer_breakpoints(fabs(excess)):
            return False
        reach = self.search.stop(fabs(excess))
        k = self.choose_entering(reach)
        entering = self.variable[k]
        self.pivots.compute_column(entering)
        if not self.pivots.pivots_agree(slot, entering):
            return False
        self.flip_before(min(reach, self.step[k]))
        if self.room[k] < 0:  # shift the cost rather than step backwards
            self.pivots.cost[entering] -= self.pivots.z[entering]
        step = copysign(self.step[k], excess)
        self.pivots.step_dual(step)
        self.pivots.z[leaving] = -step
        step = (self.pivots.x[leaving] - bound) / self.pivots.column.value[slot]
        self.step_and_reweigh(slot, step)
        self.pivots.x[entering] += step
        self.pivots.x[leaving] = bound
        self.pivots.exchange(slot, entering)
        self.note_merit(slot)
        return True

    cdef int push_one(self, int slot) except -1 nogil:
        cdef int k = -1, leaving = self.pivots.basic[slot]
        cdef double step = self.pivots.z[leaving]
        self.pivots.compute_inverse_row(slot)
        self.pivots.compute_row()
        if self.find_breakpoints(step, 0) < fabs(step):
            k = self.choose_entering(0)
            self.pivots.compute_column(self.variable[k])
            if not self.pivots.pivots_agree(slot, self.variable[k]):
                return False
            step = copysign(self.step[k], step)
        self.pivots.step_dual(step)
        self.pivots.z[leaving] -= step
        if k >= 0:
            self.pivots.exchange(slot, self.variable[k])
        return True

    cdef inline double drop_at(self, int k) noexcept nogil:
        return self.size[k] * (self.pivots.upper[self.variable[k]] - self.pivots.lower[self.variable[k]])

    cdef double find_breakpoints(self, double direction, double slope) noexcept nogil:
        """List the variables that limit a step. Returns the step, with Harris's tolerance, that none may pass."""
        cdef double *row = &self.pivots.row.value[0]
        cdef double *z = &self.pivots.z[0]
        cdef int *index = &self.pivots.row.index[0]
        cdef unsigned char *freedom = &self.pivots.freedom[0]
        cdef Py_ssize_t k, count = 0
        cdef int j, limits
        cdef double entry, room, limit = INFINITY, floor = self.pivots.pivot_floor(), sign = copysign(1, direction)
        for k in range(self.pivots.row.count):
            j = index[k]
            entry = sign * row[j]
            room = z[j] * copysign(1, entry)
            limits = freedom[j] & (RISES * (entry > floor) + FALLS * (entry < -floor))
            if limits * (room <= limit * fabs(entry)):
                self.variable[count], self.size[count], self.room[count] = j, fabs(entry), room
                if self.drop_at(<int>count) >= slope:
                    limit = min(limit, max(room + self.pivots.dual_tolerance, 0) / fabs(entry))
                count += 1
        j = 0
        for k in range(count):
            self.variable[j], self.size[j], self.room[j] = self.variable[k], self.size[k], self.room[k]
            self.step[j] = larger(self.room[k], 0) / self.size[k]
            j += self.step[j] <= limit
        self.count = j
        return limit

    cdef bint offer_breakpoints(self, double slope) noexcept nogil:
        """Hand the breakpoints to the line search. Returns whether the objective has a maximum."""
        cdef int k
        for k in range(self.count):
            self.search.points[k, STEP], self.search.points[k, DROP] = self.step[k], self.drop_at(k)
            slope -= self.search.points[k, DROP]
        self.search.count = self.count
        return self.count > 0 and slope <= self.pivots.primal_tolerance

    cdef int choose_entering(self, double reach) noexcept nogil:
        """The largest pivot within Harris's tolerance of `reach`. If that is poor, the farthest good one before."""
        cdef int k, best = -1
        cdef double limit = INFINITY, good = 0
        for k in range(self.count):
            if self.step[k] >= reach:
                limit = min(limit, max(reach, (self.room[k] + self.pivots.dual_tolerance) / self.size[k]))
        for k in range(self.count):
            if self.step[k] <= limit:
                good = max(good, GOOD_PIVOT * min(self.size[k], 10))
                if self.step[k] >= reach and (best < 0 or self.size[k] > self.size[best]):
                    best = k
        if self.size[best] < good:
            limit = -1
            for k in range(self.count):
                if self.size[k] >= good and limit < self.step[k] < reach:
                    best, limit = k, self.step[k]
        return best

    cdef void flip_before(self, double step) noexcept nogil:
        """Move the variables whose breakpoints are passed to their other bounds."""
        cdef int k, j
        cdef double bound
        self.flips.clear()
        for k in range(self.count):
            if self.step[k] < step:
                j = self.variable[k]
                bound = self.pivots.upper[j] if self.pivots.freedom[j] == RISES else self.pivots.lower[j]
                scatter(self.pivots.columns, j, bound - self.pivots.x[j], self.flips)
                self.pivots.x[j] = bound
                note_freedom(self.pivots, j)
        if self.flips.count:
            self.pivots.factors.solve(self.flips, False)
            self.pivots.step_primal(self.flips, 1)
            for k in range(self.flips.count):
                self.note_merit(self.flips.index[k])

    cdef void step_and_reweigh(self, int slot, double step) noexcept nogil:
        """Move the basic variables along the entering column, and bring their weights and merits up to date.

        Row i of B⁻¹ loses ratio times the pivot's row ρ, so its weight gains ratio²‖ρ‖² − 2·ratio·(B⁻¹ρ)ᵢ.
        For projected edges the pivot's row α of the tableau gives ‖α‖², and B⁻¹[A I]α.
        """
        cdef double *column = &self.pivots.column.value[0]
        cdef double *edge = &self.edge.value[0]
        cdef double *weights = &self.weights[0]
        cdef double *x = &self.pivots.x[0]
        cdef double *lower = &self.pivots.lower[0]
        cdef double *upper = &self.pivots.upper[0]
        cdef Py_ssize_t k
        cdef int i, j
        cdef bint is_dense = 4 * self.pivots.column.count > self.pivots.height
        cdef double ratio, value, weight, merit, norm = weights[slot], reciprocal = 1 / column[slot]
        cdef double tolerance = self.pivots.primal_tolerance, least = LEAST_WEIGHT
        if self.is_projected:
            self.pivots.work += self.pivots.rows.times(self.pivots.row, self.edge)
        else:
            self.edge.copy(self.pivots.inverse_row)
        self.pivots.factors.solve(self.edge, False)
        for k in range(self.pivots.column.count):
            i = self.pivots.column.index[k]
            j = self.pivots.basic[i]
            x[j] = value = x[j] - step * column[i]
            ratio = column[i] * reciprocal
            weights[i] = weight = larger(weights[i] + ratio * (ratio * norm - 2 * edge[i]), least)
            merit = merit_of(larger(lower[j] - value, value - upper[j]), tolerance, weight)
            if is_dense:
                self.leaving.merit[i] = merit
            else:
                set_merit(self.leaving, i, merit)
        if is_dense:
            self.leaving.recount()
        weights[slot] = larger(norm * reciprocal * reciprocal, least)


cdef inline double squared_norm(SparseVector vector) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(vector.count):
        total += vector.value[vector.index[k]] ** 2
    return total


cdef inline double merit_of(double excess, double tolerance, double weight) noexcept nogil:
    """Negative, and so never chosen, within the tolerance."""
    return copysign(excess * excess, excess - tolerance) / weight
