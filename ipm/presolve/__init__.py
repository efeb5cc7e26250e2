"""Presolve: a smaller model with the same optimum, and the postsolve that undoes it."""

from ipm.presolve.chain import Presolved
from ipm.presolve.schedule import presolve

__all__ = ["Presolved", "presolve"]
