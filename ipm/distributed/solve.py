"""The entry point of a distributed solve."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.checks.near_feasibility import uncrossed
from ipm.checks.solution import crossed_bounds
from ipm.distributed.linear_solver import RankLinearSolver
from ipm.distributed.parts import Part, Places, check_parts, gather, root_of, scatter
from ipm.distributed.reducer import RankReducer
from ipm.distributed.standard_form import PartStandardisation, root_counted_once
from ipm.driver.context import Context, Formulation, Stage
from ipm.driver.loop import Plan, follow
from ipm.driver.options import check_limits, method_named, refuse_unknown
from ipm.driver.outcome import result_of
from ipm.driver.side_solves import FeasiblePoint, Relaxation
from ipm.driver.stages import Interior
from ipm.methods import Auto, Homogeneous, PrimalDual
from ipm.report.iteration_table import iteration_table
from ipm.result import Result, Status
from ipm.runtime.monitor import Monitor, Progress, Stop
from ipm.transform.minimisation import as_minimisation
from problems import Model
from projections.base.checkpoints import at_checkpoints
from projections.base.threads import thread_limit
from projections.distributed.matrix import BandPlaces, SplitMatrix
from projections.distributed.ranks import Ranks, joined
from projections.sparse.matrix import Matrix


def solve(
    model: Model | Part | None,
    comm: Any = None,
    method: Any = "auto",
    backend: str = "auto",
    tol: float = 1e-8,
    *,
    threads: int | None = 1,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    callback: Callable[[Progress], Any] | None = None,
    verbose: bool = False,
    **unknown: Any,
) -> Result:
    """Solve a block-angular linear program across MPI ranks. Every rank must call it, and all get the same status.

    Args:
        model: a `Part` on every rank, whose result has the vectors of that part. Or a whole model on rank 0, which
            hands out the blocks and alone gets vectors; the other ranks' argument is then ignored and may be None.
        comm: an mpi4py communicator; None for the world.
        method: "primal-dual", which "auto" means here, or "homogeneous", or an object of those classes.
        backend: "cholesky", "givens", or "auto" for the first and then, if it is not accurate enough, the second.
        threads: the most threads on each rank.
        callback: called on each rank that gives one. The vectors of its `Progress` are those of the rank's part, with
            the root's entries on rank 0 alone.
        verbose: print the iteration table on rank 0.
        tol, time_limit, max_iterations: as in `ipm.solve`.

    Raises:
        ValueError: for an invalid option, a Hessian, or parts whose roots differ. Any exception on one rank is raised
            on all of them.
    """
    with joined(comm) as ranks, ExitStack() as stack:
        refuse_unknown(unknown, solve)
        check_limits(tol, threads, time_limit, max_iterations, callback)
        method, linear_solver = _distributed_method(method), RankLinearSolver(backend)
        if len(set(ranks.objects((method, backend, tol)))) > 1:
            raise ValueError("method, backend and tol must be the same on all ranks")
        part, places, whole = _shared_out(model, ranks)
        verbose, sense = verbose and ranks.leads, -1.0 if part.model.maximize else 1.0
        listeners = [stack.enter_context(iteration_table())] if verbose else []
        monitor = _RankMonitor(
            ranks, time_limit, max_iterations, [*listeners, callback] if callback else listeners, sense
        )
        stack.enter_context(thread_limit(threads))
        stack.enter_context(np.errstate(all="ignore"))
        result = _outcome(part, method, tol, monitor, linear_solver, ranks)
        _spread_root(result, part.model, ranks)
        result.iterations, result.history, result.seconds = monitor.iterations, monitor.history, monitor.seconds
        result.backend, result.backend_reason = linear_solver.name, linear_solver.reason
        result.row_names, result.column_names = part.model.row_names, part.model.column_names
        result = gather(result, places, whole, ranks) if places else result
    if verbose:
        print(result.message)
    return result


def _distributed_method(method: Any) -> PrimalDual | Homogeneous:
    if isinstance(method := method_named(method), Auto):
        return PrimalDual()
    if not isinstance(method, PrimalDual | Homogeneous):
        raise ValueError(f"method {method.name!r} is not distributed; choose from primal-dual, homogeneous")
    return method


def _shared_out(model: object, ranks: Ranks) -> tuple[Part, Places | None, Model | None]:
    """This rank's part; and if it was cut from a whole model, its places there and on rank 0 that model."""
    given = ranks.numbers(isinstance(model, Part))
    if isinstance(model, Part) and given.all():
        return model, None, None
    if given.any():
        raise ValueError(f"rank {given.argmax()} gave a Part, so all must, but rank {given.argmin()} did not")
    if ranks.leads and not isinstance(model, Model):
        raise TypeError(f"model must be a problems.Model or a Part, not {type(model).__name__}; `read` loads a file")
    whole = model.replace() if ranks.leads and isinstance(model, Model) else None
    return *scatter(whole, ranks), whole


def _plan(method: PrimalDual | Homogeneous) -> Plan:
    """Without presolve, crossover and polish, which need the whole model."""
    search: list[Stage] = [Interior(method), *([Interior(Homogeneous())] if isinstance(method, PrimalDual) else [])]
    feasible_point = [FeasiblePoint(Plan(search, after_near_miss=[Relaxation(Plan(search))]))]
    plan = Plan(search, confirmations=feasible_point, after_ray=feasible_point)
    return replace(plan, after_near_miss=[Relaxation(plan)])


def _outcome(
    part: Part,
    method: PrimalDual | Homogeneous,
    tol: float,
    monitor: Monitor,
    linear_solver: RankLinearSolver,
    ranks: Ranks,
) -> Result:
    sense, model = monitor.sense, as_minimisation(part.model)
    check_parts(part.model, ranks)
    model = uncrossed(model, tol, RankReducer(ranks))
    for rank, cause in enumerate(ranks.objects(crossed_bounds(model))):
        if cause:
            message = f"infeasible: in the part of rank {rank}, {cause}"
            return Result(status=Status.infeasible, message=message, objective=sense * np.inf)
    model = root_counted_once(model, ranks)
    incumbent = Incumbent(KKTCheck(model, SplitMatrix(Matrix(model.A, model.blocks), ranks), RankReducer(ranks)), tol)
    original = Formulation(model, standardise=partial(PartStandardisation, ranks=ranks))
    context = Context(original, incumbent, monitor, linear_solver, method.name)
    try:
        with ranks.together(), at_checkpoints(monitor.check_time):
            follow(_plan(method), context)
        stop = Stop(Status.inaccurate, f"not solved to {tol:g}: {context.failure}")
    except Stop as raised:
        stop = raised
    result = result_of(incumbent, stop, sense)
    result.method = context.method
    return result


def _spread_root(result: Result, model: Model, ranks: Ranks) -> None:
    root = root_of(model)
    rows, columns = BandPlaces(ranks, root.rows), BandPlaces(ranks, root.columns)
    certificate = columns if result.status is Status.unbounded else rows
    for name, band in {"x": columns, "reduced_costs": columns, "row_duals": rows, "certificate": certificate}.items():
        if (vector := getattr(result, name)) is not None:
            setattr(result, name, band.spread(vector))


class _RankMonitor(Monitor):
    def __init__(self, ranks: Ranks, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._ranks = ranks

    def check_time(self) -> None:
        if self._ranks.interrupted:
            raise Stop(Status.interrupted, "interrupted")
        super().check_time()
