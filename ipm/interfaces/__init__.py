"""Solver plug-ins for modelling tools. Each module is loaded, with its tool, when it is first used."""

from __future__ import annotations

import importlib
from types import ModuleType

_TOOLS = ("cvxpy", "pulp", "pyomo", "linopy", "optlang", "qpsolvers", "torch", "jax")


def __getattr__(name: str) -> ModuleType:
    if name in _TOOLS:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}; the interfaces are {', '.join(_TOOLS)}")
