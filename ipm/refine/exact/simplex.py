"""The simplex method in rational arithmetic. It confirms a basis, or takes the pivots that doubles cannot see."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ipm.refine.exact.lifting import Singular
from ipm.refine.exact.linear_system import LinearSystem, independent_rows_and_columns
from ipm.refine.rational_lp import RationalLP
from ipm.refine.rationals import Integers, Rationals
from ipm.result import Status
from ipm.runtime.monitor import Monitor
from ipm.vertex.basis import Basis
from problems.arrays import Mask
from projections.base.caching import cached_property


@dataclass(frozen=True)
class Proof:
    """An optimum (x, y) with its basis; or Farkas multipliers; or a feasible x and a ray."""

    status: Status
    x: Rationals | None = None
    y: Rationals | None = None
    certificate: Rationals | None = None
    basis: Basis | None = None


class _Factors:
    """Solves with a basis. Its slacks need no elimination, which leaves the basic columns in the other rows."""

    def __init__(self, lp: RationalLP, basic: Mask) -> None:
        self.lp, self.nonbasic = lp, ~basic
        self.columns, self.rows = np.flatnonzero(basic[: lp.n]), np.flatnonzero(~basic[lp.n :])
        self.matrix = lp.A.part(self.rows, self.columns)

    @cached_property
    def _system(self) -> LinearSystem:
        return LinearSystem(self.matrix)

    @cached_property
    def _transposed_system(self) -> LinearSystem:
        return LinearSystem(self.matrix.transposed())

    def complete(self, v: Rationals) -> Rationals:
        """The solution of [A I]v = 0 that has these nonbasic values."""
        lp, v = self.lp, v.only(self.nonbasic)
        rest = (lp.A @ v[: lp.n] + v[lp.n :])[self.rows]
        return lp.with_slacks(v[: lp.n] - self._system.solve(rest).scattered(self.columns, lp.n))

    def reduce(self, cost: Rationals) -> Rationals:
        """cost − [A I]ᵀy, for the y that makes it zero in the basis."""
        lp = self.lp
        y = cost[lp.n :].only(~self.nonbasic[lp.n :])
        rest = (cost[: lp.n] - lp.transposed @ y)[self.columns]
        return cost - lp.prices(y + self._transposed_system.solve(rest).scattered(self.rows, lp.m))


class ExactSimplex:
    """v is the basic solution, and z its reduced costs. If a basis comes round again, Bland's rule takes over."""

    def __init__(self, lp: RationalLP, basic: Mask, at_upper: Mask, monitor: Monitor) -> None:
        self.lp, self.basic, self.at_upper = lp, basic.copy(), at_upper.copy()
        self._monitor, self._cost = monitor, lp.cost
        self._seen: set[int] = set()
        self._has_cycled = False
        self._factorise()

    def is_optimal(self) -> bool:
        return not (self._violations.signs().any() or self._improving(self.z).any())

    def solve(self, most_pivots: float = math.inf) -> Proof:
        """The dual method reaches a feasible basis, with costs shifted to suit it. The primal method goes on."""
        lp, last = self.lp, self._monitor.crossover_iterations + most_pivots
        if self._violations.signs().any():
            self._set_cost(lp.cost - self.z.only(self._improving(self.z)))
            while self._violations.signs().any():
                if self._monitor.crossover_iterations >= last:
                    return Proof(Status.iteration_limit)
                if (farkas := self._dual_step()) is not None:
                    return Proof(Status.infeasible, certificate=farkas)
            self._set_cost(lp.cost)
        while self._improving(self.z).any():
            if self._monitor.crossover_iterations >= last:
                return Proof(Status.iteration_limit)
            if (ray := self._primal_step()) is not None:
                return Proof(Status.unbounded, self.v[: lp.n], certificate=ray)
        basis = lp.basis(self.basic, self.at_upper, self.z)
        return Proof(Status.optimal, self.v[: lp.n], -self.z[lp.n :], basis=basis)

    def _dual_step(self) -> Rationals | None:
        """Move a violated variable to its bound. If nothing can take its place, its row proves infeasibility."""
        lp, violations = self.lp, self._violations
        leaving = self._choose(violations, violations.signs() != 0)
        is_above = violations.numerators[leaving] > 0
        unit = Rationals.unit(len(self.basic), leaving)
        slopes = self._factors.reduce(unit if is_above else -unit)  # of the violation, as each variable rises
        if not len(candidates := np.flatnonzero(self._improving(slopes))):
            return ((unit if is_above else -unit) - slopes)[lp.n :]
        self._exchange(self._least_ratio(candidates, self.z.numerators, slopes.numerators), leaving, is_above)
        return None

    def _primal_step(self) -> Rationals | None:
        """Follow an edge on which the objective falls. If no bound ends it, it is a ray."""
        lp = self.lp
        entering = self._choose(self.z, self._improving(self.z))
        unit = Rationals.unit(len(self.basic), entering)
        edge = self._factors.complete(unit if self.z.numerators[entering] < 0 else -unit)
        rises, falls = edge.signs() > 0, edge.signs() < 0
        if not len(candidates := np.flatnonzero((rises & lp.has_upper) | (falls & lp.has_lower))):
            return edge[: lp.n]
        leaving = self._least_ratio(candidates, (lp.on_bounds(rises) - self.v).numerators, edge.numerators)
        self._exchange(entering, leaving, rises[leaving])
        return None

    def _improving(self, costs: Rationals) -> Mask:
        return self.lp.improving(costs.signs(), self.at_upper)

    def _choose(self, merits: Rationals, among: Mask) -> int:
        candidates = np.flatnonzero(among)
        return int(candidates[0 if self._has_cycled else abs(merits.numerators[candidates]).argmax()])

    def _least_ratio(self, candidates: NDArray[np.intp], rooms: Integers, rates: Integers) -> int:
        """The candidate with the least |room / rate|. Among equals the largest rate wins, or for Bland the first."""
        best, *others = candidates.tolist()
        for k in others:
            lead = abs(rooms[best] * rates[k]) - abs(rooms[k] * rates[best])
            if lead > 0 or (lead == 0 and not self._has_cycled and abs(rates[k]) > abs(rates[best])):
                best = k
        return int(best)

    def _exchange(self, entering: int, leaving: int, at_upper: bool) -> None:
        """They are the same variable if it only moves to its other bound."""
        self.basic[entering], self.basic[leaving], self.at_upper[leaving] = True, False, at_upper
        self._monitor.crossover_iterations += 1
        self._monitor.check_time()
        state = hash((self.basic.tobytes(), (self.at_upper & ~self.basic).tobytes()))
        self._has_cycled |= state in self._seen
        self._seen.add(state)
        self._factorise()

    def _set_cost(self, cost: Rationals) -> None:
        self._cost, self.z, self._seen, self._has_cycled = cost, self._factors.reduce(cost), set(), False

    def _factorise(self) -> None:
        """A basis from doubles may be singular. Slacks then take the place of its dependent columns."""
        lp = self.lp
        while True:
            self._factors = factors = _Factors(lp, self.basic)
            try:
                self.v, self.z = factors.complete(lp.on_bounds(self.at_upper)), factors.reduce(self._cost)
                break
            except Singular:
                rows, columns = independent_rows_and_columns(factors.matrix)
                self.basic[np.delete(factors.columns, columns)] = False
                self.basic[lp.n + np.delete(factors.rows, rows)] = True
        self._violations = lp.violations(self.v)
