"""The phases of the simplex method, around the compiled iterations."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ipm.checks.kkt import KKTCheck
from ipm.checks.solution import Solution
from ipm.result import Status
from ipm.simplex._dual import Dual
from ipm.simplex._pivots import Halt, Pivots
from ipm.simplex._primal import Primal
from ipm.simplex._searches import SEARCHES
from ipm.simplex.crash import crash
from ipm.simplex.options import DualSimplex
from ipm.simplex.tableau import Tableau, on_bounds
from ipm.vertex.basis import Basis
from problems.arrays import Vector
from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint

TOLERANCE = 1e-7  # on bounds and signs, in scaled units
FINAL_TOLERANCES = (1e-9, 1e-11, 1e-13, 1e-16, 1e-20)  # each in turn, until the model's own data confirm the optimum
NEAR_ROUNDING = 1e-13  # worth aiming at whatever the tol: on nearly dependent rows, a tiny violation moves x far
NOISE_LEVELS = (1e-11, 1e-14, 1e-18, 0.0, 1e-8)
SMALLEST_PIVOT, LAST_RESORT_PIVOT = 1e-9, 1e-18
LONG_RUN, STRONG_PERTURBATION = 2, 3e-3  # pivots for each row, and the most that a cost then changes by
FREE_BOX = 1000.0  # wide, so that phase 1 makes free variables basic first
ROUNDS = 10
SLICE = 1000
PATIENCE = 50  # iterations for each variable, after which the method is taken to cycle
SECONDS_PER_ENTRY, SECONDS_PER_SLICE, PASSES_PER_SLICE = 1.5e-9, 2e-4, 4

Value = TypeVar("Value")
Slices = Generator[None, None, Value]  # a computation that can be left before each slice of iterations


@dataclass(frozen=True)
class Vertex:
    """A basic solution. The certificate is Farkas multipliers of the rows, or a ray.

    `checked` is what the check of the simplex method's own model made of x and y.
    """

    status: Status
    x: Vector
    y: Vector
    basis: Basis
    certificate: Vector | None = None
    checked: Solution | None = None


class _Decided(Exception):
    """Ends the phases, with a status other than optimal."""

    def __init__(self, status: Status, certificate: Vector | None = None) -> None:
        self.status, self.certificate = status, certificate


class Simplex:
    """Solves the check's model, a minimisation whose bounds are not crossed, with errors within `tol` if it can.

    `watch` is called before each slice of iterations. It returns how many more are allowed, or raises.
    Clear `seeks_proofs` for a model that has an optimum within `tol`, and may yet be infeasible by less.
    """

    def __init__(
        self,
        check: KKTCheck,
        tol: float,
        options: DualSimplex,
        watch: Callable[[Simplex], int] | None = None,
        tableau: Tableau | None = None,
    ) -> None:
        self.check, self.tol, self.watch = check, tol, watch
        self.tableau = tableau or Tableau(check.model, options)
        self.pivots = Pivots(self.tableau)
        self.dual, self.primal = Dual(self.pivots, SEARCHES[options.ratio_test]), Primal(self.pivots)
        self.seeks_proofs, self._in_phase_one = True, False
        self._slices = 0
        self.last_basis: Basis | None = None  # the one in the tableau, as it was handed out
        self._set_tolerance(TOLERANCE)
        self.pivots.smallest_pivot = SMALLEST_PIVOT

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def load(self, check: KKTCheck, tol: float, watch: Callable[[Simplex], int] | None) -> None:
        """Go on to a model with other costs and bounds, keeping the scaling, the factors and the weights."""
        self.check, self.tol, self.watch = check, tol, watch
        self.tableau.load(check.model)
        self.seeks_proofs, self._in_phase_one, self.pivots.iterations = True, False, 0
        self._set_tolerance(TOLERANCE)
        self.pivots.keep_tiny_entries(False)

    def solve(self, start: Basis | str) -> Slices[Vertex]:
        """The dual simplex method, then a clean-up. A given basis that is primal feasible needs only the latter."""
        tableau = self.tableau
        if isinstance(start, Basis):
            self.start_from(start)
        else:
            tableau.place(tableau.cost < 0)
            if start == "crash":
                crash(tableau)
        tableau.refresh()
        try:
            if not (isinstance(start, Basis) and self._is_primal_feasible()):
                self._place_by_reduced_costs()
                self._perturb_costs()
                if not isinstance(start, Basis):  # shifted costs leave a good basis nearer to where it was
                    yield from self._dual_phase_one()
                yield from self._main_dual_phase()
            elif not self._is_dual_feasible():
                yield from self._primal_phase()
        except _Decided as decided:
            return self._vertex(decided.status, decided.certificate)
        return (yield from self.clean_up())

    def solve_by_primal(self) -> Slices[Vertex]:
        """The primal method, from a vertex that the dual method finds without costs."""
        tableau = self.tableau
        tableau.place(tableau.nearer_upper())
        crash(tableau)
        tableau.cost[:] = 0.0
        tableau.refresh()
        try:
            self._perturb_costs()
            yield from self._dual_phase()
            tableau.restore()
            tableau.refresh()
            yield from self._primal_phase()
        except _Decided as decided:
            return self._vertex(decided.status, decided.certificate)
        return (yield from self.clean_up())

    def clean_up(self) -> Slices[Vertex]:
        """From a nearly optimal basis to the best one that the arithmetic allows."""
        best, least_error, violation = None, np.inf, np.inf
        try:
            for tolerance in FINAL_TOLERANCES:
                if not (violation <= tolerance and least_error <= self.tol):
                    self._set_tolerance(tolerance)
                    falls_short = least_error > self.tol and tolerance < FINAL_TOLERANCES[0]
                    self.pivots.keep_tiny_entries(falls_short or tolerance <= NEAR_ROUNDING)
                    violation = yield from self._remove_perturbations(renew=falls_short)
                    optimal = violation <= TOLERANCE or self.tableau.is_optimal_within(TOLERANCE)
                    vertex = self._vertex(Status.optimal if optimal else Status.inaccurate)
                    checked = self.check.solution(vertex.x, vertex.y)
                    if optimal and checked.errors.worst < least_error:
                        best, least_error = replace(vertex, checked=checked), checked.errors.worst
                if least_error <= self.tol and min(least_error, tolerance) <= NEAR_ROUNDING:
                    break
        except _Decided as decided:
            if decided.certificate is not None or best is None:
                return self._vertex(decided.status, decided.certificate)
        return best or vertex

    def one_phase(self, dual: bool, tolerance: float) -> Slices[None]:
        """The dual or the primal method on the tableau's working costs and bounds, for as far as it gets."""
        self._set_tolerance(tolerance)
        self.tableau.refresh(renew=True)
        if dual:
            self._perturb_costs()
        with suppress(_Decided):
            yield from self._dual_phase() if dual else self._primal_phase()

    def point(self) -> tuple[Vector, Vector]:
        """The basic solution (x, y) in the model's units, between two slices."""
        tableau, x = self.tableau, self.tableau.x
        if self._in_phase_one:
            x = tableau.complete(on_bounds(tableau.true_lower, tableau.true_upper, tableau.z < 0))
        return tableau.in_model_units(x), tableau.row_duals(tableau.y)

    @property
    def work(self) -> float:
        """What all slices so far have cost: counted operations, priced in the seconds that they typically take."""
        one_pass = self.tableau.entries + 4 * len(self.tableau.x)
        entries = self.tableau.factors.work + self.pivots.work + self._slices * PASSES_PER_SLICE * one_pass
        return SECONDS_PER_ENTRY * entries + SECONDS_PER_SLICE * self._slices

    def next_slice(self, most: int = SLICE) -> Slices[int]:
        """Let the caller pause. Returns the most iterations that the next slice may take."""
        self.last_basis = None
        yield
        self._slices += 1
        checkpoint()
        return min(most, self.watch(self)) if self.watch else most

    def _vertex(self, status: Status, certificate: Vector | None = None) -> Vertex:
        self.last_basis = self.tableau.basis()
        return Vertex(status, *self.point(), self.last_basis, certificate)

    def _set_tolerance(self, tolerance: float) -> None:
        self.tolerance = self.pivots.primal_tolerance = self.pivots.dual_tolerance = tolerance

    def _is_primal_feasible(self) -> bool:
        return self.tableau.primal_violation() <= self.tolerance

    def _is_dual_feasible(self) -> bool:
        return self.tableau.dual_violation() <= self.tolerance

    def start_from(self, basis: Basis) -> None:
        if basis is not self.last_basis:
            self.tableau.start_from(basis, np.asarray(self.dual.weights))

    def _place_by_reduced_costs(self) -> None:
        self.tableau.place_by_reduced_costs(self.tolerance)

    def _remove_perturbations(self, renew: bool) -> Slices[float]:
        """Remove all perturbations and shifts, and repair what that breaks. Returns the largest violation left."""
        tableau = self.tableau
        for remaining in range(ROUNDS, -1, -1):
            tableau.restore()
            tableau.refresh(renew, precisely=True)
            primal, dual = tableau.primal_violation(), tableau.dual_violation()
            if not remaining or max(primal, dual) <= self.tolerance:
                break
            if primal > self.tolerance:
                self._perturb_costs()
                yield from self._dual_phase()
            else:
                yield from self._primal_phase()
        return max(primal, dual)

    def _perturb_costs(self) -> None:
        self.tableau.perturb_costs(self.tolerance)

    def _push_costs(self, sizes: Vector) -> Vector:
        """Move the nonbasic costs so far towards dual feasibility. Returns the changes."""
        tableau = self.tableau
        change = sizes * ((tableau.x < tableau.upper) * 1.0 - (tableau.x > tableau.lower))
        change[tableau.basic] = 0.0
        tableau.cost += change
        tableau.z += change
        return change

    def _dual_phase_one(self) -> Slices[None]:
        """Minimise the sum of dual violations, by solving the model with small boxes in place of its bounds."""
        tableau = self.tableau
        if self._is_dual_feasible():
            return
        no_lower, no_upper = np.isinf(tableau.lower), np.isinf(tableau.upper)
        width = np.where(no_lower & no_upper, FREE_BOX, 1.0)
        tableau.lower[:], tableau.upper[:] = -width * no_lower, width * no_upper
        tableau.place(tableau.z < 0)
        tableau.complete(tableau.x)
        self._in_phase_one = True
        yield from self._dual_phase()
        self._in_phase_one = False
        tableau.restore_bounds()
        tableau.refresh()
        tableau.place(tableau.z < 0)
        tableau.complete(tableau.x)

    def _dual_phase(self) -> Slices[None]:
        yield from self._iterate(self.dual, self._shift_costs, self._dual_blocked)

    def _main_dual_phase(self) -> Slices[None]:
        """A run that proves long gets two remedies, each of which would only slow a short one.

        Edges are measured by the reduced costs that they change, and no longer by y, which takes a further product.
        And each cost is perturbed strongly when it is next nonbasic, which leaves more work for the clean-up.
        """
        tableau, due = self.tableau, None

        def prepare(iterations: int) -> None:
            nonlocal due
            self._shift_costs(iterations)
            if iterations < LONG_RUN * max(tableau.m, SLICE):
                return
            if due is None:
                self.dual.project_edges()
                due = STRONG_PERTURBATION * (1 + abs(tableau.true_cost)) * self._random.random(len(tableau.x))
            due[self._push_costs(due) != 0] = 0.0

        yield from self._iterate(self.dual, prepare, self._dual_blocked)

    def _primal_phase(self) -> Slices[None]:
        yield from self._iterate(self.primal, self._shift_bounds, self._primal_blocked)

    def _iterate(
        self, kernel: Dual | Primal, make_feasible: Callable[[int], None], blocked: Callable[[int, bool], None]
    ) -> Slices[None]:
        """Run slices from a fresh basic solution until no candidate is left.

        After a block, one iteration may use any pivot.
        """
        pivots, first = self.pivots, self.pivots.iterations
        # Below the first final tolerance, what looks like a violation may be rounding that no pivot removes.
        patience = SLICE + len(self.tableau.x) * (PATIENCE if self.tolerance >= FINAL_TOLERANCES[0] else 0)
        last_resort = False
        while patience > 0:
            make_feasible(pivots.iterations - first)
            before, budget = pivots.iterations, (yield from self.next_slice())
            pivots.smallest_pivot = LAST_RESORT_PIVOT if last_resort else SMALLEST_PIVOT
            halt = kernel.iterate(1 if last_resort else budget)
            if halt == Halt.DONE:
                return
            if halt == Halt.BLOCKED:
                blocked(pivots.blocked, last_resort)
            last_resort = halt == Halt.BLOCKED and not last_resort
            patience -= max(pivots.iterations - before, PATIENCE // 2)
            self.tableau.refresh(renew=pivots.iterations - before < budget)
        raise _Decided(Status.inaccurate)

    def _shift_costs(self, _: int) -> None:
        self.tableau.shift_costs(self.tolerance)

    def _shift_bounds(self, iterations: int) -> None:
        self.tableau.shift_bounds(self.tolerance, iterations)

    def farkas_in(self, slot: int) -> Vector | None:
        """The slot's row of B⁻¹, if that proves infeasibility."""
        tableau, variable = self.tableau, self.tableau.basic[slot]
        unit = np.zeros(tableau.m)
        unit[slot] = 1.0 if tableau.x[variable] > tableau.upper[variable] else -1.0
        return _proof_from(tableau.multipliers(unit), lambda y: self.check.infeasibility_proof(tableau.row_duals(y)))

    def _dual_blocked(self, slot: int, give_way: bool) -> None:
        """Without a proof, the violation is put down to rounding."""
        tableau, variable, farkas = self.tableau, self.tableau.basic[slot], self.farkas_in(slot)
        if farkas is not None and self.seeks_proofs:
            raise _Decided(Status.infeasible, farkas)
        if give_way:
            tableau.lower[variable] = min(tableau.lower[variable], tableau.x[variable])
            tableau.upper[variable] = max(tableau.upper[variable], tableau.x[variable])

    def _primal_blocked(self, variable: int, give_way: bool) -> None:
        """The variable's edge is a ray, or else its reduced cost is put down to rounding."""
        tableau = self.tableau
        edge = -np.sign(tableau.z[variable]) * tableau.edge(variable)
        ray = _proof_from(edge, lambda change: self.check.ray_proof(tableau.in_model_units(change)))
        if ray is not None and self.seeks_proofs:
            raise _Decided(Status.unbounded, ray)
        if give_way:
            tableau.cost[variable] -= tableau.z[variable]


def _proof_from(vector: Vector, proof: Callable[[Vector], Vector | None]) -> Vector | None:
    """The first proof found by clearing fewer and fewer small entries, so that it has no needless ones."""
    sizes, tried = abs(vector), -1
    for level in NOISE_LEVELS:
        small = sizes <= level * sizes.max()
        if tried != (tried := int(small.sum())) and (found := proof(np.where(small, 0.0, vector))) is not None:
            return found
    return None
