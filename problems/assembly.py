"""Models put together from blocks, and solutions taken apart again."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from problems.arrays import as_matrix
from problems.blocks import Blocks
from problems.model import Model
from problems.names import names_of


class Assembly:
    """A model under construction, as a tree of smaller models.

    The root, block 0, holds the linking columns (such as a first stage) and the linking rows (such as shared
    capacities), and sets the sense of the objective.
    """

    def __init__(self, root: Model) -> None:
        self._parts = [root]
        self._parent = [-1]
        self._weight = [1.0]
        self._links: list[tuple[int, int, sp.csc_array]] = []

    def add(
        self,
        block: Model,
        parent: int = 0,
        *,
        weight: float = 1.0,
        linking_columns: Any = None,
        linking_rows: Any = None,
    ) -> int:
        """Add a block and return its number.

        Args:
            block: its own rows and columns.
            parent: the number of the block that encloses it.
            weight: multiplies its objective, as the probability of a scenario does.
            linking_columns: the entries of the parent's columns in this block's rows.
            linking_rows: the entries of this block's columns in the parent's rows.

        Either matrix may instead be a dict from the numbers of enclosing blocks to matrices.
        """
        number = len(self._parts)
        if parent not in range(number):
            raise ValueError(f"parent is {parent}, but there are only blocks 0 to {number - 1}")
        if block.maximize != self._parts[0].maximize:
            raise ValueError("the block must have the same sense, minimise or maximise, as the root")
        if not 0 <= weight < np.inf:
            raise ValueError(f"weight must be finite and not negative, not {weight}")
        links = [
            (number, above, _link("linking_columns", matrix, block, self._parts[above]))
            for above, matrix in self._by_ancestor("linking_columns", linking_columns, parent)
        ] + [
            (above, number, _link("linking_rows", matrix, self._parts[above], block))
            for above, matrix in self._by_ancestor("linking_rows", linking_rows, parent)
        ]
        self._parts.append(block)
        self._parent.append(parent)
        self._weight.append(float(weight))
        self._links += links
        return number

    def _by_ancestor(self, argument: str, matrices: Any, parent: int) -> list[tuple[int, Any]]:
        if matrices is None:
            return []
        if not isinstance(matrices, Mapping) or sp.issparse(matrices):
            return [(parent, matrices)]
        if strangers := set(matrices) - set(_path(self._parent, parent)):
            raise ValueError(f"{argument} refers to block {strangers.pop()!r}, which does not enclose this one")
        return list(matrices.items())

    def model(self) -> Model:
        """The whole model, with the tree as its `blocks`. Below the root, names end in @ and the block's number."""
        parts, weighted = self._parts, list(zip(self._weight, self._parts, strict=True))
        rows, columns = np.array([part.A.shape for part in parts]).T
        matrices = [(k, k, part.A) for k, part in enumerate(parts)] + self._links
        hessians = [
            (k, k, weight * part.hessian) for k, (weight, part) in enumerate(weighted) if part.hessian is not None
        ]
        sides = ("row_lower", "row_upper", "lower", "upper")
        row_lower, row_upper, lower, upper = (np.concatenate([getattr(part, side) for part in parts]) for side in sides)
        numbers = np.arange(len(parts))
        return Model(
            np.concatenate([weight * part.c for weight, part in weighted]),
            _placed(matrices, rows, columns),
            row_lower,
            row_upper,
            lower,
            upper,
            offset=sum(weight * part.offset for weight, part in weighted),
            maximize=parts[0].maximize,
            hessian=_placed(hessians, columns, columns) if hessians else None,
            row_names=self._names("rows") if any(part.row_names for part in parts) else None,
            column_names=self._names("columns") if any(part.column_names for part in parts) else None,
            blocks=Blocks(self._parent, np.repeat(numbers, rows), np.repeat(numbers, columns)),
            name=parts[0].name,
        )

    def _names(self, axis: str) -> list[str]:
        return [f"{name}@{k}" if k else name for k, part in enumerate(self._parts) for name in names_of(part, axis)]


def by_block(model: Model, values: Any, of: str = "columns") -> list[NDArray[Any]]:
    """Values for all "columns" or "rows" of a model, such as `result.x` or the names, as one array for each block."""
    blocks, owner, values = _owners(model, values, of)
    ends = np.cumsum(np.bincount(owner, minlength=len(blocks)))
    return np.split(values[np.argsort(owner, kind="stable")], ends[:-1])


def by_scenario(model: Model, values: Any, of: str = "columns") -> dict[int, NDArray[Any]]:
    """For each leaf of the tree, by its number, the values of all blocks on the path from the root to it."""
    pieces = by_block(model, values, of)
    parent = _owners(model, values, of)[0].parent
    leaves, parents = np.setdiff1d(np.arange(len(parent)), parent), parent.tolist()
    return {leaf: np.concatenate([pieces[block] for block in _path(parents, leaf)]) for leaf in leaves.tolist()}


def _owners(model: Model, values: Any, of: str) -> tuple[Blocks, NDArray[np.int32], NDArray[Any]]:
    if model.blocks is None:
        raise ValueError("the model has no blocks")
    if of not in ("columns", "rows"):
        raise ValueError(f'of must be "columns" or "rows", not {of!r}')
    owner, values = model.blocks.of_column if of == "columns" else model.blocks.of_row, np.asarray(values)
    if values.shape != owner.shape:
        raise ValueError(f"values has shape {values.shape}, but the model has {len(owner)} {of}")
    return model.blocks, owner, values


def _path(parent: list[int], block: int) -> list[int]:
    """The blocks from the root down to this one."""
    path = [block]
    while path[-1] != 0:
        path.append(parent[path[-1]])
    return path[::-1]


def _link(argument: str, values: Any, rows_of: Model, columns_of: Model) -> sp.csc_array:
    matrix, shape = as_matrix(argument, values, len(columns_of.c)), (rows_of.A.shape[0], len(columns_of.c))
    if matrix.shape != shape:
        raise ValueError(f"{argument} has shape {matrix.shape}, but must have shape {shape}")
    return matrix


def _placed(matrices: list[tuple[int, int, sp.csc_array]], heights: Any, widths: Any) -> sp.coo_array:
    """One matrix from (block of the rows, block of the columns, matrix)."""
    top, left = np.cumsum(heights) - heights, np.cumsum(widths) - widths
    row = np.concatenate([top[i] + matrix.indices for i, _, matrix in matrices])
    column = np.concatenate([left[j] + np.repeat(np.arange(widths[j]), np.diff(m.indptr)) for _, j, m in matrices])
    data = np.concatenate([matrix.data for _, _, matrix in matrices])
    return sp.coo_array((data, (row, column)), shape=(heights.sum(), widths.sum()))
