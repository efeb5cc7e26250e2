"""A tree of blocks, and the orders and ranges that follow from it."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from projections.base.caching import cached_property
from projections.base.contract import Indices
from projections.sparse.matrix import Matrix
from projections.structure.display import outline, spy


class BlockTree:
    """A tree of blocks, and the block that owns each row and each column. `print` shows it.

    Block 0 is the root, with parent −1, and every other block comes after its parent. The rows and columns of a block
    that has children link those children. A row and a column may share an entry only if their blocks are the same, or
    one encloses the other.
    """

    def __init__(self, parent: Any, of_row: Any, of_column: Any) -> None:
        count = np.size(parent)
        self.parent = _numbers("parent", parent, -1, count)
        if count == 0 or self.parent[0] != -1 or np.any((self.parent[1:] < 0) | (self.parent >= np.arange(count))[1:]):
            raise ValueError("the root must come first, with parent −1, and every other block after its parent")
        self.of_row = _numbers("of_row", of_row, 0, count)
        self.of_column = _numbers("of_column", of_column, 0, count)

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def found(self) -> bool:
        """Whether there is any structure, that is, any block besides the root."""
        return len(self) > 1

    @cached_property
    def _sizes(self) -> Indices:
        """The blocks in each subtree."""
        sizes, parent = [1] * len(self), self.parent.tolist()
        for block in range(len(self) - 1, 0, -1):
            sizes[parent[block]] += sizes[block]
        return np.array(sizes, np.int32)

    @cached_property
    def rank(self) -> Indices:
        """Each block's place in an order that has every subtree together, and its root last."""
        sizes, parent = self._sizes.tolist(), self.parent.tolist()
        rank, free = [size - 1 for size in sizes], [0] * len(self)
        for block in range(1, len(self)):
            free[block] = free[parent[block]]
            rank[block] += free[block]
            free[parent[block]] += sizes[block]
        return np.array(rank, np.int32)

    @cached_property
    def row_order(self) -> Indices:
        """The rows block by block, with linking rows after the blocks that they link."""
        return np.argsort(self.rank[self.of_row], kind="stable").astype(np.int32)

    @cached_property
    def column_order(self) -> Indices:
        """The same for the columns."""
        return np.argsort(self.rank[self.of_column], kind="stable").astype(np.int32)

    @property
    def row_ranges(self) -> tuple[Indices, Indices]:
        """Where each block, with all that it encloses, starts and stops in `row_order`."""
        return self._ranges(self.of_row)

    @property
    def column_ranges(self) -> tuple[Indices, Indices]:
        """The same in `column_order`."""
        return self._ranges(self.of_column)

    def _ranges(self, owners: Indices) -> tuple[Indices, Indices]:
        before = np.cumsum(np.bincount(self.rank[owners] + 1, minlength=len(self) + 1), dtype=np.int32)
        return before[self.rank + 1 - self._sizes], before[self.rank + 1]

    def linking_columns(self, A: sp.csc_array) -> NDArray[np.bool_]:
        """A mask of the columns that have entries in blocks below their own."""
        linking = np.zeros(len(self.of_column), bool)
        candidates = np.flatnonzero(self._sizes[self.of_column] > 1)
        entries = A[:, candidates].tocoo()
        columns = candidates[entries.col]
        linking[columns[self.rank[self.of_row[entries.row]] < self.rank[self.of_column[columns]]]] = True
        return linking

    def check(self, A: Any) -> None:
        """Raise a ValueError that names the cause, unless the tree fits A."""
        entries = Matrix.checked(A).csc.tocoo()
        if entries.shape != (shape := (len(self.of_row), len(self.of_column))):
            raise ValueError(f"the blocks are for a matrix of shape {shape}, but A has shape {entries.shape}")
        row, column, lowest = self.of_row[entries.row], self.of_column[entries.col], self.rank + 1 - self._sizes
        if (apart := (self.rank[row] < lowest[column]) | (self.rank[column] < lowest[row])).any():
            k = apart.argmax()
            raise ValueError(
                f"the blocks do not fit A: entry ({entries.row[k]}, {entries.col[k]}) joins block {row[k]} "
                f"to block {column[k]}, and neither encloses the other"
            )

    def plot(self, A: Any, axes: Any = None) -> Any:
        """Draw the entries of A in the tree's order, with a frame round each block. Returns the Matplotlib axes."""
        matrix = Matrix.checked(A)
        self.check(matrix)
        return spy(self, matrix.csc, axes)

    def __str__(self) -> str:
        return outline(self)

    def __repr__(self) -> str:
        return f"<BlockTree: {outline(self).splitlines()[0]}>"


def branches(tree: BlockTree) -> Indices:
    """For each block, the child of the root that encloses it; 0 for the root itself."""
    branch = np.where(tree.parent > 0, tree.parent, np.arange(len(tree)))
    while not np.array_equal(higher := branch[branch], branch):
        branch = higher
    return branch


def _numbers(name: str, values: Any, least: int, count: int) -> Indices:
    array = np.asarray(values)
    if array.ndim != 1 or (
        array.size and (array.dtype.kind not in "iu" or array.min() < least or array.max() >= count)
    ):
        raise ValueError(f"{name} must be a vector of block numbers from {least} to {count - 1}")
    return array.astype(np.int32)
