"""Finds the block structure of a matrix, whatever the order of its rows and columns.

Rows and columns are the vertices of a graph, joined by the entries. Putting them into a union-find structure from the
sparsest to the densest shows, in one pass, what falls apart when any number of the densest are taken out. The parts
are then examined in the same way, all the parts of one level at once. A part has at most nine tenths of the rows of
its parent, so there are O(log m) levels.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from projections.checkpoints import checkpoint
from projections.contract import Indices
from projections.matrix import Matrix
from projections.structure._splitting import LINK, Splitter
from projections.structure.tree import BlockTree

_FEWEST_ROWS = 2


def detect(A: Any) -> BlockTree:
    """The dense rows, dense columns and nested blocks of A. If there are none, the tree has a root alone."""
    matrix = Matrix.checked(A)
    m, n = matrix.shape
    splitter = Splitter(matrix.rows, matrix.columns)
    parent, owner = np.array([-1], np.int32), np.zeros(m + n, np.int32)  # rows first, then columns
    is_capacity = np.concatenate((_has_one_sign(matrix), np.zeros(n, bool)))
    newest = 0
    while newest < len(parent):
        checkpoint()
        vertices = np.flatnonzero(owner >= newest).astype(np.int32)
        part = _parts(splitter, owner, vertices, m, is_capacity)
        moved = vertices[part[vertices] != LINK]
        _, first, child = np.unique(part[moved], return_index=True, return_inverse=True)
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


def _parts(splitter: Splitter, owner: Indices, vertices: Indices, m: int, is_capacity: np.ndarray) -> Indices:
    """Split the blocks of these vertices: a label for each vertex's part, or LINK if it stays where it is."""
    degree, block, is_row = splitter.start_level(owner, vertices)[vertices], owner[vertices], vertices < m
    rows, columns = np.bincount(block, is_row)[block], np.bincount(block, ~is_row)[block]
    density = degree / np.maximum(np.where(is_row, columns, rows), 1)
    is_open = (rows >= _FEWEST_ROWS) & (np.bincount(block, degree * is_row)[block] < rows * columns)
    vertices, block, is_row, density = vertices[is_open], block[is_open], is_row[is_open], density[is_open]
    starts = np.append(0, np.cumsum(np.unique(block, return_counts=True)[1]))
    by_density = np.lexsort((density, block))
    # The links may be of both kinds, or only columns, rows, or rows of one sign. All else comes before them.
    orders = [by_density]
    for may_link in (~is_row, is_row, is_capacity[vertices]):
        orders.append(by_density[np.argsort((2 * block + may_link)[by_density], kind="stable")])
    return splitter.split(starts, vertices[np.array(orders)])


def _has_one_sign(matrix: Matrix) -> np.ndarray:
    """Such rows are often shared capacities, which link blocks even if they are no denser than other rows."""
    ones = np.ones(matrix.shape[1])
    return np.abs(matrix.times(ones)) >= (1 - 1e-12) * matrix.row_sizes(ones)
