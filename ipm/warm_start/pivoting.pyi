from ipm.result import Result
from ipm.runtime.monitor import Monitor, Stop
from ipm.simplex.options import DualSimplex
from ipm.vertex.basis import Basis
from ipm.warm_start.memory import Memory
from problems import Model

class Pivoting:
    is_over_budget: bool
    unfinished: Basis | None
    stop: Stop | None
    def __init__(self, options: DualSimplex, tol: float) -> None: ...
    def solve(self, model: Model, memory: Memory, budget: float, monitor: Monitor | None) -> Result | None: ...
    def hand_over(self, monitor: Monitor) -> None: ...
