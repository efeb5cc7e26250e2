"""Sparse LU factors that follow a matrix through column replacements, and the choice of a basis."""

from projections.lu.basis import heaviest_basis
from projections.lu.options import ORDERINGS, UPDATES
from projections.lu.sparse_lu import SparseLU

__all__ = ["ORDERINGS", "UPDATES", "SparseLU", "heaviest_basis"]
