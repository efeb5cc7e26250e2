"""From an interior optimum to the optimal face: guess the active bounds, and change the face until its signs are right.

The gap of a QP is quadratic in the error of x, so an interior optimum has only half the digits of x. On the right face
one factorisation gives all of them.
"""

from libc.math cimport INFINITY

from ipm.active_set.purification cimport purify
from projections.base._vectors cimport blend_into, copy, is_finite

cdef double EARLY_ITERATIONS = 3  # the work that a failed attempt is followed by: a step or two, and another attempt
cdef double IF_NEEDED = 10  # times the work of the interior method, to remove a doubt or give a QP its digits
cdef double FOR_LP = 0.1  # the same for an LP without a doubt, whose objective has its digits
cdef double REGULAR = 1e-7  # where the equations are missed by more, the misses of the bounds are only the damping's
cdef double CRAWL = 0.1  # a step that leaves more of the residuals is held back by the damping


cdef class Polish(Face):
    cdef bint polish(self, const double* x, const double* y, bint is_early) except -1 nogil:
        """A bound is taken to be active if its multiplier exceeds its slack."""
        cdef double iterations = self.algebra.work / self.algebra.work_of_iteration()
        cdef int j, moves = 0
        self.has_doubt = False
        if self.form.n == 0 or self.algebra.backend.is_iterative:
            return False
        self.price(x, y, False)
        for j in range(self.form.n):
            self.side[j] = (self.z[j] > max(x[j] - self.form.lower[j], 0.0)) - (
                -self.z[j] > max(self.form.upper[j] - x[j], 0.0)
            )
        self.stand_at(x, y)
        self.optimise()
        self.has_doubt = not is_early and (
            self.harmless_reach < 0
            or (self.count_misses() > 0 if self.is_solved() else self.undamped_reach() > self.harmless_reach)
        )
        iterations *= IF_NEEDED if self.has_doubt or self.form.is_quadratic else FOR_LP
        if not self.find(EARLY_ITERATIONS if is_early else iterations):
            return False
        if self.seeks_vertex:
            moves = purify(self.form, &self.standardiser.A.entries, self.x, self.side, self.space)
        if moves > 0:
            self.stand_at(self.x, self.y)
            self.optimise()
            self.clear_idle_multipliers()
        return moves >= 0

    cdef bint find_again(self) except -1 nogil:
        """After a small change of the vectors, the last face needs few changes, or none."""
        cdef int j
        for j in range(self.form.n):
            if self.side[j] != 0 and not is_finite(self.form.lower[j] if self.side[j] > 0 else self.form.upper[j]):
                return False
        self.stand_at(self.x, self.y)
        self.optimise()
        return self.find(EARLY_ITERATIONS)

    cdef bint find(self, double iterations) except -1 nogil:
        """From the optimum of a face to that of the model, with no more work than so many iterations take.

        While the misses are too many for updates and get fewer, all change sides at once. The rest change one by one.
        """
        cdef double solve = self.factor.work_of_solve(), iteration = self.factor.work_of_iteration()
        cdef double most_work = self.factor.work + iterations * iteration
        cdef int j, misses = self.count_misses(), before = misses + 1
        while iteration / (2 * solve) < misses < before and self.error <= REGULAR and self.factor.work < most_work:
            for j in range(self.form.n):
                self.side[j] = self.other_side(j) if self.is_missed(j) else self.side[j]
            self.optimise()
            before, misses = misses, self.count_misses()
        if (misses or not self.is_at_rounding()) and self.factor.work < most_work:
            self.walk(most_work)
            misses = self.count_misses()
        if self.form.is_quadratic and self.A.is_coupled and self.has_run_away():
            self.has_doubt = True
            return False
        if misses or not self.is_solved():
            return False
        self.clear_idle_multipliers()
        return True

    cdef int walk(self, double most_work) except -1 nogil:
        """Steps towards the optimum of the face. The first bound or multiplier that blocks one changes the face."""
        cdef int j, steps = 0
        cdef double before = INFINITY
        cdef bint is_undamped = False
        self.price(self.here_x, self.here_y, False)
        copy(self.form.n, self.z, self.here_z)
        while True:
            self.move_onto_face()
            self.measure(steps < 2)
            if steps and self.is_at_rounding() or self.factor.work >= most_work:
                return 0
            if is_undamped and steps > 1 and not self.error < before / 2:
                return 0
            if not is_undamped and steps > 1 and not self.error < CRAWL * before:
                is_undamped, steps = True, 0  # for good, since a damped step would undo the changes that this makes
            if is_undamped:
                self.factor.solve_undamped(self.side)
            else:
                self.factor.solve(self.side)
            self.step()
            self.price(self.x, self.y, False)
            j, before, steps = self.advance(), self.error, steps + 1
            if j >= 0:
                self.factor.change(self.side, j, self.other_side(j))
                steps = 0

    cdef int advance(self) noexcept nogil:
        """Moves `here` towards (x, y, z), and returns the column that blocks the way, or −1."""
        cdef double room, excess, share = 1
        cdef int j, blocking = -1
        for j in range(self.form.n):
            if not self.is_missed(j):
                continue
            if self.side[j] != 0:
                room, excess = self.side[j] * self.here_z[j], -self.side[j] * self.z[j]
            elif self.x[j] < self.form.lower[j]:
                room, excess = self.here_x[j] - self.form.lower[j], self.form.lower[j] - self.x[j]
            else:
                room, excess = self.form.upper[j] - self.here_x[j], self.x[j] - self.form.upper[j]
            room = max(room, 1e-15)  # so that of several without room, the worst miss blocks
            if blocking < 0 or room / (room + excess) < share:
                blocking, share = j, room / (room + excess)
        blend_into(self.form.n, self.x, 1 - share, self.here_x)
        blend_into(self.form.m, self.y, 1 - share, self.here_y)
        blend_into(self.form.n, self.z, 1 - share, self.here_z)
        return blocking

    cdef double other_side(self, int j) noexcept nogil:
        return 0 if self.side[j] != 0 else 1 if self.x[j] < self.form.lower[j] else -1
