"""The first stage for a small model that is changed and solved again."""

from __future__ import annotations

from typing import Any

from ipm.driver.first_stage import FirstStage
from ipm.methods.algebra import Algebra
from ipm.result import Result
from ipm.runtime.monitor import Monitor
from problems.arrays import Vector
from problems.model import Model

_STEP_WORK = Algebra().iteration_work
_MOST_MISSES = 3  # in a row, after which the model is taken to be one for the other stages


class Series:
    """Keeps the analysis and the last optimal face for as long as the model's matrices are the same objects."""

    def __init__(self) -> None:
        self._stage: FirstStage | None = None
        self._last: tuple[Any, Any, bool] = None, None, False
        self._misses = 0
        self._unsettled: Model | None = None

    def solve(
        self,
        model: Model,
        tol: float,
        systems: int,
        presolve: bool,
        monitor: Monitor | None,
        time_limit: float | None,
        max_iterations: int | None,
        start: tuple[Vector, Vector] | None,
    ) -> Result | None:
        A, hessian, maximize = self._last
        self._last = now = (fields := model.__dict__)["A"], fields["hessian"], fields["maximize"]
        is_same = now[0] is A and now[1] is hessian and now[2] == maximize
        if is_same and self._misses >= _MOST_MISSES:
            self._stage = None
            return None
        stage = self._stage = self._stage or FirstStage()
        result = stage.solve(
            model, tol, systems, presolve, True, False, monitor, time_limit, max_iterations, start, True, is_same
        )
        self._misses = 0 if result is not None else is_same * self._misses + 1
        self._unsettled = model if result is None else None
        return result

    @property
    def work(self) -> float:
        """That of the last solve, without what each step would cost in the other stages."""
        algebra = self._stage and self._stage.algebra
        return algebra.work * (1 - _STEP_WORK / algebra.iteration_work) if algebra and algebra.work else 0.0

    def hand_over(self, model: Model, monitor: Monitor) -> FirstStage | None:
        """The stage, if it has just begun a solve of this model that it did not settle. Its steps count either way."""
        stage, self._unsettled = self._stage if self._unsettled is model else None, None
        if stage is not None and not stage.has_begun:
            stage.pass_log_to(monitor)
            return None
        self._stage = None if stage else self._stage
        return stage
