"""The method and options of SciPy's `linprog` as arguments of `solve`."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

from ipm.methods import METHODS

_SCIPY_METHODS = ("highs", "highs-ipm", "highs-ds", "interior-point", "simplex", "revised simplex")
_RENAMED = {"maxiter": "max_iterations", "disp": "verbose"}
_UNCHANGED = ("presolve", "time_limit", "tol", "backend", "threads", "crossover")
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

OPTIONS = (*_RENAMED, *_UNCHANGED, *_TOLERANCES)


def solve_arguments(method: Any, options: Mapping[str, Any] | None) -> tuple[dict[str, Any], list[str]]:
    """The arguments, and the names of the options that are unknown."""
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    given = {name: value for name, value in (options or {}).items() if value is not None}
    arguments = {_RENAMED.get(name, name): given[name] for name in (*_RENAMED, *_UNCHANGED) if name in given}
    if isinstance(limit := given.get("maxiter"), float) and limit.is_integer():
        arguments["max_iterations"] = int(limit)
    if tolerances := {name: given[name] for name in (*_TOLERANCES, "tol") if name in given}:
        for name, value in tolerances.items():
            if not (isinstance(value, Real) and 0 < float(value) < 1):
                raise ValueError(f"{name} must lie between 0 and 1, but is {value!r}")
        arguments["tol"] = min((tolerances if "tol" in given else _TOLERANCES | tolerances).values())
    arguments["method"] = _method(method)
    arguments.setdefault("crossover", True)
    return arguments, [name for name in given if name not in OPTIONS and name not in _WITHOUT_EFFECT]


def _method(method: Any) -> Any:
    if not isinstance(method, str):
        return method
    if method.lower() not in (*METHODS, *_SCIPY_METHODS):
        raise ValueError(f"unknown method {method!r}; choose from {', '.join([*METHODS, *_SCIPY_METHODS])}")
    return "primal-dual" if method.lower() in _SCIPY_METHODS else method.lower()
