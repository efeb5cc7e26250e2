from typing import Any

from ipm.checks.incumbent import Incumbent
from ipm.methods._loop import Loop
from ipm.methods.algebra import Algebra
from ipm.presolve import Presolved
from ipm.result import Result
from ipm.runtime._log import Log
from ipm.runtime.monitor import Stop
from ipm.transform._standard_form import Standardiser
from problems import Model
from problems.arrays import Vector

ACTIVE_SET_ALONE: int

class FirstStage:
    standardiser: Standardiser
    algebra: Algebra
    incumbent: Incumbent
    loop: Loop
    is_by_active_set: bool
    started_warm: bool
    needs_no_presolve: bool
    has_begun: bool
    is_resumable: bool
    halt: int
    reduction: Presolved | None
    stop: Stop | None
    def solve(
        self,
        model: Model,
        tol: float,
        systems: int | None,
        may_presolve: bool,
        polish: bool,
        vertex: bool,
        log: Log | None,
        time_limit: float | None,
        max_iterations: int | None,
        old: tuple[Vector, Vector] | None = None,
        is_reused: bool = False,
        same_matrices: bool = False,
    ) -> Result | None: ...
    @staticmethod
    def borrow() -> FirstStage: ...
    def pass_log_to(self, monitor: Any) -> None: ...
    def give_back(self) -> None: ...

def decided(
    verdict: int, x: Any, y: Any, z: Any, certificate: Any, objective: float, errors: Any, maximize: bool
) -> Result: ...
