"""A replacement for `scipy.optimize.linprog`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ipm.driver.options import check_limits
from ipm.driver.solve import solve_checked
from ipm.interfaces.scipy_inputs import finite_vector, linprog_model
from ipm.interfaces.scipy_options import solve_arguments
from ipm.result import Result
from ipm.runtime.monitor import Progress
from problems.arrays import Vector
from problems.model import Model, stored

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_CODES = {
    "optimal": 0,
    "iteration_limit": 1,
    "time_limit": 1,
    "interrupted": 1,
    "infeasible": 2,
    "unbounded": 3,
    "inaccurate": 4,
}
_IGNORE_INTEGRALITY = ("interior-point", "simplex", "revised simplex")


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: Any = "auto",
    callback: Callable[[OptimizeResult], Any] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> OptimizeResult:
    """Minimise cᵀx with A_ub·x ≤ b_ub, A_eq·x = b_eq and bounds on x, taking and returning what SciPy's `linprog` does.

    Args:
        bounds: one (lower, upper) pair for all variables, or one for each. None stands for no bound.
        method: one of `solve`, or any of SciPy's names, which all mean the default.
        callback: gets x, fun, slack, con, nit, phase, status, success and message at each iteration, and last
            for the point that is returned. It stops the solve by returning True.
        options: maxiter, disp, presolve, time_limit, tol and SciPy's three tolerances; and backend, threads and
            crossover as in `solve`. An unknown or invalid one gives an `OptimizeWarning`.
        x0: a guess at x, from which the solve starts. It need not be feasible.
        integrality: must be None or all zero. With SciPy's three old methods it is ignored with a warning, as there.

    Returns:
        An `OptimizeResult` with x (a vertex, unless crossover is False), fun, slack, con, nit, crossover_nit, message,
        success and status: 0 optimal, 1 stopped early, 2 infeasible, 3 unbounded, 4 inaccurate. Its ineqlin, eqlin,
        lower and upper each have a residual and marginals. Its certificate is that of `solve`, A_ub's rows first.

    Raises:
        ValueError: for a wrong shape, a number that is not finite, an unknown method, or integer variables.
    """
    arguments, complaints = solve_arguments(method, options)
    model, inequalities = linprog_model(c, A_ub, b_ub, A_eq, b_eq, bounds)
    if integrality is not None and np.any(integrality):
        if method not in _IGNORE_INTEGRALITY:
            raise ValueError("integrality is not supported: leave it out to solve the continuous relaxation")
        _warn(f"integrality is ignored, as by SciPy's method {method!r}: this solves the continuous relaxation")
    if x0 is not None and len(x0 := finite_vector("x0", x0)) != len(model.c):
        raise ValueError(f"x0 has {len(x0)} entries, but c has {len(model.c)}")
    for complaint in complaints:
        _warn(complaint)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, but is {callback!r}")
    if callback is not None:
        arguments["callback"] = lambda progress: callback(_interim(model, inequalities, progress))
    result, is_vertex = _solve(model, arguments, x0)
    final = _final(model, inequalities, result, is_vertex)
    if callback is not None and final.x is not None and result.status != "interrupted":
        with suppress(StopIteration):
            callback(_last(model, inequalities, final))
    return final


def _solve(model: Model, arguments: dict[str, Any], x0: Vector | None) -> tuple[Result, bool]:
    """Also says whether x is a vertex. SciPy's result has no basis, so a small model can do without crossover."""
    method, backend, tol = arguments["method"], arguments.get("backend", "auto"), arguments.get("tol", 1e-8)
    watch = [arguments.get(name) for name in ("threads", "time_limit", "max_iterations", "callback")]
    check_limits(tol, *watch)
    vertex, presolve, verbose = arguments["crossover"], arguments.get("presolve", True), arguments.get("verbose", False)
    result = solve_checked(model, method, backend, tol, presolve, True, vertex, *watch, verbose, x0)  # type: ignore[call-arg, arg-type]
    return result, result.basis is not None or result._is_vertex


def _warn(message: str) -> None:
    from scipy.optimize import OptimizeWarning

    warnings.warn(message, OptimizeWarning, stacklevel=3)


@cache
def _record_type() -> type[OptimizeResult]:
    from scipy.optimize import OptimizeResult  # late, because scipy.optimize is slow to import

    return OptimizeResult


def _record(**fields: Any) -> OptimizeResult:
    return _record_type()(fields)


def _point(model: Model, inequalities: int, x: Vector) -> dict[str, Any]:
    residual = model.row_upper - stored(model, "A").dot(x)
    return {"x": x, "fun": float(model.c.dot(x)), "slack": residual[:inequalities], "con": residual[inequalities:]}


def _interim(model: Model, inequalities: int, progress: Progress) -> OptimizeResult:
    point = _point(model, inequalities, progress.x)
    return _record(**point, nit=progress.iteration, phase=1, status=0, success=False, complete=False, message="")


def _last(model: Model, inequalities: int, final: OptimizeResult) -> OptimizeResult:
    outcome = {name: final[name] for name in ("nit", "status", "success", "message")}
    return _record(**_point(model, inequalities, final.x.copy()), **outcome, phase=2, complete=True)


def _final(model: Model, inequalities: int, result: Result, is_vertex: bool) -> OptimizeResult:
    x, y, z = result.x, result.row_duals, result.reduced_costs
    if x is None or y is None or z is None:
        point = dict.fromkeys(("x", "fun", "slack", "con"))
        sides: dict[str, tuple[Any, Any]] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    else:
        point = _point(model, inequalities, x)
        above, below = x - model.lower, model.upper - x
        # At a vertex, any reduced cost off its bound is rounding error.
        at_lower, at_upper = (above == 0, below == 0) if is_vertex else (above < np.inf, below < np.inf)
        sides = {
            "ineqlin": (point["slack"], y[:inequalities]),
            "eqlin": (point["con"], y[inequalities:]),
            "lower": (above, np.maximum(z * at_lower, 0.0) + 0.0),
            "upper": (below, np.minimum(z * at_upper, 0.0) + 0.0),
        }
    return _record(
        **point,
        **{name: _record(residual=residual, marginals=marginals) for name, (residual, marginals) in sides.items()},
        status=_CODES[result.status],
        success=result.status == "optimal",
        message=result.message,
        nit=result.iterations,
        crossover_nit=result.crossover_iterations,
        certificate=result.certificate,
    )
