from collections.abc import Callable

from ipm.presolve._lines import Lines
from problems.model import Model
from projections.base.contract import Indices

def equitable_partition(
    model: Model, unpacked: Callable[[], tuple[Lines, Lines]], most_kept: float
) -> tuple[Indices, Indices] | None: ...
