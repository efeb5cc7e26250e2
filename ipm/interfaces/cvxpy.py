"""CVXPY: `problem.solve(solver=ipm.interfaces.cvxpy.Solver())`, or `solver="PROJECTION_IPM"` once this is imported."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.analysis.infeasible_subset import InfeasibleSubset, subset_by_name
from ipm.interfaces.common import NAME, ROUGHLY_OPTIMAL, integer_refusal, needs
from ipm.interfaces.repeats import Repeats
from ipm.methods import METHODS
from ipm.result import Result
from problems.arrays import Vector
from problems.model import Model

with needs("cvxpy"):
    from cvxpy import Minimize, Problem, Variable, settings
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.defines import SOLVER_MAP_QP
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
    from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

__all__ = ["Solver", "infeasible_subset"]

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "inaccurate": settings.OPTIMAL_INACCURATE,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
    "interrupted": settings.USER_LIMIT,
}
_CONES = {
    "SOC": "second-order",
    "ExpCone": "exponential",
    "PSD": "semidefinite",
    "PowCone3D": "power",
    "PowConeND": "power",
}
_CVXPY_OPTIONS = ("use_quad_obj",)  # CVXPY reads these itself, but passes them on
_METHOD = "projection_ipm_method"  # the name under which `method` gets past CVXPY


class _Refusal(SolverError, ValueError):
    """A problem that cannot be taken, such as one that is not convex."""


class Solver(QpSolver):
    """A CVXPY solver for LPs and convex QPs.

    Args:
        relax: solve the continuous relaxation of a problem with integer variables, which is otherwise refused.
        options: those of `ipm.solve`. They, and `relax`, can also be given to `problem.solve`, which takes precedence.

    `problem.solver_stats.extra_stats` is the `ipm.Result`. Unless `warm_start` is False, a problem that is solved
    again, as after a change of its `Parameter`s, starts from its last optimum.
    """

    BOUNDED_VARIABLES = True
    MIP_CAPABLE = True  # so that integer variables reach this class, to be named or relaxed

    def __init__(self, relax: bool = False, **options: Any) -> None:
        super().__init__()
        self._options = {"relax": relax, **options}

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps its compiled problem, and our last optimum, only while it is given an equal solver."""
        if not isinstance(other, Solver) or type(other) is not type(self):
            return False
        mine, theirs = self._options, other._options
        return mine.keys() == theirs.keys() and all(
            value is theirs[name] or (np.isscalar(value) and np.isscalar(theirs[name]) and value == theirs[name])
            for name, value in mine.items()
        )

    def __hash__(self) -> int:
        return hash(self.name())

    def name(self) -> str:
        return NAME.upper()

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY asks only once we are chosen, and would give no cause."""
        if super().can_solve(problem_form):
            return True
        cones = problem_form.cones(quad_obj=problem_form.has_quadratic_objective()) - set(self.SUPPORTED_CONSTRAINTS)
        kinds = " and ".join(sorted({_CONES.get(cone.__name__, cone.__name__) for cone in cones}))
        raise SolverError(
            f"{NAME} takes linear constraints and a linear or quadratic objective, but this problem needs {kinds} cones"
        )

    def cite(self, data: Any) -> str:
        return "@misc{projection_ipm,\n  title = {projection-ipm: an interior-point solver for linear programs}\n}"

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Result, float]:
        given = {name: value for name, value in (solver_opts or {}).items() if name not in _CVXPY_OPTIONS}
        options = {"verbose": verbose, **self._options, **given}
        if _METHOD in options:
            options["method"] = options.pop(_METHOD)
        if not options.pop("relax"):
            _refuse_integers(data)
        start = time.perf_counter()
        cache = {} if solver_cache is None else solver_cache
        if not warm_start or self.name() not in cache:
            cache[self.name()] = Repeats()
        try:
            return cache[self.name()].solve(_model(data), **options), time.perf_counter() - start
        except ValueError as error:
            raise _Refusal(str(error)) from error

    def invert(self, solution: tuple[Result, float], inverse_data: Any) -> Solution:
        result, seconds = solution
        status = _STATUSES[result.status]
        stats = {settings.SOLVE_TIME: seconds, settings.NUM_ITERS: result.iterations, settings.EXTRA_STATS: result}
        if status == settings.INFEASIBLE and result.certificate is not None:
            return Solution(status, np.inf, {}, self._duals(result.certificate, inverse_data), stats)
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, stats)
        assert result.row_duals is not None and result.errors is not None
        if status == settings.OPTIMAL_INACCURATE and result.errors.worst > ROUGHLY_OPTIMAL:
            raise SolverError(f"{NAME} failed: {result.message}")
        value = result.objective + inverse_data[settings.OFFSET]
        duals = self._duals(result.row_duals, inverse_data)
        return Solution(status, value, {inverse_data[self.VAR_ID]: result.x}, duals, stats)

    def _duals(self, y: Vector, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's Lagrangian adds yᵀ(Ax − b), where ours subtracts it."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return get_dual_values(0.0 - y, extract_dual_value, constraints)


def infeasible_subset(problem: Problem, *, relax: bool = False, time_limit: float | None = None) -> InfeasibleSubset:
    """`ipm.infeasible_subset` of a problem. A constraint goes by its label, or else by its place in the problem."""
    data, chain, inverse = Problem(Minimize(0 * Variable()), problem.constraints).get_problem_data(Solver())
    if not relax:
        _refuse_integers(data)
    labels = {each.id: (each.label or f"constraints[{k}]", each.shape) for k, each in enumerate(problem.constraints)}
    rows = inverse[-1][Solver.EQ_CONSTR] + inverse[-1][Solver.NEQ_CONSTR]
    row_name = _namer([labels.get(each.id, (f"auxiliary{each.id}", each.shape)) for each in rows])
    program = data[settings.PARAM_PROB]
    variables = sorted(program.variables, key=lambda each: program.var_id_to_col[each.id])
    own = {each.id: each.name() for each in problem.variables()}
    own |= {new: own[old] for old, stand_ins in chain.compose_var_id_map().items() if old in own for new in stand_ins}
    column_name = _namer([(own.get(each.id, each.name()), each.shape) for each in variables])
    model = _model(data)
    for each in variables:  # the bounds that CVXPY infers for its own variables would hide those that imply them
        if each.id not in own and each.attributes["bounds"] is not None:
            place = slice(first := program.var_id_to_col[each.id], first + each.size)
            model.lower[place] = 0 if each.attributes["nonneg"] else -np.inf
            model.upper[place] = 0 if each.attributes["nonpos"] else np.inf
    return subset_by_name(model, time_limit, row_name, column_name)


def _namer(arrays: list[tuple[str, tuple[int, ...]]]) -> Callable[[int], str]:
    """For arrays, given by name and shape, whose entries lie end to end in Fortran's order."""
    starts = np.cumsum([0, *(np.prod(shape, dtype=int) for _, shape in arrays)])

    def name(position: int) -> str:
        k = int(np.searchsorted(starts, position, "right")) - 1
        label, shape = arrays[k]
        return f"{label}{list(map(int, np.unravel_index(position - starts[k], shape, 'F')))}" if shape else label

    return name


def _refuse_integers(data: dict[str, Any]) -> None:
    if data[settings.BOOL_IDX] or data[settings.INT_IDX]:
        variables = data[settings.PARAM_PROB].variables
        names = [each.name() for each in variables if each.attributes["integer"] or each.attributes["boolean"]]
        raise SolverError(integer_refusal(names, "relax=True"))


def _solve_by(method: str, problem: Problem, solver: Any = None, *arguments: Any, **options: Any) -> Any:
    """CVXPY keeps the argument `method` for itself, and calls the function that is registered under its value."""
    if isinstance(solver, str) and solver.lower() == NAME:
        solver = None
    if not isinstance(solver, Solver | None):
        raise SolverError(f"method {method!r} belongs to {NAME}, not to the solver {solver}")
    return problem.solve(solver or Solver(), *arguments, **options, **{_METHOD: method})


for _name in METHODS.keys() - Problem.REGISTERED_SOLVE_METHODS.keys():
    Problem.register_solve(_name, partial(_solve_by, _name))

# Names are looked up here. Defaults come from other lists, which stay as they are.
SOLVER_MAP_QP[NAME.upper()] = Solver()
# skfolio notes the installed solvers when it is imported, which may have been earlier.
_known = getattr(sys.modules.get("skfolio.optimization.convex._base"), "INSTALLED_SOLVERS", None)
if _known is not None and NAME.upper() not in _known:
    _known.append(NAME.upper())


def _model(data: dict[str, Any]) -> Model:
    """Minimise ½xᵀPx + qᵀx with Ax = b and Fx ≤ g."""
    b, g, P = data[settings.B], data[settings.G], data[settings.P]
    model = Model(
        c=data[settings.Q],
        A=sp.vstack([data[settings.A], data[settings.F]], format="csc"),
        row_lower=np.concatenate([b, np.full(len(g), -np.inf)]),
        row_upper=np.concatenate([b, g]),
        lower=data[settings.LOWER_BOUNDS],
        upper=data[settings.UPPER_BOUNDS],
        hessian=(P + P.T) / 2,
    )
    binary = data[settings.BOOL_IDX]
    model.lower[binary], model.upper[binary] = np.maximum(model.lower[binary], 0), np.minimum(model.upper[binary], 1)
    return model
