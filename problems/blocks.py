"""The block structure of a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from problems.arrays import Indices


class Blocks:
    """A tree of blocks, and the block that owns each row and each column.

    Block 0 is the root, with parent −1, and every other block comes after its parent. The rows and columns
    of a block that has children link those children. A row and a column may share an entry only if their
    blocks are the same, or one encloses the other.
    """

    def __init__(self, parent: Any, of_row: Any, of_column: Any) -> None:
        self.parent: Indices = _indices("parent", parent)
        self.of_row: Indices = _indices("of_row", of_row)
        self.of_column: Indices = _indices("of_column", of_column)
        count, above = len(self.parent), self.parent[1:]
        if count == 0 or self.parent[0] != -1 or np.any((above < 0) | (above >= np.arange(1, count))):
            raise ValueError("parent must be −1 for block 0, and an earlier block for every other")
        for name, owners in (("of_row", self.of_row), ("of_column", self.of_column)):
            if (outside := (owners < 0) | (owners >= count)).any():
                raise ValueError(f"{name}[{outside.argmax()}] is {owners[outside][0]}, but there are {count} blocks")

    def __len__(self) -> int:
        return len(self.parent)

    def __repr__(self) -> str:
        rows, columns = np.sum(self.of_row == 0), np.sum(self.of_column == 0)
        return f"<Blocks: {len(self) - 1} blocks under a root of {rows} rows and {columns} columns>"


def _indices(name: str, values: Any) -> Indices:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a vector of whole numbers")
    return array.astype(np.int32)
