"""The block structure of a matrix: dense rows, dense columns, blocks, and blocks within blocks."""

from projections.structure.detection import block_tree as block_tree
from projections.structure.detection import detect
from projections.structure.tree import BlockTree

__all__ = ["BlockTree", "detect"]
