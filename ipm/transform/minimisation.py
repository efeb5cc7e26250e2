"""Everything inside a solve minimises."""

from __future__ import annotations

from copy import copy
from typing import Any

import numpy as np
import scipy.sparse as sp

from problems.arrays import is_ready
from problems.model import Model, stored, unchecked_copy

_LARGE = 100_000  # entries: a smaller matrix is copied in less time than it takes to avoid that


def is_cheap_to_copy(model: Model) -> bool:
    return getattr(stored(model, "A"), "size", 0) <= _LARGE


def as_minimisation(model: Model, borrows: bool = False) -> Model:
    """A checked copy: the caller may have changed the model's arrays since it was made.

    One that ends with the call may borrow a large A, which is only read.
    """
    kept: dict[str, Any] = {"row_names": model.row_names, "column_names": model.column_names}
    A, stand_ins = stored(model, "A"), dict.fromkeys(kept)
    if borrows and not is_cheap_to_copy(model) and is_ready(A, A.shape[-1]) and np.all(A.data):
        kept, stand_ins = kept | {"A": copy(A)}, stand_ins | {"A": sp.csc_array(A.shape)}
    model = unchecked_copy(model.replace(**stand_ins), **kept)
    if not model.maximize:
        return model
    hessian = None if (H := stored(model, "hessian")) is None else -H
    return unchecked_copy(model, c=-model.c, offset=-model.offset, hessian=hessian, maximize=False)
