"""The method and options of SciPy's `linprog` as arguments of `solve`."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from ipm.driver.solve import solve
from ipm.methods import METHODS

_SCIPY_METHODS = ("highs", "highs-ipm", "highs-ds", "interior-point", "simplex", "revised simplex")
_RENAMED = {"maxiter": "max_iterations", "disp": "verbose"}
_UNCHANGED = tuple(  # every other option of `solve`, but those that linprog takes as arguments
    name
    for name, parameter in inspect.signature(solve).parameters.items()
    if parameter.default is not parameter.empty and name not in ("method", "callback", "start", *_RENAMED.values())
)
# With their defaults. Our one tolerance covers all three, so it is the least of them.
_TOLERANCES = {
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
    "ipm_optimality_tolerance": 1e-8,
}
# These tune the insides of SciPy's own algorithms, and leave the answer as it is.
_WITHOUT_EFFECT = (
    *("mip_max_nodes", "mip_rel_gap", "simplex_dual_edge_weight_strategy"),
    *("autoscale", "rr", "rr_method", "bland", "mast", "maxupdate", "pivot"),
    *("alpha0", "beta", "cholesky", "ip", "lstsq", "pc", "permc_spec", "sparse", "sym_pos"),
)

_OPTIONS = (*_RENAMED, *_UNCHANGED, *_TOLERANCES)


def solve_arguments(method: Any, options: Mapping[str, Any] | None) -> tuple[dict[str, Any], list[str]]:
    """The arguments, and a warning for each option that is ignored, as SciPy ignores unknown and invalid ones."""
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    arguments = {"method": _method(method), "crossover": True}
    warnings: list[str] = []
    if not options:
        return arguments, warnings
    for name, value in options.items():
        if name not in (*_OPTIONS, *_WITHOUT_EFFECT):
            warnings.append(f"Unrecognized options are ignored: {name!r} is none of {', '.join(_OPTIONS)}")
        elif value is None or name in _WITHOUT_EFFECT:
            continue
        elif need := _unmet_need(name, value):
            warnings.append(f"Invalid option value: {name} must be {need}, not {value!r}; the default is used")
        else:
            arguments[_RENAMED.get(name, name)] = int(value) if name == "maxiter" else value
    if tolerances := {name: arguments.pop(name) for name in (*_TOLERANCES, "tol") if name in arguments}:
        arguments["tol"] = min((tolerances if "tol" in tolerances else _TOLERANCES | tolerances).values())
    return arguments, warnings


def _unmet_need(name: str, value: Any) -> str | None:
    number = float(value) if isinstance(value, Real) else math.nan
    if name in ("disp", "presolve", "crossover") and value not in (True, False):
        return "True or False"
    if name in (*_TOLERANCES, "tol") and not 0 < number < 1:
        return "between 0 and 1"
    if name == "maxiter" and not (number >= 0 and number.is_integer()):
        return "a whole number from 0 up"
    if name == "time_limit" and not number >= 0:
        return "a number of seconds"
    return None


def _method(method: Any) -> Any:
    if not isinstance(method, str):
        return method
    if method.lower() not in (*METHODS, *_SCIPY_METHODS):
        raise ValueError(f"unknown method {method!r}; choose from {', '.join([*METHODS, *_SCIPY_METHODS])}")
    return "auto" if method.lower() in _SCIPY_METHODS else method.lower()
