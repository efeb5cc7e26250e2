"""The stages of a solve. Each tries one thing, offers what it finds to the incumbent, and calls no other stage."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ipm.active_set.likely_face import on_likely_face
from ipm.active_set.polish import Polish
from ipm.active_set.precisions import solve_by_active_set
from ipm.driver.context import Context, Formulation
from ipm.methods import ActiveSet, DualSimplex
from ipm.methods._loop import Loop
from ipm.methods.contract import Method
from ipm.methods.linear_solver import LinearSolver
from ipm.methods.loop import InteriorRun
from ipm.methods.stepper import Generated, Stepper
from ipm.methods.termination import Termination
from ipm.simplex.runs import CrossoverRun, find_vertex, run_simplex
from problems.arrays import Vector
from problems.model import shape_of, stored
from projections.backends import Givens
from projections.backends.base import has_room

# What a fallback may cost, as a multiple of the interior methods' work so far.
_CROSSOVER_SHARE, _FRESH_START_SHARE = 10, 2
_LEAST_ITERATIONS = 100  # of the cheapest backend: a fresh start may always take these
_MUCH_BETTER = 0.1
_MOST_STEPS_PER_LINE = 100  # of the active-set method, which needs about two
_WORK_IN_LONG_NUMBERS = 1e9  # multiplications, which take a few seconds


def reduce_by_presolve(context: Context) -> None:
    context.start = "cold"
    if (lifting := context.original.lifting) is not None:
        context.presolved = Formulation(lifting.model, [lifting])
        context.presolved.dense = lifting.data
        return
    if (dense := context.original.dense) is not None and not dense.is_worth_presolving:
        return
    reduction = context.original.reduction
    if reduction.infeasibility is not None:
        context.incumbent.offer_farkas(reduction.infeasibility)
    elif reduction.unbounded_ray is not None:
        context.incumbent.offer_ray(reduction.unbounded_ray)
    else:
        context.presolved = context.original.reduced


@dataclass(frozen=True)
class Interior:
    """Runs an interior method on the original model, or on the presolved one if there is one.

    Attributes:
        may_pause: whether to leave a stall near the optimum to crossover, before trying a more stable backend.
        is_budgeted: whether, as a fresh start after another run, to give up once it has cost a few times as much.
        polishes: whether to confirm an optimum on its face, and move it there.
        polishes_early: whether to try the polish a step or two before the end, which often saves them. On a large
            LP it seldom does.
    """

    method: Method
    presolved: bool = False
    may_pause: bool = False
    is_budgeted: bool = False
    polishes: bool = False
    polishes_early: bool = False

    def __call__(self, context: Context) -> None:
        if (formulation := context.formulation(self.presolved)) is None:
            return
        context.start, work = "cold", math.inf
        if self.is_budgeted and context.failure:
            least = _LEAST_ITERATIONS * context.linear_solver.algebra.least_work
            work = max(_FRESH_START_SHARE * context.work_spent, least)
        if formulation.begun is not None and formulation.begun.method == self.method:
            formulation.interior, formulation.begun = formulation.begun, None
            _advance(formulation.interior, context, work, self.may_pause)
        else:
            iterate(self.method, formulation, context, work, self.may_pause, self.polishes, self.polishes_early)


@dataclass(frozen=True)
class Resume:
    """Lets an interior run that has paused go on from its iterate."""

    presolved: bool = False

    def __call__(self, context: Context) -> None:
        formulation = context.formulation(self.presolved)
        if formulation is not None and (run := formulation.interior) is not None and run.is_paused:
            _advance(run, context, _FRESH_START_SHARE * context.work_spent)


def iterate(
    method: Method,
    formulation: Formulation,
    context: Context,
    work: float = math.inf,
    may_pause: bool = False,
    polishes: bool = False,
    polishes_early: bool = False,
) -> None:
    linear_solver, monitor = context.linear_solver, context.monitor
    solved = _analysed(formulation, linear_solver)
    core, form, algebra = solved.standardisation.core, solved.standardisation.form, linear_solver.algebra
    polishes_early &= form.hessian is not None or core.is_small
    face = Polish(core, algebra) if polishes else None
    termination = Termination(context.incumbent, core, algebra, solved.postsolve, face, polishes_early)
    if not isinstance(stepper := method.iterates(form, linear_solver), Stepper):
        stepper = Generated(stepper, *form.A.shape)
    loop = Loop(stepper, method, termination, algebra, monitor)
    formulation.interior = run = InteriorRun(method, form, loop, linear_solver, monitor)
    _advance(run, context, work, may_pause)


def _analysed(formulation: Formulation, linear_solver: LinearSolver) -> Formulation:
    """With a diagonal Hessian, for a backend that needs one. "auto" then has cg too, in case no factor fits."""
    solved = formulation if linear_solver.takes_coupling else formulation.separated or formulation
    matrix = solved.standardisation.form.A
    try:
        cost = (projector := linear_solver.analyse(matrix)).cost
        if (
            linear_solver.is_automatic
            and matrix.is_coupled
            and cost
            and not projector.is_small
            and not has_room(matrix, cost)
        ):
            raise MemoryError
    except MemoryError:
        if not (linear_solver.is_automatic and (separated := solved.separated)):
            raise
        return _analysed(separated, linear_solver)
    return solved


def _advance(run: InteriorRun, context: Context, work: float, may_pause: bool = False) -> None:
    context.method = run.method.name
    failure = run.advance(work, may_pause)
    if not context.incumbent.decided:
        context.failure = f"{run.method.name} gave up because {failure}"


@dataclass(frozen=True)
class Simplex:
    """Runs the dual simplex method on the original model, or on the presolved one if there is one."""

    method: DualSimplex
    presolved: bool = False

    def __call__(self, context: Context) -> None:
        if (formulation := context.formulation(self.presolved)) is None:
            return
        context.method, context.start = self.method.name, "basis" if self.method.is_warm else "cold"
        run_simplex(context.incumbent, formulation.model, formulation.postsolve, self.method, context.monitor)
        if not context.incumbent.decided:
            context.failure = "rounding errors stopped the simplex method"


@dataclass(frozen=True)
class Rescue:
    """Lets crossover take over from the best iterate of an LP, if its errors are below `within`.

    It pauses once it has cost a few times the interior methods' work, and a later one goes on from there unless the
    best iterate has become much better. Without `within` it is the last resort, and runs to its end.
    """

    options: DualSimplex
    within: float | None = None
    presolved: bool = False

    def __call__(self, context: Context) -> None:
        incumbent = context.incumbent
        if context.formulation(self.presolved) is None or context.original.model.hessian is not None:
            return
        error = incumbent.best.errors.worst if incumbent.best else math.inf
        if self.within is not None and not error < self.within:
            return
        run = context.original.crossover
        if run is None or error < _MUCH_BETTER * run.first_error:
            context.original.crossover = run = CrossoverRun(incumbent, self.options, context.monitor)
        run.advance(math.inf if self.within is None else _CROSSOVER_SHARE * context.work_spent)
        context.rescued = incumbent.decided


@dataclass(frozen=True)
class Refine:
    """Takes over from the simplex method where rounding has stopped it, if the errors of an LP are below `within`."""

    within: float = math.inf
    presolved: bool = False

    def __call__(self, context: Context) -> None:
        best = context.incumbent.best
        if context.formulation(self.presolved) is None or context.original.model.hessian is not None:
            return
        if best and best.errors.worst < self.within and not context.at_rounding:
            from ipm.refine.last_digits import refine_best

            context.at_rounding = refine_best(context.incumbent, context.monitor)
            context.rescued = context.incumbent.decided


@dataclass(frozen=True)
class Crossover:
    """Goes on from an optimum to a vertex."""

    options: DualSimplex

    def __call__(self, context: Context) -> None:
        if context.incumbent.basis is None and stored(context.original.model, "hessian") is None:
            find_vertex(context.incumbent, self.options, context.monitor)


@dataclass(frozen=True)
class Orthogonal:
    """Solves a small LP again with the direct method, which does not square the condition number."""

    method: Method

    def __call__(self, context: Context) -> None:
        original = context.original
        if stored(original.model, "hessian") is None and original.standardisation.core.is_small:
            best, side = context.incumbent.best, replace(context, linear_solver=LinearSolver(Givens()))
            iterate(self.method, original, side, _FRESH_START_SHARE * context.work_spent, polishes=True)
            if context.incumbent.best is not best:
                context.linear_solver, context.incumbent.basis = side.linear_solver, None


@dataclass(frozen=True)
class ActiveSetRun:
    """Runs the active-set method from the face of `start`: in doubles, and in long numbers if those leave a doubt."""

    start: tuple[Vector, Vector] | None = None

    def __call__(self, context: Context) -> None:
        incumbent, monitor, start = context.incumbent, context.monitor, self.start
        m, n = shape_of(context.original.model)
        core, work = context.original.standardisation.core, _MOST_STEPS_PER_LINE * (m + n + 10) ** 2 * (n + 10)
        context.method, context.start = ActiveSet.name, "cold" if start is None else "iterate"
        context.failure = "the active-set method cycles, or rounding errors stopped it"
        for is_long in (False, True):
            solve_by_active_set(incumbent, core, monitor, is_long, True, start, work)
            if incumbent.decided and not incumbent.is_doubted:
                return
            monitor.check_limits()
            start = on_likely_face(context.original.model, incumbent.best)


def finish_in_long_numbers(context: Context) -> None:
    """Lets the active-set method finish a QP with twice the digits of doubles."""
    incumbent, original = context.incumbent, context.original
    m, n = shape_of(original.model)
    if stored(original.model, "hessian") is None or n * n * (n + m) > _WORK_IN_LONG_NUMBERS or original.dense:
        return
    core, monitor = original.standardisation.core, context.monitor
    start = on_likely_face(original.model, incumbent.best)
    monitor.crossover_iterations += solve_by_active_set(
        incumbent, core, monitor, True, False, start, _WORK_IN_LONG_NUMBERS
    )
