"""min ½xᵀGx + cᵀx with Ax = b: a solution of the equations, then a descent that keeps them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import projections
from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.checks.solution import Solution
from ipm.driver.options import check_limits, refuse_unknown
from ipm.equality_qp.descent import Descent, concave_direction
from ipm.equality_qp.spaces import BASES, BasisSpace, ProjectedSpace, Space, positive
from ipm.result import Errors, Status
from problems import Model
from problems.arrays import as_matrix, as_vector, refuse
from problems.model import INFINITY
from projections.base.contract import Backend, Vector
from projections.base.options import require_one_of
from projections.base.threads import thread_limit

_MOST_CHECKS = 10
_DESCENT, _NOISE = 1e-10, 1e-11  # as shares of the terms of a slope, and of the largest multiplier


class Step(NamedTuple):
    objective: float
    residual: float


@dataclass(frozen=True)
class EqualityQPResult:
    """What `solve_equality_qp` returns.

    Attributes:
        status: optimal, infeasible, unbounded, inaccurate or iteration_limit.
        message: the reason for it.
        x, objective: at the last point.
        row_duals: the multipliers y, with Gx + c = Aᵀy at an optimum.
        errors: those of x and y, on the caller's own data.
        certificate: if infeasible, y with Aᵀy = 0 and bᵀy > 0. If unbounded, a direction p with Ap = 0, and with
            pᵀGp < 0 or else no curvature and a falling objective.
        history: at the start and after each iteration, the `objective` and the `residual`, which is the norm of the
            reduced or projected gradient.
    """

    status: Status
    message: str
    x: Vector = field(repr=False)
    objective: float
    row_duals: Vector = field(repr=False)
    errors: Errors = field(repr=False)
    certificate: Vector | None = field(repr=False)
    history: list[Step] = field(repr=False)

    @property
    def iterations(self) -> int:
        return max(len(self.history) - 1, 0)


def solve_equality_qp(
    G: Any,
    c: Any,
    A: Any,
    b: Any,
    *,
    basis: Any = None,
    preconditioner: str | None = None,
    backend: str | Backend = "auto",
    tol: float = 1e-8,
    max_iterations: int | None = None,
    threads: int | None = None,
    **unknown: Any,
) -> EqualityQPResult:
    """Minimise ½xᵀGx + cᵀx subject to Ax = b, by conjugate gradients.

    Args:
        G: a symmetric matrix, which need be positive definite only on the null space of A.
        basis: None for projected CG, which needs no basis. For CG on ZᵀGZ: "orthogonal", "fundamental", or your own Z
            as a matrix or a LinearOperator.
        preconditioner: None, "diagonal", or with a basis "incomplete" (Cholesky). With a basis, either forms Z.
        backend: for the first solution of Ax = b, the multipliers, and the steps of projected CG.
        tol: the largest error of an optimal solution. CG also goes on until its residual has fallen by this factor.
        max_iterations: by default 100, and 20 for each variable.
        threads: the most threads to use; None for one on each core.
    """
    refuse_unknown(unknown, solve_equality_qp)
    check_limits(tol, threads, None, max_iterations, None)
    if isinstance(basis, str):
        require_one_of("basis", basis, BASES)
    if preconditioner is not None:
        require_one_of("preconditioner", preconditioner, ("diagonal", "incomplete"))
    if basis is None and preconditioner == "incomplete":
        raise ValueError('preconditioner "incomplete" needs a basis; projected CG takes "diagonal"')
    model = _model(G, c, A, b)
    limit = 100 + 20 * len(model.c) if max_iterations is None else max_iterations
    with thread_limit(threads):
        return _Solver(model, basis, preconditioner, backend, tol).run(limit)


def _model(G: Any, c: Any, A: Any, b: Any) -> Model:
    c = as_vector("c", c)
    A = as_matrix("A", A, len(c))
    b = as_vector("b", b, A.shape[0])
    refuse("b", b, abs(b) >= INFINITY, ", which counts as infinite")
    return Model(c, A, row_lower=b, row_upper=b, lower=-np.inf, upper=np.inf, hessian=as_matrix("G", G, len(c)))


class _Solver:
    def __init__(
        self, model: Model, basis: Any, preconditioner: str | None, backend: str | Backend, tol: float
    ) -> None:
        n = len(model.c)
        self.check, self.tol = KKTCheck(model), tol
        self.incumbent = Incumbent(self.check, tol)
        self.G = sp.csc_array((n, n)) if model.hessian is None else model.hessian
        self.c, self.A, self.b = model.c, self.check.A, model.row_lower
        self.d = positive(self.G.diagonal()) ** -0.5 if basis is None and preconditioner else np.ones(n)
        self.factor = projections.analyse(self.A, backend).factor(self.d)
        self.space: Space = (
            ProjectedSpace(self.factor, self.d) if basis is None else BasisSpace(self.A, self.G, basis, preconditioner)
        )
        self.history: list[Step] = []

    def run(self, limit: int) -> EqualityQPResult:
        point = self._nearest_solution(np.zeros(len(self.c)))
        if not point.errors.primal <= self.tol:
            return self._without_solution(point)
        start, descent = point, Descent(self.G, self.space, self._gradient(point.x))
        self.history.append(Step(start.objective, descent.residual))
        enough = self.tol * descent.residual
        for _ in range(_MOST_CHECKS):
            while descent.residual > enough and len(self.history) <= limit and descent.step():
                self.history.append(Step(start.objective - descent.decrease, descent.residual))
            earlier, point = point, self._nearest_solution(start.x + descent.move)
            if descent.is_concave:
                return self._unbounded(point, descent.direction, "G has negative curvature on the null space of A")
            if point.errors.worst <= self.tol:
                return self._stationary(point)
            if descent.is_flat and self._falls_along(start.x, descent.direction):
                return self._unbounded(start, descent.direction, "the objective falls along a line without curvature")
            if len(self.history) > limit:
                return self._result(Status.iteration_limit, f"stopped after {limit} iterations", point)
            if descent.is_flat or point.errors.worst > earlier.errors.worst / 2:  # its residual is no longer true
                start, descent = point, Descent(self.G, self.space, self._gradient(point.x))
            enough = descent.residual * max(self.tol / point.errors.worst / 4, self.tol)
        causes = "the problem is too ill-conditioned, or the basis does not span the null space"
        return self._result(Status.inaccurate, f"an error of {point.errors.worst:.0e} remains: {causes}", point)

    def _gradient(self, x: Vector) -> Vector:
        return self.G @ x + self.c

    def _nearest_solution(self, x: Vector) -> Solution:
        """x moved onto Ax = b, with its least-squares multipliers."""
        x = self.d * self.factor.project(x / self.d, self.b).vector
        return self.check.solution(x, self.factor.project(self.d * self._gradient(x)).multipliers)

    def _falls_along(self, x: Vector, direction: Vector) -> bool:
        terms = abs(self.G) @ abs(x) + abs(self.c)
        return bool(self._gradient(x) @ direction < -_DESCENT * (terms @ abs(direction)))

    def _stationary(self, point: Solution) -> EqualityQPResult:
        if (direction := concave_direction(self.G, self.space, 100 + 20 * self.space.size)) is not None:
            return self._unbounded(point, direction, "x is a saddle point: G has negative curvature on the null space")
        self.incumbent.offer_solution(point.x, point.y)
        return self._verdict("optimal", "the optimum did not pass the check", point)

    def _unbounded(self, point: Solution, direction: Vector, message: str) -> EqualityQPResult:
        if self.incumbent.offer_point(point.x, is_confirmed=True):
            self.incumbent.offer_descent(direction)
        return self._verdict(message, "the search directions left the null space of A", point)

    def _without_solution(self, point: Solution) -> EqualityQPResult:
        """The part of b outside the range of A would prove that there is none."""
        y = projections.project(self.A.csr.T, self.b, backend="givens").vector
        y[abs(y) < _NOISE * abs(y).max()] = 0
        self.incumbent.offer_farkas(y)
        return self._verdict("Ax = b has no solution", 'no solution of Ax = b was found; try backend="givens"', point)

    def _verdict(self, if_accepted: str, otherwise: str, point: Solution) -> EqualityQPResult:
        status = self.incumbent.status
        return self._result(status or Status.inaccurate, if_accepted if status else otherwise, point)

    def _result(self, status: Status, message: str, point: Solution) -> EqualityQPResult:
        certificate = self.incumbent.farkas if status is Status.infeasible else self.incumbent.ray
        return EqualityQPResult(
            status, message, point.x, point.objective, point.y, point.errors, certificate, self.history
        )
