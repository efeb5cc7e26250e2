"""The optimisation: interior-point methods built on projections."""

from ipm import methods
from ipm.control import Progress
from ipm.result import Errors, Iteration, Result, Status
from ipm.solve import solve

__all__ = [
    "Errors",
    "Iteration",
    "Progress",
    "Result",
    "Status",
    "methods",
    "solve",
]
