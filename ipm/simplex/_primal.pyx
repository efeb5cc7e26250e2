"""Primal simplex iterations, and the primal pushes of crossover."""

cimport cython
from libc.math cimport copysign, fabs, isinf

from ipm.simplex._pivots cimport FALLS, RISES, Pivots, Halt, Tournament, larger, note_freedom, set_merit

import numpy as np

cdef double STALE_WEIGHT = 1e8


@cython.final
cdef class Primal:
    """weights[j] is the Devex estimate of the squared length of variable j's edge."""

    cdef Pivots pivots
    cdef Tournament entering
    cdef double[::1] weights
    cdef int[::1] blocking

    def __init__(self, Pivots pivots not None):
        self.pivots, self.entering, self.weights = pivots, Tournament(pivots.width), np.ones(pivots.width)
        self.blocking = np.empty(pivots.height, np.int32)

    def iterate(self, Py_ssize_t budget):
        """Pivot from a primal feasible basis towards a dual feasible one."""
        cdef int j
        cdef Halt halt = Halt.PAUSED
        cdef Py_ssize_t last = self.pivots.iterations + budget
        if np.max(self.weights, initial=0) > STALE_WEIGHT:
            self.weights[:] = 1
        with nogil:
            self.pivots.note_freedoms()
            for j in range(self.pivots.width):
                self.note_merit(j)
            while self.pivots.iterations < last and self.pivots.may_go_on():
                j = self.entering.winner()
                if j < 0:
                    break
                if not self.pivot(j):
                    self.pivots.blocked = j
                    halt = Halt.PAUSED if self.pivots.factors.updates else Halt.BLOCKED
                    break
            if self.entering.winner() < 0:
                halt = Halt.DONE
        return halt

    def push(self, const int[::1] variables, const double[::1] targets):
        """Move nonbasic variables to their targets, or into the basis. Returns how many."""
        cdef int j, slot, done = 0
        if len(variables) != len(targets):
            raise ValueError("each variable needs a target")
        with nogil:
            while done < variables.shape[0] and self.pivots.may_go_on():
                j = variables[done]
                if not 0 <= j < self.pivots.width:
                    raise IndexError("a variable is outside the tableau")
                self.pivots.compute_column(j)
                slot = self.choose_leaving(targets[done] - self.pivots.x[j])
                self.move(j, targets[done], slot)
                if slot >= 0:
                    self.pivots.exchange(slot, j)
                done += 1
        return done

    cdef inline void note_merit(self, int j) noexcept nogil:
        cdef double z = self.pivots.z[j], tolerance = self.pivots.dual_tolerance
        set_merit(self.entering, j, merit_of(z, self.pivots.freedom[j], tolerance, self.weights[j]))

    cdef int pivot(self, int entering) except -1 nogil:
        """One iteration. Returns False, having changed nothing, if no variable can leave."""
        cdef int slot, leaving
        cdef double step, weight
        cdef double target = self.pivots.upper[entering] if self.pivots.z[entering] < 0 else self.pivots.lower[entering]
        self.pivots.compute_column(entering)
        slot = self.choose_leaving(target - self.pivots.x[entering])
        if slot < 0:
            if isinf(target):
                return False
            self.move(entering, target, slot)
            note_freedom(self.pivots, entering)
            self.note_merit(entering)
            self.pivots.iterations += 1
            return True
        self.pivots.compute_inverse_row(slot)
        self.pivots.compute_row()
        if not self.pivots.pivots_agree(slot, entering):
            return False
        self.move(entering, target, slot)
        leaving, step = self.pivots.basic[slot], self.pivots.z[entering] / self.pivots.row.value[entering]
        weight = self.weights[entering] / self.pivots.row.value[entering] ** 2
        self.step_and_reweigh(step, weight)
        self.pivots.z[leaving], self.weights[leaving] = -step, max(1, weight)
        self.pivots.exchange(slot, entering)
        self.note_merit(leaving)
        self.note_merit(entering)
        return True

    cdef void step_and_reweigh(self, double step, double weight) noexcept nogil:
        """Move the reduced costs along the pivot's row, and bring the weights and merits up to date."""
        cdef double *row = &self.pivots.row.value[0]
        cdef double *z = &self.pivots.z[0]
        cdef double *weights = &self.weights[0]
        cdef double tolerance = self.pivots.dual_tolerance
        cdef Py_ssize_t k
        cdef int j
        for k in range(self.pivots.row.count):
            j = self.pivots.row.index[k]
            z[j] -= step * row[j]
            weights[j] = larger(weights[j], weight * row[j] * row[j])
            set_merit(self.entering, j, merit_of(z[j], self.pivots.freedom[j], tolerance, weights[j]))

    cdef inline double room(self, int slot, double direction) noexcept nogil:
        """How far a basic variable is from the bound it approaches when the entering one moves in this direction."""
        cdef int j = self.pivots.basic[slot]
        cdef double[2] rooms = [self.pivots.upper[j] - self.pivots.x[j], self.pivots.x[j] - self.pivots.lower[j]]
        return rooms[(self.pivots.column.value[slot] > 0) == (direction > 0)]  # a branch here cannot be predicted

    cdef int choose_leaving(self, double change) noexcept nogil:
        """Harris's ratio test: the slot with the largest pivot among those that block first, or -1 if none does."""
        cdef int k, slot, count = 0, best = -1
        cdef double size, room, limit = fabs(change), floor = self.pivots.pivot_floor()
        for k in range(self.pivots.column.count):
            slot = self.pivots.column.index[k]
            size, room = fabs(self.pivots.column.value[slot]), self.room(slot, change)
            if (size > floor) & (room <= limit * size):
                limit = min(limit, (larger(room, 0) + self.pivots.primal_tolerance) / size)
                self.blocking[count] = slot
                count += 1
        if limit >= fabs(change):
            return -1
        for k in range(count):
            slot = self.blocking[k]
            size = fabs(self.pivots.column.value[slot])
            if size > floor and self.room(slot, change) / size <= limit:
                best, floor = slot, size
        return best

    cdef void move(self, int entering, double target, int slot) noexcept nogil:
        """Move a variable to its target, or until the one in the slot is on its bound.

        A bound that is already violated shifts to its variable, which avoids a step backwards.
        """
        cdef int j
        cdef double room, change = target - self.pivots.x[entering], step
        if slot < 0:
            self.pivots.step_primal(self.pivots.column, change)
            self.pivots.x[entering] = target
            return
        j, room = self.pivots.basic[slot], self.room(slot, change)
        self.pivots.lower[j] = min(self.pivots.lower[j], self.pivots.x[j])
        self.pivots.upper[j] = max(self.pivots.upper[j], self.pivots.x[j])
        step = copysign(max(room, 0) / self.pivots.column.value[slot], change)
        self.pivots.step_primal(self.pivots.column, step)
        self.pivots.x[entering] += step
        self.pivots.x[j] = (
            self.pivots.lower[j] if (self.pivots.column.value[slot] > 0) == (change > 0) else self.pivots.upper[j]
        )


cdef inline double merit_of(double z, int freedom, double tolerance, double weight) noexcept nogil:
    cdef int improves = (freedom & (RISES * (z < -tolerance) + FALLS * (z > tolerance))) != 0
    return improves * z * z / weight
