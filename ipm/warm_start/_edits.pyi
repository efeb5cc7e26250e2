from typing import Any

import scipy.sparse as sp

from problems import Model
from problems.arrays import Dense

def plainly_changed(model: Model, changes: dict[str, Any]) -> Model | None: ...
def stacked(old: Dense | sp.csc_array, new: Dense | sp.csc_array, below: bool) -> sp.csc_array: ...
