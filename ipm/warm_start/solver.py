"""A model that is solved, changed and solved again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from ipm.driver.context import Context, Stage
from ipm.driver.options import check_limits, checked_choices, first_stage_systems, refuse_unknown
from ipm.driver.plans import plan_for
from ipm.driver.solve import announced, monitored, new_context, run
from ipm.driver.starts import FromBasis, FromVertexNear, Start, checked_start, may_pivot, point_of, prepared
from ipm.methods import DualSimplex
from ipm.result import Result
from ipm.runtime.monitor import Monitor, Progress
from ipm.vertex.basis import Basis
from ipm.warm_start._edits import plainly_changed
from ipm.warm_start.budget import Budget, setup_work
from ipm.warm_start.changes import changed, positions_in
from ipm.warm_start.memory import Memory
from ipm.warm_start.pivoting import Pivoting
from ipm.warm_start.resizing import all_but, restricted, with_columns, with_rows
from ipm.warm_start.series import Series
from problems.model import Model, stored
from projections.base.checkpoints import at_checkpoints
from projections.base.contract import Backend


class Solver:
    """Holds a copy of a model, and starts each solve from the last optimum.

    That start is the last basis or the last interior solution, re-centred. Under "auto", an LP is solved again by
    pivots for as long as they are cheaper, so that it may end at a corner among tied optima.
    The arguments are those of `ipm.solve`. A change that is refused changes nothing.
    A copy or a pickle of a solver starts from the same optimum, and is independent of the original.
    """

    def __init__(
        self,
        model: Model,
        method: Any = "auto",
        backend: str | Backend = "auto",
        tol: float = 1e-8,
        presolve: bool = True,
        crossover: bool = False,
        *,
        start: Any = None,
        threads: int | None = None,
        **unknown: Any,
    ) -> None:
        refuse_unknown(unknown, Solver)
        check_limits(tol, threads, None, None, None)
        self._choices, self._linear_solver = checked_choices(model, method, backend, presolve, crossover)
        self._model, self._memory, self._positions = model.replace(), Memory(), positions_in(model)
        self._systems = None if crossover else first_stage_systems(model, method, backend, presolve, True) or None
        self._series, self._is_solving, self._budget = Series(), False, Budget()
        self._pivoting: Pivoting | None = None
        self._tol, self._threads, method = tol, threads, self._choices.method
        if isinstance(method, DualSimplex) and isinstance(method.start, Basis):
            # In the memory it grows with the model.
            self._memory.basis = method.start
            self._choices = replace(self._choices, method=replace(method, start=DualSimplex.start))
        if start is not None:
            guess = checked_start(start, model)
            self._memory.point = point_of(guess, model)
            self._memory.basis = guess.basis if may_pivot(self._choices) else None

    @property
    def model(self) -> Model:
        """A copy of the model as it now stands. Its vectors are read-only, since only `change` changes the solver."""
        model = self._model.replace()
        for vector in (model.c, model.lower, model.upper, model.row_lower, model.row_upper):
            vector.flags.writeable = False
        return model

    def solve(
        self,
        *,
        time_limit: float | None = None,
        max_iterations: int | None = None,
        callback: Callable[[Progress], Any] | None = None,
        verbose: bool = False,
        **unknown: Any,
    ) -> Result:
        """Solve the model as it now stands, with the options and the promises of `ipm.solve`.

        If the warm start decides nothing, a cold solve follows within the same limits. `Result.start` says which.
        """
        is_plain = time_limit is None and max_iterations is None and callback is None and not (verbose or unknown)
        if not is_plain:
            refuse_unknown(unknown, self.solve)
            check_limits(self._tol, self._threads, time_limit, max_iterations, callback)
        if self._is_solving:
            self._refuse_while_solving()
        self._is_solving = True
        try:
            is_lp = self._model.__dict__["hessian"] is None
            pivots = is_lp and self._memory.basis is not None and not self._budget.rest
            pushes = is_lp and not pivots and self._should_find_basis()
            is_tried = is_plain if pivots else callback is None and not (verbose or pushes)
            if is_tried:
                result = self._pivot(None) if pivots else self._first_stage(None, time_limit, max_iterations)
                if result is not None:
                    return result
            with monitored(self._model, self._threads, time_limit, max_iterations, callback, verbose) as monitor:
                if pivots:
                    result = self._from_basis(monitor, is_tried)
                else:
                    result = None if is_tried or pushes else self._first_stage(monitor, None, None)
                    first = [FromVertexNear(self._choices.simplex, self._memory, self._allowed_work())] * pushes
                    result = result or self._other_stages(
                        monitor, first, not self._budget.rest or not self._choices.crossover
                    )
            return announced(result, verbose)
        finally:
            self._is_solving = False

    def _should_find_basis(self) -> bool:
        is_free = self._choices.any_method and not self._choices.crossover
        return is_free and self._memory.point is not None and self._budget.affords_crossover

    def _allowed_work(self) -> float:
        return self._budget.work(self._model) if self._choices.any_method else inf

    def _pivot(self, monitor: Monitor | None) -> Result | None:
        if self._pivoting is None:
            self._pivoting = Pivoting(self._choices.simplex, self._tol)
        result = self._pivoting.solve(self._model, self._memory, self._allowed_work(), monitor)
        if result is not None:
            self._budget.misses = 0
        return result

    def _from_basis(self, monitor: Monitor, is_tried: bool) -> Result:
        with at_checkpoints(monitor.check_time):
            if not is_tried and (result := self._pivot(monitor)):
                return result
        pivoting, memory = self._pivoting, self._memory
        assert pivoting is not None and memory.basis is not None
        if is_tried:
            pivoting.hand_over(monitor)
        monitor.stop = pivoting.stop
        if not pivoting.is_over_budget:
            options = replace(self._choices.simplex, start=pivoting.unfinished or memory.basis)
            return self._other_stages(monitor, [FromBasis(options, memory, self._allowed_work())], False)
        self._budget.note_miss()
        return self._first_stage(monitor, None, None) or self._other_stages(monitor, [], not self._choices.crossover)

    def _first_stage(self, monitor: Monitor | None, time_limit: float | None, most: int | None) -> Result | None:
        if self._systems is None:
            return None
        model, memory, presolve = self._model, self._memory, self._choices.presolve
        result = self._series.solve(model, self._tol, self._systems, presolve, monitor, time_limit, most, memory.point)
        if result is not None:
            memory.remember_result(result, model.maximize)
            if model.__dict__["hessian"] is None:
                self._budget.note_other_solve(self._series.work)
        return result

    def _other_stages(self, monitor: Monitor, warm_start: Sequence[Stage], from_point: bool) -> Result:
        """After pivots have proved too dear, crossover does better after a presolved solve than `from_point`."""
        linear_solver, self._linear_solver = self._linear_solver, self._linear_solver.fresh()
        if (stage := self._series.hand_over(self._model, monitor)) is not None:
            linear_solver = linear_solver.fresh()
        memory, choices = self._memory, self._choices
        context = new_context(self._model, choices, self._tol, monitor, linear_solver, stage)
        context.original.standardise, memory.is_over_budget = memory.standardised, False
        if monitor.stop is not None and stage is None:  # it came between pivots
            context.method, context.start = DualSimplex.name, "basis"
            if memory.simplex is not None:
                context.incumbent.offer_solution(*memory.simplex.point(), converged=False)
        if from_point:
            choices, stages = prepared(Start(memory.point), choices, self._model)
            warm_start = [*warm_start, *stages]
        result = run(replace(plan_for(choices), warm_start=[] if stage else warm_start), context)
        memory.remember(context.incumbent, self._model)
        if memory.is_over_budget:
            self._budget.note_miss()
        if result.start == "cold" or result.method != DualSimplex.name:
            self._budget.note_other_solve(_work_of(context))
        # The slower backend to which "auto" may have moved for one hard solve should not burden all later ones.
        if not linear_solver.has_escalated:
            self._linear_solver = linear_solver
        return result

    def _refuse_while_solving(self) -> None:
        if self._is_solving:
            raise RuntimeError(
                "this Solver is in the middle of a solve: change it or solve again after that has returned, "
                "not from its callback or from another thread"
            )

    def change(self, **changes: Any) -> None:
        """Set any of `c`, `lower`, `upper`, `row_lower`, `row_upper`, `offset`, `maximize`, `A` and `hessian`.

        A vector is given whole, as to `problems.Model`, or as a mapping from names or positions to new entries.
        So is a matrix, with pairs of those as keys. An entry of the Hessian sets its mirror image too.
        """
        if self._is_solving:
            self._refuse_while_solving()
        model = plainly_changed(self._model, changes) or changed(self._model, changes, self._positions)
        if "hessian" in changes and self._systems is None:  # else the method is "auto", which takes any
            choices = self._choices
            checked_choices(model, choices.method, self._linear_solver.fresh(), choices.presolve, choices.crossover)
        if "A" in changes or stored(model, "hessian") is not stored(self._model, "hessian"):
            self._memory.simplex = self._memory.standardisation = self._memory.model = None
        self._model = model

    def add_columns(
        self, c: Any, A: Any = None, lower: Any = 0.0, upper: Any = None, *, names: Sequence[str] | None = None
    ) -> None:
        """Append a variable for each cost in `c`. `A` has their columns; for one variable a vector will do."""
        self._extend(with_columns(self._model, c, A, lower, upper, [names] if isinstance(names, str) else names))

    def add_rows(
        self, A: Any, row_lower: Any = None, row_upper: Any = None, *, names: Sequence[str] | None = None
    ) -> None:
        """Append the rows row_lower ≤ Ax ≤ row_upper. For one row a vector will do."""
        self._extend(with_rows(self._model, A, row_lower, row_upper, [names] if isinstance(names, str) else names))

    def delete_columns(self, columns: Any) -> None:
        """Remove variables, given as a name, a position, a list of those, or a mask. Later positions move down."""
        self._delete([], columns)

    def delete_rows(self, rows: Any) -> None:
        """Remove rows, given as a name, a position, a list of those, or a mask. Later positions move down."""
        self._delete(rows, [])

    def _extend(self, model: Model) -> None:
        self._resize(model, self._memory.extended(model))

    def _delete(self, rows: Any, columns: Any) -> None:
        kept = all_but(rows, self._positions["rows"]), all_but(columns, self._positions["columns"])
        model = restricted(self._model, *kept)
        self._resize(model, self._memory.restricted(self._model, model, *kept))

    def _resize(self, model: Model, memory: Memory) -> None:
        self._refuse_while_solving()
        self._model, self._memory, self._positions = model, memory, positions_in(model)

    def __getstate__(self) -> dict[str, Any]:
        """Also serves `copy.copy`. Models and optima are replaced, never changed, so copies may share them."""
        fresh = {"_linear_solver": self._linear_solver.fresh(), "_series": None, "_is_solving": False}
        return vars(self) | fresh | {"_pivoting": None, "_budget": None, "_memory": self._memory.optimum_only()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In format version 2, a series marked a solver whose method and backend were both "auto"."""
        vars(self).update(state, _series=Series(), _is_solving=False, _pivoting=None, _budget=Budget())
        if "_systems" not in state:
            self._systems = self._linear_solver.small_systems if state.get("_series") else None

    def __repr__(self) -> str:
        return f"<Solver of {self._model!r}>"


def _work_of(context: Context) -> float:
    formulations = filter(None, (context.original, context.presolved))
    runs = [run for each in formulations for run in (each.trial, each.crossover) if run is not None]
    return setup_work(context.original.model) + context.linear_solver.algebra.work + sum(run.work for run in runs)
