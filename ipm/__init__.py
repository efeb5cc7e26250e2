"""The optimisation: interior-point methods built on projections."""

from ipm import interfaces, methods
from ipm.control import Progress
from ipm.linprog import linprog
from ipm.result import Errors, Iteration, Result, Status
from ipm.solve import solve
from ipm.vertex.basis import Basis

__all__ = [
    "Basis",
    "Errors",
    "Iteration",
    "Progress",
    "Result",
    "Status",
    "interfaces",
    "linprog",
    "methods",
    "solve",
]
