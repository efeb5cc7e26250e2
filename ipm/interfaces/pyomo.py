"""Pyomo: `ipm.interfaces.pyomo.Solver().solve(model)`, or `SolverFactory("projection_ipm")` once this is imported."""

from __future__ import annotations

import contextlib
import datetime
import functools
import importlib.metadata
import inspect
import io
import time
from collections.abc import Iterable, Iterator
from typing import Any

from ipm.analysis.infeasible_subset import InfeasibleSubset, subset_by_name
from ipm.driver.solve import solve
from ipm.interfaces.common import NAME, needs, solve_to_vertex
from ipm.interfaces.pyomo_reader import Reader, Translation
from ipm.interfaces.repeats import Repeats
from ipm.report.iteration_table import iteration_table
from ipm.result import Result
from problems.arrays import Vector

with needs("pyomo"):
    from pyomo.common.collections import ComponentMap
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.core.staleflag import StaleFlagManager

__all__ = ["Solver", "infeasible_subset"]

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "inaccurate": TerminationCondition.minStepLength,
    "iteration_limit": TerminationCondition.iterationLimit,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
}
_TOL = inspect.signature(solve).parameters["tol"].default


class Solver(SolverBase):
    """A Pyomo solver for LPs and convex QPs, with Pyomo's standard configuration (`tee`, `time_limit`, `threads`...).

    `solver_options` takes the options of `ipm.solve`, and `relax`: True solves the continuous relaxation of a model
    with integer variables, which is otherwise refused. `results.extra_info.result` is the `ipm.Result`.
    For an LP, `crossover` is True unless it is given. When one solver object solves a model again, it reads and passes
    on only what has changed, and starts from the last optimum.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._reader, self._repeats = Reader(), Repeats()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return _version()

    def solve(self, model: Any, **settings: Any) -> Results:
        config = self.config(value=settings, preserve_implicit=True)
        options = {"time_limit": config.time_limit, "threads": config.threads} | config.solver_options.value()
        StaleFlagManager.mark_all_as_stale()
        results = Results()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.UTC)
        start = time.perf_counter()
        results.timing_info.timer = timer = config.timer or HierarchicalTimer()
        with _timed(timer, "translate"):
            translation = self._reader.read(model, relax=bool(options.pop("relax", False)))
        with _timed(timer, "solve"):
            result = solve_to_vertex(
                translation.model, options, _Tee(config.tee) if config.tee else None, self._repeats.solve
            )
        results.timing_info.wall_time = time.perf_counter() - start
        results.solver_name, results.solver_version, results.solver_config = NAME, self.version(), config
        results.solver_log = _log(result)
        results.extra_info.result, results.extra_info.iteration_count = result, result.iterations
        results.solution_loader = loader = _Loader(model, translation, result)
        results.termination_condition = _CONDITIONS[result.status]
        results.solution_status = SolutionStatus.infeasible if loader.has_point else SolutionStatus.noSolution
        if loader.has_point and result.errors and result.errors.primal <= options.get("tol", _TOL):
            results.solution_status, results.incumbent_objective = SolutionStatus.feasible, result.objective
        if result.status == "optimal":
            results.solution_status = SolutionStatus.optimal
            results.incumbent_objective = results.objective_bound = result.objective
        elif config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError()
        if config.load_solutions and loader.has_point:
            with _timed(timer, "load solution"):
                loader.load_solution()
        return results


class _Classic(LegacySolverWrapper, Solver):
    """With Pyomo's classic arguments and results."""

    def _solution_handler(self, load_solutions: bool, model: Any, results: Results, *others: Any) -> Any:
        """Pyomo hands over only a point that has an objective. The bounds are set by now, so this one claims none."""
        if results.solution_loader.has_point:
            results.incumbent_objective = results.extra_info.result.objective
        return super()._solution_handler(load_solutions, model, results, *others)


SolverFactory.register(NAME, doc="The interior-point solver projection-ipm")(Solver, _Classic)


def infeasible_subset(model: Any, *, relax: bool = False, time_limit: float | None = None) -> InfeasibleSubset:
    """`ipm.infeasible_subset` of a Pyomo model, by the names of its constraints and variables."""
    return subset_by_name(Reader().read(model, relax).model, time_limit)


class _Loader(SolutionLoader):
    def __init__(self, block: Any, translation: Translation, result: Result) -> None:
        self._pyomo_model, self._translation, self._result = block, translation, result
        self.has_point = result.x is not None and result.status not in ("infeasible", "unbounded")

    def get_number_of_solutions(self) -> int:
        return int(self.has_point)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        return self._by_variable(self._present(self._result.x), vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        return self._by_variable(self._present(self._result.reduced_costs), vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        duals = dict(zip(self._translation.constraints, self._present(self._result.row_duals), strict=True))
        return duals if cons_to_load is None else {each: duals[each] for each in cons_to_load}

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        """All of them are loaded without a ComponentMap, which would take longer to fill than a warm solve."""
        if vars_to_load is not None:
            return super().load_vars(vars_to_load)
        for variable, value in zip(self._translation.variables, self._present(self._result.x), strict=True):
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def load_import_suffixes(self) -> None:
        if self.has_point:
            super().load_import_suffixes()

    def _present(self, values: Vector | None) -> list[float]:
        if values is None or not self.has_point:
            raise util.NoSolutionError()
        return values.tolist()

    def _by_variable(self, values: list[float], wanted: Iterable[Any] | None) -> ComponentMap:
        """Variables that the model does not use are left out."""
        found = ComponentMap(zip(self._translation.variables, values, strict=True))
        return found if wanted is None else ComponentMap((each, found[each]) for each in wanted if each in found)


@functools.cache
def _version() -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in importlib.metadata.version("projection-ipm").split(".")[:3])
    except importlib.metadata.PackageNotFoundError:  # run from a source folder
        return ()


@contextlib.contextmanager
def _timed(timer: Any, phase: str) -> Iterator[None]:
    timer.start(phase)
    try:
        yield
    finally:
        timer.stop(phase)


def _log(result: Result) -> str:
    with iteration_table(text := io.StringIO()) as show:
        for step in result.history:
            show(step)
    return f"{text.getvalue()}{result.message}\n"


class _Tee(io.StringIO):
    def __init__(self, streams: list[Any]) -> None:
        super().__init__()
        self._streams = streams

    def write(self, text: str) -> int:
        for stream in self._streams:
            stream.write(text)
        return len(text)
