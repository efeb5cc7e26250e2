from ipm.presolve._lines import Lines
from problems.model import Model
from projections.base.contract import Indices

def equitable_partition(
    model: Model, rows: Lines, columns: Lines, most_kept: float
) -> tuple[Indices, Indices] | None: ...
