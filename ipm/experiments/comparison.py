"""Whole solves, side by side: every model with every backend and method."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import problems
from ipm.driver.options import method_named
from ipm.driver.solve import solve
from ipm.experiments.choices import labelled, labelled_backends
from ipm.experiments.table import Table
from ipm.experiments.watching import WatchedLinearSolver
from ipm.report import plots
from ipm.result import Status
from problems.formats.storage import stem_and_extension
from problems.names import printable
from projections.base.options import require_one_of

_PROVED = (Status.optimal, Status.infeasible, Status.unbounded)
_SILENT: dict[str, Any] = {"verbose": False, "callback": None}


@dataclass(frozen=True)
class Run:
    """One solve. What was not measured is None or NaN.

    Attributes:
        model, method, backend: their labels.
        status: that of the result, or "error" if reading or solving raised an exception.
        seconds: the whole solve.
        analysis_seconds, factor_seconds, project_seconds: in the backend, with the projections of refinement.
        factor_entries: the numbers that a factor stores, by the backend's estimate.
        worst_epsilon: the largest scale-free ε of a projection, after refinement.
        multiplier_error: the largest error of the backend's y before refinement, as in `projections.epsilon`.
        error: the largest of the result's primal error, dual error and gap.
        message: that of the result or the exception.
    """

    model: str
    method: str
    backend: str
    status: str
    message: str
    objective: float = math.nan
    iterations: int | None = None
    seconds: float = math.nan
    analysis_seconds: float = math.nan
    factor_seconds: float = math.nan
    project_seconds: float = math.nan
    factor_entries: int | None = None
    worst_epsilon: float = math.nan
    error: float = math.nan
    multiplier_error: float = math.nan


class Comparison(Table[Run]):
    """The runs of `compare`. It prints as a table, with times in seconds."""

    _row_type = Run
    _shown: ClassVar = {
        **{name: (name, "") for name in ("model", "method", "backend", "status")},
        "iterations": ("steps", "d"),
        "seconds": ("seconds", ".3f"),
        "analysis_seconds": ("analyse", ".3f"),
        "factor_seconds": ("factor", ".3f"),
        "project_seconds": ("project", ".3f"),
        "factor_entries": ("entries", ","),
        "worst_epsilon": ("eps", ".0e"),
        "multiplier_error": ("y error", ".0e"),
        "error": ("error", ".0e"),
    }

    def plot(self, measure: str = "seconds", axes: Any = None) -> Any:
        """Bars of a field of `Run` by model, with a cross for a model that was not solved. Returns the axes."""
        models, values = self._by_solver(measure)
        axes = axes or plots.new_axes()
        plots.grouped_bars(axes, models, values, measure.replace("_", " "))
        return axes

    def plot_profile(self, measure: str = "seconds", axes: Any = None) -> Any:
        """The performance profile: the share of models solved within each multiple of the best. Returns the axes."""
        values = self._by_solver(measure)[1]
        axes = axes or plots.new_axes()
        plots.performance_profile(axes, values, measure.replace("_", " "))
        return axes

    def _by_solver(self, measure: str) -> tuple[list[str], dict[str, list[float]]]:
        require_one_of("measure", measure, [name for name, (_, style) in self._shown.items() if style])
        if not self:
            raise ValueError("there are no runs to plot")
        models, one_method = list(dict.fromkeys(run.model for run in self)), len({run.method for run in self}) == 1
        values: dict[str, list[float]] = {}
        for run in self:
            row = values.setdefault(run.backend + ("" if one_method else f" {run.method}"), [math.inf] * len(models))
            value = getattr(run, measure)
            if run.status in _PROVED and value is not None and not math.isnan(value):
                row[models.index(run.model)] = value
        return models, values


def compare(
    models: Any, backends: Any = None, methods: Any = "primal-dual", *, progress: bool = True, **options: Any
) -> Comparison:
    """Solve every model with every backend and method.

    Each of the first three arguments is one item, a list, or a mapping from labels to items. A run that raises an
    exception gets the status "error", and the others go on. Ctrl-C returns the runs made so far.

    Args:
        models: `problems.Model` objects, or paths of files.
        backends: as in `solve`. None stands for every built-in backend that is installed.
        methods: as in `solve`.
        progress: show a progress bar, if standard error is a terminal.
        options: those of `solve`. `time_limit` holds for each run.
    """
    sources, backends = labelled(models, "model", _model_name), labelled_backends(backends)
    methods = labelled(methods, "method", lambda method: method_named(method).name)
    _check_options(options)
    runs: list[Run] = []
    with _progress_bar(len(sources) * len(backends) * len(methods), progress) as begin:
        try:
            for name, source in sources.items():
                model = _loaded(source)
                for method, backend in product(methods, backends):
                    begin(f"{printable(name)}: {method}, {backend}", len(runs))
                    runs.append(Run(name, method, backend, **_run(model, methods[method], backends[backend], options)))
                    if runs[-1].message.startswith("interrupted"):
                        raise KeyboardInterrupt
        except KeyboardInterrupt:
            pass
    return Comparison(runs)


def _model_name(model: Any) -> str:
    if isinstance(model, problems.Model):
        return model.name or "model"
    if isinstance(model, str | os.PathLike):
        return stem_and_extension(Path(model))[0]
    raise TypeError(f"a model is a problems.Model or the path of a file, not {type(model).__name__}")


def _check_options(options: dict[str, Any]) -> None:
    """A mistake in them is the caller's, and must not pass for a failure of every run."""
    for name in options.keys() & {"model", "method", "backend"}:
        raise TypeError(f"unknown option {name!r}; compare takes {name}s")
    solve(problems.Model([]), **options | _SILENT)


def _loaded(source: Any) -> problems.Model | Exception:
    try:
        return source if isinstance(source, problems.Model) else problems.read(source)
    except (OSError, ValueError, MemoryError) as error:
        return error


def _run(model: problems.Model | Exception, method: Any, backend: Any, options: dict[str, Any]) -> dict[str, Any]:
    watched = WatchedLinearSolver(backend)
    try:
        if isinstance(model, Exception):
            raise model
        result = solve(model, method, watched, **options)
    except Exception as error:
        return {"status": "error", "message": f"{type(error).__name__}: {error}"}
    return {
        "status": str(result.status),
        "message": result.message,
        "objective": float(result.objective),
        "iterations": result.iterations,
        "seconds": result.seconds - watched.seconds["checking"],
        "analysis_seconds": watched.seconds["analysis"],
        "factor_seconds": watched.algebra.factor_seconds,
        "project_seconds": watched.algebra.project_seconds,
        "factor_entries": int(watched.cost.entries) if watched.cost else None,
        "worst_epsilon": watched.algebra.worst_epsilon,
        "multiplier_error": watched.multiplier_error,
        "error": result.errors.worst if result.errors else math.nan,
    }


@contextmanager
def _progress_bar(total: int, wanted: bool) -> Iterator[Callable[[str, int], None]]:
    """Gives a function to call with the title of the next run and the number of finished ones."""
    from rich import console, progress

    screen = console.Console(stderr=True)
    title = progress.TextColumn("{task.description}", markup=False)
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn(), title
    hidden = not (wanted and screen.is_terminal)
    with progress.Progress(*columns, console=screen, transient=True, disable=hidden, refresh_per_second=2) as bar:
        task = bar.add_task("", total=total)
        yield lambda description, done: bar.update(task, description=description, completed=done, refresh=True)
