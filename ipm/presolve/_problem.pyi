from ipm.presolve._lines import Bounds, Lines
from ipm.presolve._tape import Tape
from problems.model import Model

class Problem:
    rows: Lines
    columns: Lines
    row_bounds: Bounds
    bounds: Bounds
    primal_tape: Tape
    dual_tape: Tape
    cost: memoryview
    offset: float
    farkas: dict[int, float] | None
    ray: dict[int, float] | None
    refuted: bool
    def __init__(self, model: Model, lines: tuple[Lines, Lines] | None = None) -> None: ...
    def next_round(self) -> bool: ...
