"""A warning for models in which small errors do not mean an answer near the true one."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from ipm.checks._dependence import nearly_dependent_row
from ipm.result import Status
from problems.model import Model, stored
from problems.names import printable

SENSITIVE = "the optimum is sensitive to rounding, so x and the objective may be far from the true ones"
# Larger and denser equations are left alone, since the search would take a good share of the solve.
_ENTRIES, _ENTRIES_PER_ROW = 20_000, 30


def sensitivity_remark(model: Model, status: Status) -> str | None:
    """What the message should add about an LP whose equations are nearly, but not exactly, dependent."""
    equations = np.flatnonzero(model.row_lower == model.row_upper)
    most_entries = _ENTRIES + _ENTRIES_PER_ROW * len(equations)
    if len(equations) < 2 or stored(model, "hessian") is not None:
        return None
    if not sp.issparse(A := stored(model, "A")) and math.prod(A.shape) > most_entries:
        return None
    row = None
    with suppress(MemoryError):
        row = nearly_dependent_row(model.A, equations, most_entries)
    if row is None:
        return None
    name = printable(model.row_names[row]) if model.row_names else row
    what = "optimum" if status is Status.optimal else "answer"
    return f"row {name} is nearly a combination of others, so the {what} is sensitive to rounding: try exact=True"
