"""Copies of a model with more or fewer rows and columns. What is new is checked, and the original is left alone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.warm_start._edits import stacked
from problems import Blocks, Model
from problems.arrays import Mask, as_floats
from problems.labels import aligned, has_tables
from problems.model import as_costs, shape_of, stored, unchecked_copy
from problems.names import NamePool, Positions, default_names, names_of


def with_columns(model: Model, c: Any, A: Any, lower: Any, upper: Any, names: Sequence[str] | None) -> Model:
    if has_tables(c, A, lower, upper):
        arrays = c, A.to_frame(0) if has_tables(A) and A.ndim == 1 else A, model.row_lower, None, lower, upper, None
        c, A, _, _, lower, upper, _, _, names = aligned(arrays, model.row_names, names)
    c = as_costs([c] if isinstance(c, float) else c)
    shape = shape_of(model)[0], len(c)
    A = sp.csc_array(shape) if A is None else _as_array(A)
    if A.ndim == 1 and len(c) == 1:
        A = A.reshape(-1, 1)
    new = Model(c, A, lower=lower, upper=upper, column_names=names)
    if shape_of(new) != shape:
        raise ValueError(f"A has shape {shape_of(new)}, but must have shape {shape}: a column for each entry of c")
    H, blocks = stored(model, "hessian"), model.blocks
    if H is not None:
        H = stacked(
            stacked(H, sp.csc_array((H.shape[0], len(c))), False), sp.csc_array((len(c), H.shape[0] + len(c))), True
        )
    return unchecked_copy(
        model,
        A=stacked(stored(model, "A"), stored(new, "A"), False),
        c=np.concatenate([model.c, new.c]),
        lower=np.concatenate([model.lower, new.lower]),
        upper=np.concatenate([model.upper, new.upper]),
        hessian=H,
        column_names=_joined(model, "columns", new.column_names, len(c)),
        blocks=blocks and Blocks(blocks.parent, blocks.of_row, np.pad(blocks.of_column, (0, len(c)))),
    )


def with_rows(model: Model, A: Any, row_lower: Any, row_upper: Any, names: Sequence[str] | None) -> Model:
    if has_tables(A, row_lower, row_upper):
        new = Model(model.c, A, row_lower, row_upper, row_names=names, column_names=model.column_names)
    else:
        A = A if A is None else _as_array(A)
        is_row = type(A) is np.ndarray and A.ndim == 1 and A.size
        new = Model(model.c, A[None] if is_row else A, row_lower, row_upper, row_names=names)
    count, blocks = len(new.row_lower), model.blocks
    return unchecked_copy(
        model,
        A=stacked(stored(model, "A"), stored(new, "A"), True),
        row_lower=np.concatenate([model.row_lower, new.row_lower]),
        row_upper=np.concatenate([model.row_upper, new.row_upper]),
        row_names=_joined(model, "rows", new.row_names, count),
        blocks=blocks and Blocks(blocks.parent, np.pad(blocks.of_row, (0, count)), blocks.of_column),
    )


def _as_array(A: Any) -> Any:
    return A if type(A) is np.ndarray or sp.issparse(A) else as_floats("A", A)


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


def all_but(keys: Any, positions: Positions) -> Mask:
    """The rows or columns that are not among the keys: a name, a position, several of those, or a mask."""
    keys = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    if keys and all(isinstance(key, bool | np.bool_) for key in keys):
        if len(keys) != positions.count:
            raise ValueError(f"the mask has {len(keys)} entries, but there are {positions.count} {positions.axis}")
        return ~np.array(keys)
    kept = np.ones(positions.count, dtype=bool)
    kept[[positions[key] for key in keys]] = False
    return kept


def restricted(model: Model, rows: Mask, columns: Mask) -> Model:
    i, j, H, blocks = np.flatnonzero(rows), np.flatnonzero(columns), model.hessian, model.blocks
    return model.replace(
        A=model.A[:, j][i],
        hessian=None if H is None else H[:, j][j],
        row_names=model.row_names and list(compress(model.row_names, rows)),
        column_names=model.column_names and list(compress(model.column_names, columns)),
        blocks=blocks and Blocks(blocks.parent, blocks.of_row[i], blocks.of_column[j]),
        **{field: getattr(model, field)[i] for field in ("row_lower", "row_upper")},
        **{field: getattr(model, field)[j] for field in ("c", "lower", "upper")},
    )
