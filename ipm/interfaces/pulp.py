"""PuLP: `problem.solve(ipm.interfaces.pulp.Solver())`, or `getSolver("projection_ipm")` once this is imported."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from ipm.analysis.infeasible_subset import InfeasibleSubset, subset_by_name
from ipm.interfaces.common import NAME, integer_refusal, log_file, matrix_of_rows, needs, solve_to_vertex
from ipm.result import Result
from problems.arrays import Vector
from problems.model import Model

with needs("pulp"):
    import pulp

__all__ = ["Solver", "infeasible_subset"]

_IS_PULP_3 = not hasattr(pulp, "LpSolveStatus")
_WITHOUT_EFFECT = ("gapRel", "gapAbs", "maxNodes", "keepFiles")  # they concern integers, or files
_STATUSES = {  # by PuLP 4's names, of which PuLP 3 has the first three
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "inaccurate": "NumericalError",
    "iteration_limit": "IterationLimit",
    "time_limit": "TimeLimit",
    "interrupted": "Interrupted",
}


class Solver(pulp.LpSolver):
    """A PuLP solver. It sets `varValue` and `dj` of each variable, and `pi` and `slack` of each constraint.

    Args:
        mip: False solves the continuous relaxation of a problem with integer variables, which is otherwise refused.
        msg: print the iterations.
        timeLimit: in seconds.
        options: those of `ipm.solve`, where `crossover` is True unless it is given; and `logPath`, a file for the
            iterations. `warmStart` starts from the values that the variables have. PuLP's `gapRel`, `gapAbs`,
            `maxNodes` and `keepFiles` have no effect.

    Afterwards `problem.solverModel` is the `ipm.Result`.
    """

    name = NAME.upper()

    def __init__(self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **options: Any) -> None:
        if options.pop("options", None):
            raise pulp.PulpSolverError(f"{NAME} takes its options as keywords, such as tol=1e-9, and not as a list")
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)

    def available(self) -> bool:
        return True

    def copy(self) -> Solver:
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: pulp.LpProblem, **options: Any) -> Any:
        """Returns what PuLP expects: a status code in version 3, and an `LpSolveStats` from version 4 on."""
        start = None if _IS_PULP_3 else pulp.apis.core.clocks()
        model, variables, constraints = _translated(lp, self.mip)
        options = {"verbose": bool(self.msg), "time_limit": self.timeLimit, **self.optionsDict, **options}
        options = {name: value for name, value in options.items() if name not in _WITHOUT_EFFECT}
        if options.pop("warmStart", False):
            options.setdefault("start", _start(getattr(lp, "solverModel", None), model, variables))
        with log_file(options.pop("logPath", None)) as log:
            lp.solverModel = result = solve_to_vertex(model, options, log)
        _assign(result, model, variables, constraints)
        status = _STATUSES[result.status]
        if _IS_PULP_3:
            lp.assignStatus(getattr(pulp, f"LpStatus{status}", pulp.LpStatusNotSolved))
            return lp.status
        return self.buildStats(lp, pulp.LpSolveStatus[status], result.status == "optimal", start=start)


class _LowerCase(Solver):
    """PuLP tells names apart by case. This is the one that the other tools have."""

    name = NAME


if hasattr(pulp, "addSolver"):
    pulp.addSolver(Solver, _LowerCase)
else:
    pulp.apis._all_solvers.extend([Solver, _LowerCase])


def infeasible_subset(
    problem: pulp.LpProblem, *, mip: bool = True, time_limit: float | None = None
) -> InfeasibleSubset:
    """`ipm.infeasible_subset` of a problem, by the names of its constraints and variables. `mip` is as for `Solver`."""
    return subset_by_name(_translated(problem, mip)[0], time_limit)


def _translated(lp: pulp.LpProblem, mip: bool) -> tuple[Model, list[Any], list[Any]]:
    """With the variables and constraints, in the order of the columns and rows. Unused variables are left out."""
    variables = lp.variables() if _IS_PULP_3 else lp.exported_variables()
    constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
    if (lp.sos1 or lp.sos2) if _IS_PULP_3 else lp.has_sos():
        raise pulp.PulpSolverError(f"{NAME} cannot solve problems with SOS constraints")
    if mip and (integers := [each.name for each in variables if each.cat == pulp.LpInteger]):
        raise pulp.PulpSolverError(integer_refusal(integers, "mip=False"))
    return _model(lp, variables, constraints), variables, constraints


def _model(lp: pulp.LpProblem, variables: list[Any], constraints: list[Any]) -> Model:
    key: Any = id if _IS_PULP_3 else attrgetter("id")  # PuLP 4 makes a new object at each mention of a variable
    column = {key(variable): j for j, variable in enumerate(variables)}
    objective = pulp.lpSum([]) if lp.objective is None else lp.objective
    costs, *rows = (
        {column[key(variable)]: entry for variable, entry in each.items()} for each in [objective, *constraints]
    )
    return Model(
        c=[costs.get(j, 0.0) for j in range(len(variables))],
        A=matrix_of_rows(rows, len(variables)),
        row_lower=[each.getLb() for each in constraints],
        row_upper=[each.getUb() for each in constraints],
        lower=[each.lowBound for each in variables],
        upper=[each.upBound for each in variables],
        offset=objective.constant,
        maximize=lp.sense == pulp.LpMaximize,
        row_names=[each.name or f"_C{i + 1}" for i, each in enumerate(constraints)],
        column_names=[each.name for each in variables],
    )


def _start(last: Any, model: Model, variables: list[Any]) -> Result | list[float] | None:
    """The last result, with its basis, if the variables still have its values."""
    values = [each.varValue for each in variables]
    names = model.row_names, model.column_names
    if (
        isinstance(last, Result)
        and (last.row_names, last.column_names) == names
        and last.x is not None
        and last.x.tolist() == values
    ):
        return last
    return None if all(value is None for value in values) else [value or 0.0 for value in values]


def _assign(result: Result, model: Model, variables: list[Any], constraints: list[Any]) -> None:
    """Values that the solve did not give become None, so that none is left over from an earlier one."""
    slack = None if result.x is None else -np.array([each.constant for each in constraints]) - model.A @ result.x
    _set_all(variables, "varValue", result.x)
    _set_all(variables, "dj", result.reduced_costs)
    _set_all(constraints, "pi", result.row_duals)
    _set_all(constraints, "slack", slack)


def _set_all(items: list[Any], attribute: str, values: Vector | None) -> None:
    for k, item in enumerate(items):
        setattr(item, attribute, None if values is None else float(values[k]))
        if values is None and getattr(item, attribute) is not None:  # PuLP 4 cannot unset a dual value or a slack
            setattr(item, attribute, np.nan)
