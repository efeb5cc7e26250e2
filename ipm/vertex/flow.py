"""The simplex method and crossover as steps of a solve: limits, history, and the way back to the caller's model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ipm.control import Control
from ipm.referee import Findings
from ipm.result import Status
from ipm.verify import Judge
from ipm.vertex.basis import Basis, require_fit
from ipm.vertex.crossover import cross_over
from ipm.vertex.options import DualSimplex
from ipm.vertex.simplex import SLICE, Simplex, Vertex
from ipm.way_back import Transformation, original_farkas, original_ray, original_solution
from problems.arrays import Vector
from problems.model import Model

_ACCURACY = 1e-10  # a vertex is worth at least this, whatever the caller's tol


def check_vertex_options(model: Model, method: object, crossover: object) -> None:
    if crossover not in (True, False):
        raise ValueError(f"crossover must be True or False, but is {crossover!r}")
    if model.hessian is not None and (crossover or isinstance(method, DualSimplex)):
        raise ValueError(f"{'crossover' if crossover else DualSimplex.name} needs an LP, but the model is quadratic")
    if isinstance(method, DualSimplex) and isinstance(method.start, Basis):
        require_fit(method.start, model)


def run_simplex(
    findings: Findings, model: Model, way_back: Sequence[Transformation], options: DualSimplex, control: Control
) -> None:
    """Solve a model from which `way_back` leads to the caller's, and hand in what was found."""
    log = _Log(way_back, control)
    simplex = Simplex(Judge(model) if way_back else findings.judge, min(findings.tol, _ACCURACY), options, log.watch)
    try:
        vertex = simplex.solve(options.start)
    except BaseException:
        if log.point is not None:
            findings.offer_solution(*original_solution(*log.point, way_back), converged=False)
        raise
    _hand_in(findings, vertex, way_back)
    log.record(simplex)


def find_vertex(findings: Findings, method: object, control: Control) -> None:
    """Cross over from the best solution so far. An optimum is replaced only by a vertex that is optimal too."""
    m, n = findings.judge.A.shape
    start = findings.best or findings.judge.solution(np.zeros(n), np.zeros(m))
    options = method if isinstance(method, DualSimplex) else DualSimplex()
    simplex = Simplex(findings.judge, min(findings.tol, _ACCURACY), options)
    simplex.seeks_proofs = not findings.optimal
    try:
        vertex = cross_over(simplex, np.nan_to_num(start.x), np.nan_to_num(start.y))
    except MemoryError:
        return
    finally:
        control.crossover_iterations += simplex.pivots.iterations
    _hand_in(findings, vertex, [])


def _hand_in(findings: Findings, vertex: Vertex, way_back: Sequence[Transformation]) -> None:
    certificate, optimal = vertex.certificate, vertex.status is Status.optimal
    if certificate is None:
        solution = findings.offer_solution(*original_solution(vertex.x, vertex.y, way_back), optimal)
        if findings.optimal and findings.best is solution and not way_back:
            findings.basis = vertex.basis
    elif vertex.status is Status.infeasible:
        findings.offer_farkas(original_farkas(certificate, way_back))
    else:
        findings.offer_ray(original_ray(certificate, way_back))


class _Log:
    """Writes a line of history between two slices of pivots, and applies the limits."""

    def __init__(self, way_back: Sequence[Transformation], control: Control) -> None:
        self.point: tuple[Vector, Vector] | None = None
        self._way_back, self._control, self._earlier = way_back, control, control.iterations

    def watch(self, simplex: Simplex) -> int:
        control = self._control
        self.record(simplex)
        control.check_limits()
        return SLICE if control.max_iterations is None else control.max_iterations - control.iterations

    def record(self, simplex: Simplex) -> None:
        iterations, tableau = self._earlier + simplex.pivots.iterations, simplex.tableau
        if self.point is not None and iterations == self._control.iterations:
            return
        self._control.iterations = iterations
        self.point = x, y = simplex.point()
        objective = float(tableau.model.c @ x) + tableau.model.offset  # a basic solution has no duality gap
        self._control.record(
            lambda: original_solution(x, y, self._way_back),
            objective,
            objective,
            primal_residual=tableau.primal_violation(),
            dual_residual=tableau.dual_violation(),
            mu=0.0,
            primal_step=1.0,
            dual_step=1.0,
            epsilon=np.nan,
            rank=tableau.m,
            backend="lu",
            method=DualSimplex.name,
        )
