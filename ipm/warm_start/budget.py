"""When "auto" solves an LP again by pivots, and for how long. Work is counted, in the seconds that it usually takes."""

from __future__ import annotations

from dataclasses import dataclass

from problems.model import Model, shape_of, stored

_SETUP_WORK = 1e-6  # of presolve and analysis, for each sparse entry; a row or a column counts as two
_SETUPS_IN_A_SOLVE = 3  # taken until a solve has been counted
_LEAST_WORK = 1e-3  # what the way to the other stages takes, so that handing over sooner cannot pay
_CROSSOVER_WORK = 2e-3  # the fixed part of finding a first basis
_SOLVE_WORK = 5e-5  # the fixed part of the smallest interior solve


def setup_work(model: Model) -> float:
    return _SETUP_WORK * (2 * sum(shape_of(model)) + getattr(stored(model, "A"), "nnz", 0))


@dataclass
class Budget:
    """Pivots get as much work as the dearest other solve took. When they keep needing more, they rest ever longer."""

    dearest: float = 0.0
    spent: float = 0.0
    misses: int = 0
    rest: int = 0

    def work(self, model: Model) -> float:
        return max(self.dearest or _SETUPS_IN_A_SOLVE * setup_work(model), _LEAST_WORK)

    @property
    def affords_crossover(self) -> bool:
        """Only once the other solves have cost as much, so that a short series at most doubles its time."""
        return not self.rest and self.spent >= _CROSSOVER_WORK

    def note_other_solve(self, work: float) -> None:
        self.dearest, self.spent = max(self.dearest, work, _SOLVE_WORK), self.spent + work + _SOLVE_WORK
        self.rest = max(self.rest - 1, 0)

    def note_miss(self) -> None:
        """The solve that takes over counts as the first of the rest, so a single hard change causes no other."""
        self.rest, self.misses, self.spent = 2**self.misses, self.misses + 1, 0.0
