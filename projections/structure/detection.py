"""Finds the block structure of a matrix, whatever the order of its rows and columns.

Rows and columns are the vertices of a graph, joined by the entries. Putting them into a union-find structure from the
sparsest to the densest shows, in one pass, what falls apart when any number of the densest are taken out. The parts
are then examined in the same way, all the parts of one level at once. A part has at most nine tenths of the rows of
its parent, so there are O(log m) levels.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from projections.base.checkpoints import checkpoint
from projections.base.contract import Indices
from projections.sparse.matrix import Matrix
from projections.structure._splitting import LINK, Splitter
from projections.structure.tree import BlockTree


def detect(A: Any) -> BlockTree:
    """The dense rows, dense columns and nested blocks of A. If there are none, the tree has a root alone."""
    matrix = Matrix.checked(A)
    m, n = matrix.shape
    splitter = Splitter(matrix.rows, matrix.columns)
    is_capacity = np.concatenate((_has_one_sign(matrix), np.zeros(n, bool)))
    parent, owner = np.array([-1], np.int32), np.zeros(m + n, np.int32)  # rows first, then columns
    newest, is_linked = 0, False
    while newest < len(parent):
        checkpoint()
        vertices = np.flatnonzero(owner >= newest).astype(np.int32)
        degree = splitter.start_level(owner, vertices)[vertices]
        starts, orders = _orders(owner[vertices], degree, vertices < m, is_capacity[vertices])
        # Below the outermost links only bands count: any sparse matrix could be cut up further and further.
        part = splitter.split(starts, vertices[orders], is_linked)[vertices]
        is_linked = is_linked or bool(degree[part == LINK].any())

        checkpoint()
        moved = vertices[part != LINK]
        _, first, child = np.unique(part[part != LINK], return_index=True, return_inverse=True)
        number = np.argsort(np.argsort(first))  # children are numbered in the order of their first rows
        newest, parent = len(parent), np.concatenate((parent, owner[moved[np.sort(first)]]))
        owner[moved] = newest + number[child]
    return BlockTree(parent, owner[:m], owner[m:])


def block_tree(matrix: Matrix) -> BlockTree:
    """The tree that was supplied with the matrix, once it is checked, or else the detected one."""
    given = matrix.blocks
    if given is None:
        return detect(matrix)
    if not all(hasattr(given, name) for name in ("parent", "of_row", "of_column")):
        raise TypeError(f"blocks must have `parent`, `of_row` and `of_column`, but is {given!r}")
    tree = BlockTree(given.parent, given.of_row, given.of_column)
    tree.check(matrix)
    return tree


def _orders(block: Indices, degree: Indices, is_row: np.ndarray, is_capacity: np.ndarray) -> tuple[np.ndarray, ...]:
    """Where each block that might split starts, and several orders of its vertices that end in the likely links."""
    rows, columns = np.bincount(block, is_row)[block], np.bincount(block, ~is_row)[block]
    density = degree / np.maximum(np.where(is_row, columns, rows), 1)
    may_split = np.flatnonzero((rows > 1) & (np.bincount(block, degree * is_row)[block] < rows * columns))
    by_density = may_split[np.lexsort((density[may_split], block[may_split]))]
    # The links may be of both kinds, or only columns, rows, or rows of one sign.
    orders = [by_density]
    for may_link in (~is_row, is_row, is_capacity):
        orders.append(by_density[np.argsort((2 * block + may_link)[by_density], kind="stable")])
    return np.flatnonzero(np.diff(block[by_density], prepend=-1, append=-1)), np.array(orders)


def _has_one_sign(matrix: Matrix) -> np.ndarray:
    """Such rows are often shared capacities, which link blocks even if they are no denser than other rows."""
    ones = np.ones(matrix.shape[1])
    return np.abs(matrix.times(ones)) >= (1 - 1e-12) * matrix.row_sizes(ones)
