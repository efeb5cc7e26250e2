"""qpsolvers: importing this module makes `solver="projection_ipm"` available."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.analysis.infeasible_subset import InfeasibleSubset, subset_by_name
from ipm.driver.solve import solve
from ipm.interfaces.common import NAME, needs
from problems.arrays import Vector, as_floats, as_vector
from problems.model import Model

with needs("qpsolvers"):
    import qpsolvers

__all__ = ["infeasible_subset", "solve_problem"]


def solve_problem(problem: qpsolvers.Problem, initvals: Any = None, **options: Any) -> qpsolvers.Solution:
    """What qpsolvers calls to minimise ½xᵀPx + qᵀx with Gx ≤ h, Ax = b and lb ≤ x ≤ ub.

    The options are those of `ipm.solve`, and `initvals` is its `start`. The multipliers have qpsolvers' signs:
    Px + q + Gᵀz + Aᵀy + z_box = 0. `solution.extras["result"]` is the `ipm.Result`.

    Raises:
        qpsolvers.ProblemError: for malformed data, an invalid option, or a P that is not positive semidefinite.
    """
    start = time.perf_counter()
    try:
        model, inequalities = _model(problem)
        built = time.perf_counter()
        result = solve(model, **{"start": initvals} | options)
    except ValueError as error:
        raise _Refusal(str(error)) from error
    solution = qpsolvers.Solution(problem, {"result": result}, found=result.status == "optimal")
    solution.build_time, solution.solve_time = built - start, time.perf_counter() - built
    if result.row_duals is not None and result.reduced_costs is not None:
        solution.x, solution.obj = result.x, result.objective
        solution.z, solution.y = 0.0 - result.row_duals[:inequalities], 0.0 - result.row_duals[inequalities:]
        solution.z_box = np.empty(0) if problem.lb is None and problem.ub is None else 0.0 - result.reduced_costs
    return solution


def infeasible_subset(problem: qpsolvers.Problem, *, time_limit: float | None = None) -> InfeasibleSubset:
    """`ipm.infeasible_subset` of a problem, whose rows are named G[i] and A[i], and whose columns x[j]."""
    model, count = _model(problem)
    return subset_by_name(model, time_limit, lambda i: f"G[{i}]" if i < count else f"A[{i - count}]", "x[{}]".format)


def _model(problem: qpsolvers.Problem) -> tuple[Model, int]:
    """With the number of inequalities, which come first."""
    P, q, G, h, A, b, lb, ub = problem.unpack()
    h, b = _right_side("G", G, "h", h), _right_side("A", A, "b", b)
    row_lower = np.concatenate([np.full(len(h), -np.inf), b])
    return Model(q, _stacked(G, A), row_lower, np.concatenate([h, b]), lb, ub, hessian=P), len(h)


class _Refusal(qpsolvers.ProblemError, ValueError):
    pass


def _right_side(matrix_name: str, matrix: Any, name: str, values: Any) -> Vector:
    if matrix is None:
        return np.empty(0)
    if len(vector := as_vector(name, values)) != matrix.shape[0]:
        raise ValueError(f"{name} has {len(vector)} entries, but {matrix_name} has {matrix.shape[0]} rows")
    return vector


def _stacked(G: Any, A: Any) -> Any:
    if G is None or A is None:
        return A if G is None else G
    if G.shape[1] != A.shape[1]:
        raise ValueError(f"G has {G.shape[1]} columns, but A has {A.shape[1]}")
    G, A = (matrix if sp.issparse(matrix) else as_floats(name, matrix) for name, matrix in (("G", G), ("A", A)))
    if sp.issparse(G) or sp.issparse(A):
        return sp.vstack([sp.csc_array(G), sp.csc_array(A)], format="csc")
    return np.concatenate([G, A])


if NAME not in qpsolvers.solvers.solve_function:
    for _solvers in (qpsolvers.available_solvers, qpsolvers.dense_solvers, qpsolvers.sparse_solvers):
        _solvers.append(NAME)
qpsolvers.solvers.solve_function[NAME] = solve_problem
