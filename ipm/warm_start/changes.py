"""Changed and extended copies of a model. Each is checked in full, and the original is left alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from problems import Blocks, Model
from problems.arrays import as_floats, as_vector
from problems.names import NamePool, Positions, default_names, names_of

_AXES = {"c": "columns", "lower": "columns", "upper": "columns", "row_lower": "rows", "row_upper": "rows"}


def changed(model: Model, changes: Mapping[str, Any]) -> Model:
    """Each change is an argument of Model, or for a vector a mapping from names or positions to new entries."""
    arguments = {}
    for field, change in changes.items():
        if field not in (*_AXES, "offset"):
            raise TypeError(f"cannot change {field!r}; choose from {', '.join(_AXES)}, offset")
        if field == "offset":
            arguments[field] = change
        elif hasattr(change, "items") and not sp.issparse(change):
            arguments[field] = _with_entries(model, field, dict(change.items()))
        else:
            arguments[field] = as_vector(field, change, len(model.c)) if field == "c" else change
    return model.replace(**arguments)


def _with_entries(model: Model, field: str, entries: Mapping[Any, Any]) -> np.ndarray:
    vector, axis = getattr(model, field).copy(), _AXES[field]
    absent = np.nan if field == "c" else -np.inf if field.endswith("lower") else np.inf
    values = as_floats(field, list(entries.values()), absent)
    if values.ndim != 1:
        raise ValueError(f"{field} must give one number for each name or position")
    positions = Positions(axis, len(vector), model.row_names if axis == "rows" else model.column_names)
    vector[[positions[key] for key in entries]] = values
    return vector


def with_columns(model: Model, c: Any, A: Any, lower: Any, upper: Any, names: Sequence[str] | None) -> Model:
    c = as_vector("c", c)
    shape = model.A.shape[0], len(c)
    A = sp.csc_array(shape) if A is None else A if sp.issparse(A) else as_floats("A", A)
    if A.ndim == 1 and len(c) == 1:
        A = A.reshape(-1, 1)
    new = Model(c, A, lower=lower, upper=upper, column_names=names)
    if new.A.shape != shape:
        raise ValueError(f"A has shape {new.A.shape}, but must have shape {shape}: a column for each entry of c")
    H, blocks = model.hessian, model.blocks
    return model.replace(
        A=sp.hstack([model.A, new.A], format="csc"),
        hessian=None if H is None else sp.block_diag([H, sp.csc_array((len(c), len(c)))]),
        column_names=_joined(model, "columns", new.column_names, len(c)),
        blocks=blocks and Blocks(blocks.parent, blocks.of_row, np.pad(blocks.of_column, (0, len(c)))),
        **{field: np.append(getattr(model, field), getattr(new, field)) for field in ("c", "lower", "upper")},
    )


def with_rows(model: Model, A: Any, row_lower: Any, row_upper: Any, names: Sequence[str] | None) -> Model:
    new = Model(model.c, A, row_lower, row_upper, row_names=names)
    count, blocks = new.A.shape[0], model.blocks
    return model.replace(
        A=sp.vstack([model.A, new.A], format="csc"),
        row_lower=np.append(model.row_lower, new.row_lower),
        row_upper=np.append(model.row_upper, new.row_upper),
        row_names=_joined(model, "rows", new.row_names, count),
        blocks=blocks and Blocks(blocks.parent, np.pad(blocks.of_row, (0, count)), blocks.of_column),
    )


def _joined(model: Model, axis: str, names: list[str] | None, count: int) -> list[str] | None:
    """The old names and `count` new ones, which are made up if only the old have been given."""
    if names is None and (model.row_names if axis == "rows" else model.column_names) is None:
        return None
    old = names_of(model, axis)
    pool = NamePool(old)
    if names is None:
        return old + [pool.fresh(name) for name in default_names(axis, len(old) + count)[len(old) :]]
    for name in names:
        if pool.fresh(name) != name:
            raise ValueError(f"two {axis} would have the name {name!r}")
    return old + names
