"""The simplex method and crossover as steps of a solve: limits, history, and postsolve."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ipm.checks.incumbent import Evidence, Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.result import Status
from ipm.runtime.monitor import Monitor
from ipm.simplex.crossover import cross_over
from ipm.simplex.options import DualSimplex
from ipm.simplex.simplex import SLICE, Simplex, Slices, Vertex
from ipm.transform.postsolve import Transformation, original_farkas, original_ray, original_solution
from problems.arrays import Vector
from problems.model import Model


class Run:
    """A computation that `advance` carries on, and whose outcome goes to the incumbent.

    Work is counted, never timed, and is given in the seconds that it typically takes, like a backend's `Cost`.
    A run pauses only where it would factorise anyway, so its pivots do not depend on how the work is dealt out.
    """

    def __init__(
        self, incumbent: Incumbent, simplex: Simplex, slices: Slices[Vertex], postsolve: Sequence[Transformation] = ()
    ) -> None:
        self.simplex, self.ended = simplex, False
        self._incumbent, self._slices, self._postsolve = incumbent, slices, postsolve

    @property
    def work(self) -> float:
        return self.simplex.work

    def advance(self, work: float = math.inf) -> bool:
        """Go on until the end, or until this much more work is done. Returns whether the run has ended."""
        limit = self.work + work
        while not self.ended and self.work < limit:
            try:
                next(self._slices)
            except StopIteration as end:
                self.ended = True
                _hand_in(self._incumbent, end.value, self._postsolve)
        return self.ended


class SimplexRun(Run):
    """Solves a model from which `postsolve` leads to the caller's. Other methods may run while it is paused.

    `used` may be the simplex of an earlier run on the same matrix, whose scaling, factors and weights are then kept.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        model: Model,
        postsolve: Sequence[Transformation],
        options: DualSimplex,
        monitor: Monitor,
        used: Simplex | None = None,
        is_primal: bool = False,
    ) -> None:
        self._log = _Log(postsolve, monitor)
        check = KKTCheck(model) if postsolve else incumbent.check
        simplex = used or Simplex(check, incumbent.tol, options, self._log.watch)
        if used:
            simplex.load(check, incumbent.tol, self._log.watch)
        slices = simplex.solve_by_primal() if is_primal else simplex.solve(options.start)
        super().__init__(incumbent, simplex, slices, postsolve)

    def advance(self, work: float = math.inf) -> bool:
        if self.ended or work <= 0:
            return self.ended
        try:
            super().advance(work)
        except BaseException:
            self.ended = True
            if self._log.point is not None:
                self._incumbent.offer_solution(*original_solution(*self._log.point, self._postsolve), converged=False)
            raise
        self._log.record(self.simplex)
        return self.ended


class PushingRun(SimplexRun):
    """Solves the incumbent's model by way of a vertex near a point, which may be the optimum of another model."""

    def __init__(self, incumbent: Incumbent, point: tuple[Vector, Vector], options: DualSimplex, monitor: Monitor):
        super().__init__(incumbent, incumbent.check.model, [], options, monitor)
        self._slices = cross_over(self.simplex, *point)


class CrossoverRun(Run):
    """Crosses over from the best solution so far. An optimum is replaced only by a vertex that is optimal too."""

    def __init__(self, incumbent: Incumbent, options: DualSimplex, monitor: Monitor) -> None:
        m, n = incumbent.check.A.shape
        start = incumbent.best or incumbent.check.solution(np.zeros(n), np.zeros(m))
        self.first_error = start.errors.worst
        simplex = Simplex(incumbent.check, incumbent.tol, options)
        simplex.seeks_proofs, self._monitor = not incumbent.optimal or incumbent.is_doubted, monitor
        super().__init__(incumbent, simplex, cross_over(simplex, np.nan_to_num(start.x), np.nan_to_num(start.y)))

    def advance(self, work: float = math.inf) -> bool:
        before = self.simplex.pivots.iterations
        try:
            super().advance(work)
        except MemoryError:
            self.ended = True
        finally:
            self._monitor.crossover_iterations += self.simplex.pivots.iterations - before
        return self.ended


def run_simplex(
    incumbent: Incumbent, model: Model, postsolve: Sequence[Transformation], options: DualSimplex, monitor: Monitor
) -> None:
    SimplexRun(incumbent, model, postsolve, options, monitor).advance()


def find_vertex(incumbent: Incumbent, options: DualSimplex, monitor: Monitor) -> None:
    CrossoverRun(incumbent, options, monitor).advance()


def _hand_in(incumbent: Incumbent, vertex: Vertex, postsolve: Sequence[Transformation]) -> None:
    certificate, evidence = vertex.certificate, Evidence.ON_FACE if vertex.status is Status.optimal else Evidence.NONE
    incumbent.last_basis = None if postsolve else vertex.basis
    if certificate is None:
        if incumbent.offer_vertex(*original_solution(vertex.x, vertex.y, postsolve), evidence) and not postsolve:
            incumbent.basis = vertex.basis
    elif vertex.status is Status.infeasible:
        incumbent.offer_farkas(original_farkas(certificate, postsolve))
    else:
        incumbent.offer_ray(original_ray(certificate, postsolve))


class _Log:
    """Writes a line of history between two slices of pivots, and applies the limits."""

    def __init__(self, postsolve: Sequence[Transformation], monitor: Monitor) -> None:
        self.point: tuple[Vector, Vector] | None = None
        self._postsolve, self._monitor, self._counted = postsolve, monitor, 0

    def watch(self, simplex: Simplex) -> int:
        monitor = self._monitor
        self.record(simplex)
        monitor.check_limits()
        return SLICE if monitor.max_iterations is None else monitor.max_iterations - monitor.iterations

    def record(self, simplex: Simplex) -> None:
        iterations, tableau = simplex.pivots.iterations, simplex.tableau
        if self.point is not None and iterations == self._counted:
            return
        self._monitor.iterations += iterations - self._counted
        self._counted = iterations
        self.point = x, y = simplex.point()
        objective = float(tableau.model.c @ x) + tableau.model.offset  # a basic solution has no duality gap
        self._monitor.record(
            lambda: original_solution(x, y, self._postsolve),
            objective,
            objective,
            primal_residual=tableau.primal_violation(),
            dual_residual=tableau.dual_violation(),
            mu=0.0,
            primal_step=1.0,
            dual_step=1.0,
            epsilon=np.nan,
            rank=tableau.used_m,
            backend="lu",
            method=DualSimplex.name,
        )
