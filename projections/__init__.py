"""The linear algebra: projections onto the null space of AD, by interchangeable backends."""

from projections.contract import Cost, Projection

__all__ = ["Cost", "Projection"]
