"""linopy and PyPSA: `ipm.interfaces.linopy.solve(model)`, or `solver_name="projection_ipm"` once this is imported."""

from __future__ import annotations

import functools
import inspect
from enum import Enum
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.analysis.infeasible_subset import InfeasibleSubset, subset_by_name
from ipm.interfaces.common import NAME, ROUGHLY_OPTIMAL, integer_refusal, log_file, needs, solve_to_vertex
from ipm.result import Result
from problems.arrays import Vector
from problems.model import Model

with needs("linopy"):
    import linopy
    from linopy import constants
    from linopy.common import format_coord

__all__ = ["infeasible_subset", "solve", "solve_network"]

_CONDITIONS = {"inaccurate": "imprecise", "interrupted": "user_interrupt"}  # the others have our names
_REFUSED = ("problem_fn", "solution_fn", "basis_fn", "warmstart_fn", "remote")  # of the arguments of `Model.solve`


class _Name(Enum):
    OURS = NAME


_LinopySolver: Any = linopy.solvers.Solver  # its types allow only linopy's own solvers


class _Solver(_LinopySolver):
    """What a solved model keeps as its `solver`."""

    solver_name = _Name.OURS

    @classmethod
    def is_available(cls) -> bool:
        return True


def solve(model: linopy.Model, *, relax: bool = False, log_fn: Any = None, **options: Any) -> tuple[str, str]:
    """Solve a linopy model from its matrices, and fill in its labelled solution and duals.

    Args:
        model: an LP or a convex QP. Afterwards `model.solver_model` is the `ipm.Result`.
        relax: solve the continuous relaxation of a model with integer variables, which is otherwise refused.
        log_fn: a file for the iteration log.
        options: those of `ipm.solve`. For an LP, `crossover` is True unless it is given.

    Returns:
        The status and the termination condition, as from `model.solve`: ("ok", "optimal") at an optimum.
    """
    _refuse_what_is_not_continuous(model, relax)
    if model.objective.expression.empty:
        raise ValueError("the model has no objective; to find any feasible point, call model.add_objective(0 * x)")
    matrices = model.matrices
    with log_file(log_fn) as log:
        result = solve_to_vertex(_model(matrices, model.sense), options, log)
    solution = constants.Solution()
    if result.x is not None and result.row_duals is not None:
        primal = _by_label(result.x, matrices.vlabels, model.variables)
        dual = _by_label(result.row_duals, matrices.clabels, model.constraints)
        solution = constants.Solution(primal, dual, result.objective)
    solver = _Solver(io_api="direct", options=options)
    solver.status, solver.solution, solver.solver_model = _status(result), solution, result
    solver.report = constants.SolverReport(runtime=result.seconds, barrier_iterations=result.iterations)
    model.reset_solution()
    return model.assign_result(constants.Result(solver.status, solution, result, NAME, solver.report), solver)


def solve_network(network: Any, *, assign_all_duals: bool = False, **options: Any) -> tuple[str, str]:
    """Stands for PyPSA's `network.optimize.solve_model()`, so call `network.optimize.create_model()` first.

    It solves `network.model` with the options of `solve`, and writes capacities, flows and prices to the network.
    """
    status, condition = solve(_model_of(network), **options)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()
    return status, condition


def infeasible_subset(model: Any, *, relax: bool = False, time_limit: float | None = None) -> InfeasibleSubset:
    """`ipm.infeasible_subset` of a linopy model, or of a PyPSA network's, by names and coordinates."""
    if not isinstance(model, linopy.Model):
        model = _model_of(model)
    _refuse_what_is_not_continuous(model, relax)
    matrices = model.matrices
    row_units = np.ones(max((each.range[1] for _, each in model.constraints.items()), default=0))
    for _, each in model.constraints.items():
        row_units[slice(*each.range)] = each.scaling.values.ravel()
    rows, columns, scaled = row_units[matrices.clabels], matrices.var_scaling, _model(matrices, model.sense)
    A = sp.diags_array(1 / rows) @ scaled.A @ sp.diags_array(columns)
    bounds = scaled.row_lower / rows, scaled.row_upper / rows, scaled.lower / columns, scaled.upper / columns
    return subset_by_name(
        Model(scaled.c, A, *bounds),
        time_limit,
        lambda i: _name(model.constraints, matrices.clabels[i]),
        lambda j: _name(model.variables, matrices.vlabels[j]),
    )


def _name(container: Any, label: int) -> str:
    name, coordinates = container.get_label_position(int(label))
    return name + format_coord(coordinates)


def _model_of(network: Any) -> linopy.Model:
    if not hasattr(network, "optimize"):
        raise TypeError(f"expected a linopy model or a PyPSA network, not {type(network).__name__}")
    if network.model is None:
        raise ValueError("the network has no model yet; call network.optimize.create_model() first")
    return network.model


def _register() -> None:
    """linopy's list of solvers is closed, so `Model.solve` is wrapped. Other names pass through untouched."""
    original = linopy.Model.solve
    signature = inspect.signature(original)

    @functools.wraps(original)
    def solve_by_name(model: linopy.Model, *arguments: Any, **keywords: Any) -> tuple[str, str]:
        given = signature.bind(model, *arguments, **keywords).arguments
        if given.get("solver_name") != NAME or given.get("mock_solve"):
            return original(model, *arguments, **keywords)
        if refused := [name for name in _REFUSED if given.get(name) is not None]:
            raise ValueError(f"{NAME} solves the model in memory and in this process, so it takes no {refused[0]}")
        if given.get("sanitize_zeros"):
            model.constraints.sanitize_zeros()
        options = given.get("solver_options", {})
        options.setdefault("verbose", bool(options.pop("log_to_console", False)))
        return solve(model, log_fn=given.get("log_fn"), **options)

    linopy.Model.solve = solve_by_name  # type: ignore[method-assign,assignment]


_register()


def _refuse_what_is_not_continuous(model: linopy.Model, relax: bool) -> None:
    others: dict[str, Any] = {
        "semi-continuous variables": model.variables.semi_continuous,
        "SOS constraints": model.variables.sos,
        "indicator constraints": model.indicator_constraints,
    }
    for kind, found in others.items():
        if names := list(found):
            raise ValueError(f"{NAME} cannot solve models with {kind}: {', '.join(names)}")
    integers = [name for name in (*model.integers, *model.binaries) if (model.variables[name].labels != -1).any()]
    if integers and not relax:
        raise ValueError(integer_refusal(integers, "relax=True"))


def _model(matrices: Any, sense: str) -> Model:
    row_lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    row_upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    bounds = row_lower, row_upper, matrices.lb, matrices.ub
    return Model(matrices.c, matrices.A, *bounds, maximize=sense == "max", hessian=matrices.Q)


def _by_label(values: Vector, labels: np.ndarray, container: Any) -> Vector:
    """Labels that are masked, or whose variable or constraint has been removed, get NaN."""
    spread = np.full(max((each.range[1] for _, each in container.items()), default=0), np.nan)
    spread[labels] = values
    return spread


def _status(result: Result) -> Any:
    condition = _CONDITIONS.get(result.status, result.status.value)
    if result.status == "inaccurate" and not (result.errors and result.errors.worst <= ROUGHLY_OPTIMAL):
        condition = "other"
    status = constants.Status.from_termination_condition(condition)
    status.legacy_status = result.message
    return status
