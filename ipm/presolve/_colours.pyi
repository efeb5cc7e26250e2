from collections.abc import Callable

import numpy as np

from ipm.presolve._lines import Lines
from problems.model import Model
from projections.sparse._compressed import Compressed

_Classes = tuple[np.ndarray, np.ndarray, np.ndarray]

def equitable_partition(
    model: Model, by_columns: Compressed, unpacked: Callable[[], tuple[Lines, Lines]], most_kept: float
) -> tuple[_Classes, _Classes] | None: ...
