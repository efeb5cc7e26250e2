"""The limits, the history and the listeners of one solve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from ipm.history import Iteration
from ipm.result import Status
from ipm.runtime._log import Log
from projections.base.caching import cached_property
from projections.base.contract import Vector


class Stop(BaseException):
    """Ends a solve from any depth. Like KeyboardInterrupt, it passes through handlers of errors."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status, self.message = status, message


@dataclass(frozen=True)
class Progress(Iteration):
    """What a callback gets: the `Iteration`, with its point in the caller's variables computed on demand."""

    _point: Callable[[], tuple[Vector, Vector]] = field(repr=False, compare=False)

    @cached_property
    def _recovered(self) -> tuple[Vector, Vector]:
        return self._point()

    @property
    def x(self) -> Vector:
        return self._recovered[0]

    @property
    def row_duals(self) -> Vector:
        return self._recovered[1]


class Monitor(Log):
    """`sense` is −1 where the caller maximises: everything inside a solve minimises."""

    def __init__(
        self,
        time_limit: float | None = None,
        max_iterations: int | None = None,
        listeners: Sequence[Callable[[Progress], Any]] = (),
        sense: float = 1.0,
    ) -> None:
        self.seconds_allowed, self.listeners, self.sense = inf if time_limit is None else time_limit, listeners, sense
        self.max_iterations = max_iterations
        self.history: list[Iteration] = []
        self.crossover_iterations = 0
        self.stop: Stop | None = None  # the limit or the interruption that ended a plan

    @property
    def max_iterations(self) -> int | None:
        return None if self.iterations_allowed == inf else int(self.iterations_allowed)

    @max_iterations.setter
    def max_iterations(self, most: int | None) -> None:
        self.iterations_allowed = inf if most is None else most

    def check_time(self) -> None:
        if self.is_out_of_time():
            raise Stop(Status.time_limit, f"stopped at the time limit of {self.seconds_allowed:g} s")

    def check_limits(self) -> None:
        """Call before each step."""
        self.check_time()
        if self.iterations >= self.iterations_allowed:
            raise Stop(Status.iteration_limit, f"stopped at the limit of {self.max_iterations} iterations")

    def record(
        self, point: Callable[[], tuple[Vector, Vector]], primal_objective: float, dual_objective: float, **others: Any
    ) -> None:
        """Add a line to the history and tell the listeners. `point` gives (x, y); `others` are fields of Iteration."""
        line = Iteration(
            iteration=self.iterations,
            primal_objective=self.sense * primal_objective,
            dual_objective=self.sense * dual_objective,
            seconds=self.seconds,
            **others,
        )
        self.history.append(line)
        if not self.listeners:
            return

        def in_callers_sense() -> tuple[Vector, Vector]:
            x, y = point()
            return x, self.sense * y

        progress = Progress(**vars(line), _point=in_callers_sense)
        for listener in self.listeners:
            try:
                wish = listener(progress)
            except StopIteration:
                wish = True
            if isinstance(wish, bool | np.bool_) and wish:
                raise Stop(Status.interrupted, "stopped by the callback")
