"""The entry point: from the caller's model and options to a checked Result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ipm.active_set import dual_steps
from ipm.checks.convexity import require_convex
from ipm.checks.incumbent import Incumbent
from ipm.checks.kkt import KKTCheck
from ipm.checks.near_feasibility import uncrossed
from ipm.checks.sensitivity import SENSITIVE, sensitivity_remark
from ipm.checks.solution import crossed_bounds
from ipm.driver.context import Context, Formulation
from ipm.driver.first_stage import FirstStage
from ipm.driver.loop import Plan, follow
from ipm.driver.options import (
    Choices,
    check_exact,
    check_limits,
    checked_choices,
    first_stage_systems,
    refuse_unknown,
    require_model,
)
from ipm.driver.outcome import result_of
from ipm.driver.plans import plan_for
from ipm.driver.starts import Start, checked_start, prepared
from ipm.methods import PDHG, ActiveSet, DualSimplex, PrimalDual
from ipm.methods._loop import Halt
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.loop import InteriorRun
from ipm.report.iteration_table import iteration_table
from ipm.result import Result, Status
from ipm.runtime.monitor import Monitor, Progress, Stop
from ipm.runtime.reducer import Reducer
from ipm.simplex.options import LU_REASON
from ipm.transform.minimisation import as_minimisation, is_cheap_to_copy
from ipm.transform.standard_form import Standardisation
from problems import Model
from problems.model import asymmetry_of
from projections.base.checkpoints import at_checkpoints
from projections.base.contract import Backend
from projections.base.threads import thread_limit
from projections.sparse.matrix import SeldomUsedMatrix


def solve(
    model: Model,
    method: Any = "auto",
    backend: str | Backend = "auto",
    tol: float = 1e-8,
    presolve: bool = True,
    crossover: bool = False,
    *,
    start: Any = None,
    exact: bool | str = False,
    polish: bool = True,
    threads: int | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    callback: Callable[[Progress], Any] | None = None,
    verbose: bool = False,
    **unknown: Any,
) -> Result:
    """Solve a linear or convex quadratic program.

    Args:
        model: what to solve. It is not changed.
        method: "auto", a name, or an object from `ipm.methods`.
        backend: "auto", a name, an object from `projections.backends`, or your own. Only "auto" ever switches.
        tol: the most that `Result.errors` may be at an optimum.
        presolve: simplify the model first.
        crossover: go on from the optimum of an LP to a vertex and its `Result.basis`. If that fails, the
            optimum is kept, the basis is None and the message says so.
        start: a guess at x, or the `Result` or `Basis` of a similar model. If it decides nothing, a cold solve
            follows. Under "auto", an LP with a basis is solved by the simplex method.
        exact: prove the answer to an LP in rational arithmetic, and give it as `Result.exact`. True reads each
            number of the model as the shortest decimal that rounds to it, and "binary" as the float that it is.
        polish: finish by solving for the constraints that seem active, which puts x exactly on its bounds and gives
            a QP's x all its digits. The outcome is kept only if its errors are no larger.
        threads: the most threads to use; None for one on each core.
        time_limit: in seconds.
        max_iterations: the most steps, over all phases.
        callback: called with a `Progress` after each step. It stops the solve by returning True.
        verbose: print the iteration table.

    Raises:
        ValueError: for an invalid option, or a method or backend that cannot take this model.
        MemoryError: if the factor would not fit.
        ImportError: for `exact` without gmpy2.
    """
    if unknown:
        refuse_unknown(unknown, solve)
    check_limits(tol, threads, time_limit, max_iterations, callback)
    if crossover is exact is False:
        watch = threads, time_limit, max_iterations, callback, verbose
        return solve_checked(model, method, backend, tol, presolve, polish, False, *watch, start)
    choices, linear_solver = checked_choices(model, method, backend, presolve, crossover, polish)
    check_exact(model, exact)
    guess = None if start is None else checked_start(start, model)
    with monitored(model, threads, time_limit, max_iterations, callback, verbose) as monitor:
        if exact:
            result = _solve_exactly(model, choices, monitor, linear_solver, exact == "binary", guess)
        else:
            result = _solve_in_stages(model, choices, tol, monitor, linear_solver, None, guess)
    return announced(result, verbose)


def solve_checked(
    model: Model,
    method: Any,
    backend: str | Backend,
    tol: float,
    presolve: bool,
    polish: bool,
    vertex: bool,
    threads: int | None,
    time_limit: float | None,
    max_iterations: int | None,
    callback: Callable[[Progress], Any] | None,
    verbose: bool,
    start: Any = None,
) -> Result:
    """`solve` within limits that have been checked. With `vertex`, x is one, but may come without its basis."""
    systems = first_stage_systems(model, method, backend, presolve, polish)
    guess = old = None
    if start is not None:
        require_model(model)
        guess = checked_start(start, model)
        systems, old = systems if guess.basis is None else None, guess.point
    stage, is_quiet = None if systems is None else FirstStage.borrow(), callback is None and not verbose
    if stage is not None and is_quiet:  # the surroundings would take longer than the solve of a tiny model
        result = stage.solve(model, tol, systems, presolve, polish, vertex, None, time_limit, max_iterations, old)
        if result is not None:
            stage.give_back()
            return result
    choices, linear_solver = checked_choices(model, method, backend, presolve, vertex, polish)
    with monitored(model, threads, time_limit, max_iterations, callback, verbose) as monitor:
        result = None
        if stage is not None and not is_quiet:
            result = stage.solve(model, tol, systems, presolve, polish, vertex, monitor, None, None, old)
        if stage is not None and (result is not None or not stage.has_begun):
            choices = replace(choices, presolves_last=stage.needs_no_presolve and not choices.any_backend)
            if result is None:
                stage.pass_log_to(monitor)
            stage.give_back()
            stage = None
        result = result or _solve_in_stages(model, choices, tol, monitor, linear_solver, stage, guess)
    return announced(result, verbose)


def announced(result: Result, verbose: bool) -> Result:
    if verbose:
        print(result.message)
    return result


def _solve_in_stages(
    model: Model,
    choices: Choices,
    tol: float,
    monitor: Monitor,
    linear_solver: LinearSolver,
    stage: FirstStage | None,
    start: Start | None,
) -> Result:
    plan = _plan_from(None if stage else start, choices, model)
    result = run(plan, context := new_context(model, choices, tol, monitor, linear_solver, stage, borrows=True))
    if monitor.stop is None and SENSITIVE not in result.message:
        fields, remark = vars(result), partial(sensitivity_remark, context.original.model, result.status)
        fields.update(_message=fields.pop("message"), _remark=remark)
        if not is_cheap_to_copy(model):  # so its matrix may be the caller's, and is too large to keep
            fields["message"] = result.message
    return result


def _plan_from(start: Start | None, choices: Choices, model: Model) -> Plan:
    if start is None:
        return plan_for(choices)
    choices, warm_start = prepared(start, choices, model)
    return replace(plan_for(choices), warm_start=warm_start)


def _solve_exactly(
    model: Model, choices: Choices, monitor: Monitor, linear_solver: LinearSolver, binary: bool, start: Start | None
) -> Result:
    from ipm.driver.exact import ROUGH_TOL, proved

    choices = replace(choices, forgives_rounding=False)

    def approximate(side: Model) -> Result:
        default = replace(choices.by_default(), crossover=True)
        return run(plan_for(default), new_context(side, default, ROUGH_TOL, monitor, linear_solver.fresh()))

    context = new_context(model, choices, ROUGH_TOL, monitor, linear_solver)
    plan = _plan_from(start, replace(choices, crossover=True), model)
    return proved(run(plan, context), context, binary, approximate)


@contextmanager
def monitored(
    model: Model,
    threads: int | None,
    time_limit: float | None,
    max_iterations: int | None,
    callback: Callable[[Progress], Any] | None,
    verbose: bool,
) -> Iterator[Monitor]:
    """The surroundings of a solve, from limits that have been checked."""
    with ExitStack() as stack:
        listeners = [stack.enter_context(iteration_table())] if verbose else []
        sense = -1.0 if model.maximize else 1.0
        monitor = Monitor(time_limit, max_iterations, [*listeners, callback] if callback else listeners, sense)
        stack.enter_context(thread_limit(threads))
        stack.enter_context(np.errstate(all="ignore"))
        yield monitor


def new_context(
    model: Model,
    choices: Choices,
    tol: float,
    monitor: Monitor,
    linear_solver: LinearSolver,
    stage: FirstStage | None = None,
    borrows: bool = False,
) -> Context:
    """A `stage` has begun on this model, and hands over all that it has."""
    asymmetry, model = asymmetry_of(model), as_minimisation(model, borrows)
    if choices.forgives_rounding:
        model = uncrossed(model, tol, Reducer())
    original = Formulation(model)
    linear_solver.algebra.start_counting()
    if stage is not None:
        incumbent = _take_over(stage, original, monitor, linear_solver)
    elif not isinstance(choices.method, ActiveSet) and (dense := original.dense) is not None:
        incumbent = Incumbent(KKTCheck(model, dense.A, hessian=dense.hessian), tol, choices.forgives_rounding)
    else:
        incumbent = Incumbent(KKTCheck(model), tol, choices.forgives_rounding)
    context = Context(original, incumbent, monitor, linear_solver, choices.method.name)
    if stage is not None and stage.is_by_active_set:
        context.method = ActiveSet.name
    if stage is not None and stage.started_warm:
        context.start = "iterate"
    if asymmetry:
        context.remarks.append(f"the Hessian was symmetric only to {asymmetry:.0e} of its largest entry")
    return context


def _take_over(stage: FirstStage, original: Formulation, monitor: Monitor, linear_solver: LinearSolver) -> Incumbent:
    check, linear_solver.algebra = stage.incumbent.check, stage.algebra
    check.model, check.A = original.model, SeldomUsedMatrix(original.model.A)
    stage.pass_log_to(monitor)
    if stage.reduction is not None:
        original.reduction = stage.reduction
    if stage.is_resumable and not stage.incumbent.decided:
        solved = original if stage.reduction is None else original.reduced or original
        form = Standardisation(solved.model, stage.standardiser).form
        solved.begun = InteriorRun(PrimalDual(), form, stage.loop, linear_solver, monitor, Halt(stage.halt))
    return stage.incumbent


def run(plan: Plan, context: Context) -> Result:
    """Follow the plan, and report on it."""
    result, monitor, model = _outcome(plan, context), context.monitor, context.original.model
    result.iterations, result.history, result.seconds = monitor.iterations, monitor.history, monitor.seconds
    result.crossover_iterations, result.start = monitor.crossover_iterations, context.start
    result.method = "crossover" if context.rescued else context.method
    if context.method == DualSimplex.name:
        result.backend, result.backend_reason = "lu", LU_REASON
    elif context.method == ActiveSet.name:
        result.backend, result.backend_reason = dual_steps.BACKEND, dual_steps.REASON
    elif context.method == PDHG.name:
        result.backend, result.backend_reason = "none", "PDHG needs only products with A"
    else:
        result.backend, result.backend_reason = context.linear_solver.name, context.linear_solver.reason
    result.row_names, result.column_names = copy(model.row_names), copy(model.column_names)
    return result


def _outcome(plan: Plan, context: Context) -> Result:
    model, incumbent, sense = context.original.model, context.incumbent, context.monitor.sense
    if cause := crossed_bounds(model):
        return Result(status=Status.infeasible, message=f"infeasible: {cause}", objective=sense * np.inf)
    try:
        if context.monitor.stop is not None:
            raise context.monitor.stop
        if context.monitor.iterations and not incumbent.decided:
            context.monitor.check_limits()
        with at_checkpoints(context.monitor.check_time):
            if not context.original.is_known_convex and (deficit := require_convex(model, sense)):
                context.remarks.append(f"the Hessian is semidefinite only to {deficit:.0e} of its norm")
                incumbent.check.allowances.admit_hessian_error(deficit)
            follow(plan, context)
        cause = "rounding the optimum to doubles leaves larger errors" if context.at_rounding else context.failure
        stop = Stop(Status.inaccurate, f"not solved to {incumbent.tol:g}: {cause}")
    except Stop as raised:
        stop = raised
    except KeyboardInterrupt:
        stop = Stop(Status.interrupted, "interrupted")
    context.monitor.stop = None if stop.status is Status.inaccurate else stop
    result = result_of(incumbent, stop, sense)
    if context.rescued and incumbent.status is not None:
        result.message += "; decided by crossover" + (context.failure and f" after {context.failure}")
    if plan.wants_vertex and incumbent.optimal and incumbent.basis is None:
        cause = "failed" if stop.status is Status.inaccurate else f"was cut short ({stop.message})"
        result.message += f"; crossover {cause}, so there is no basis and x may not be a vertex"
    if incumbent.optimal and incumbent.is_doubted:
        context.remarks.append(SENSITIVE)
    result.message = "; ".join([result.message, *context.remarks])
    return result
