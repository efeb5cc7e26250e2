"""What one solve leaves to the next, and the strategy that tries it first."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipm.control import Control
from ipm.methods import DualSimplex, PrimalDual
from ipm.methods.algebra import Algebra
from ipm.referee import Findings
from ipm.standard_form import Standardisation
from ipm.strategy import Strategy
from ipm.vertex.basis import Basis
from ipm.vertex.flow import run_simplex
from ipm.warm_start.recentring import Recentred
from ipm.warm_start.standardisation import Restandardisation
from problems import Model
from problems.arrays import Vector


@dataclass
class Memory:
    """The last optimum, as one of a minimisation, and the last standard form of the whole model."""

    point: tuple[Vector, Vector] | None = None
    basis: Basis | None = None
    standardisation: Restandardisation | None = None

    def standardised(self, model: Model) -> Restandardisation:
        self.standardisation = Restandardisation(model, self.standardisation)
        return self.standardisation

    def extended(self, model: Model) -> Memory:
        """For a model with more rows or columns. New columns rest near zero or on a bound, and new rows are basic."""
        (m, n), point, basis = model.A.shape, self.point, self.basis
        if point is not None:
            x, y = point
            resting = np.nan_to_num(np.clip(0.0, model.lower, model.upper), posinf=0.0, neginf=0.0)
            point = np.append(x, resting[len(x) :]), np.pad(y, (0, m - len(y)))
        if basis is not None:
            columns = np.pad(basis.columns, (0, n - len(basis.columns)), constant_values="lower")
            basis = Basis(columns, np.pad(basis.rows, (0, m - len(basis.rows)), constant_values="basic"))
        return Memory(point, basis)


class WarmStrategy(Strategy):
    """Starts from the memory, goes on as a cold solve if that decides nothing, and remembers the optimum."""

    def __init__(
        self, memory: Memory, method: Any, algebra: Algebra, presolve: bool, crossover: bool, control: Control
    ) -> None:
        super().__init__(method, algebra, presolve, crossover, control)
        self._memory, self._has_tried = memory, False
        self._model: Model | None = None  # the caller's, as opposed to a presolved one or one without an objective

    def settle(self, findings: Findings) -> None:
        self._model = findings.judge.model
        try:
            super().settle(findings)
        finally:
            if findings.optimal and findings.best is not None:
                self._memory.point = findings.best.x.copy(), findings.best.y.copy()
                self._memory.basis = findings.basis

    def _search(self, findings: Findings) -> None:
        if findings.judge.model is self._model:
            if not self._has_tried:
                self._has_tried = True
                self._start_warm(findings)
                if findings.decided:
                    return
            self.start = "cold"
        super()._search(findings)

    def _start_warm(self, findings: Findings) -> None:
        model, memory = findings.judge.model, self._memory
        if memory.basis is not None:
            self.start = "basis"
            options = self.method if isinstance(self.method, DualSimplex) else DualSimplex()
            run_simplex(findings, model, [], replace(options, start=memory.basis), self.control)
        elif memory.point is not None and isinstance(self.method, PrimalDual):
            self.start = "iterate"
            standardisation = memory.standardised(model)
            x, y = standardisation.scaled_point(*memory.point)
            self.algebra.may_escalate = False  # a cold start is the cheaper cure
            try:
                self._iterate(findings, standardisation, [], [Recentred(self.method.correctors, x=x, y=y)])
            finally:
                self.algebra.may_escalate = True

    def _standardised(self, model: Model) -> Standardisation:
        return self._memory.standardised(model) if model is self._model else super()._standardised(model)
