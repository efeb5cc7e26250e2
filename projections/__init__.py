"""The linear algebra: projections onto the null space of AD, by interchangeable backends."""

from projections import _installation  # noqa: F401

# isort: split
from projections import backends, structure
from projections.accuracy import epsilon
from projections.contract import Cost, Projection
from projections.lu import SparseLU
from projections.null_space import FundamentalBasis, OrthogonalBasis
from projections.projector import analyse, project

__all__ = [
    "Cost",
    "FundamentalBasis",
    "OrthogonalBasis",
    "Projection",
    "SparseLU",
    "analyse",
    "backends",
    "epsilon",
    "project",
    "structure",
]
