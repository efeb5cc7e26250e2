from enum import IntEnum

from ipm.simplex.tableau import Tableau

class Halt(IntEnum):
    DONE = 0
    PAUSED = 1
    BLOCKED = 2

class Pivots:
    primal_tolerance: float
    dual_tolerance: float
    smallest_pivot: float
    iterations: int
    work: float
    blocked: int
    def __init__(self, tableau: Tableau) -> None: ...
    def take_matrix(self) -> None: ...
    def keep_tiny_entries(self, keep: bool) -> None: ...
