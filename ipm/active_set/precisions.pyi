from ipm.checks.incumbent import Incumbent
from ipm.runtime._log import Log
from ipm.transform._standard_form import Standardiser
from projections.base.contract import Vector

def solve_by_active_set(
    incumbent: Incumbent,
    standardiser: Standardiser,
    log: Log,
    is_long: bool,
    is_logged: bool,
    start: tuple[Vector, Vector] | None,
    most_work: float,
) -> int: ...
