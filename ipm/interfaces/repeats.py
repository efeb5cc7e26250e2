"""For tools that hand over a whole model at each solve: an `ipm.Solver` is told only what differs from the last."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.driver.solve import solve
from ipm.result import Result
from ipm.warm_start.solver import Solver
from problems.model import Model, shape_of

_OF_EACH_SOLVE = {"time_limit", "max_iterations", "callback", "verbose"}
_OF_THE_SOLVER = {"method", "backend", "tol", "presolve", "crossover", "threads"}
_DATA = ("c", "lower", "upper", "row_lower", "row_upper", "offset", "maximize", "A", "hessian")


class Repeats:
    """A model is taken for the last one, changed, if it has the same options and starts with some of its columns.

    Without names it must have the same shape. Any other gets a cold solve, as the first one does.
    """

    def __init__(self) -> None:
        self._last: tuple[Model, dict[str, Any], Solver | Result] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """The tool may copy or pickle what holds this, and options need not allow it."""
        return Repeats, ()

    def solve(self, model: Model, **options: Any) -> Result:
        """As `ipm.solve`. The model must not be changed afterwards."""
        own = {name: value for name, value in options.items() if name not in _OF_EACH_SOLVE}
        last, self._last = self._last, None  # a solver that a refusal leaves half changed is not used again
        gone = _gone(model, last[0]) if last and own.keys() <= _OF_THE_SOLVER and own == last[1] else None
        if last is None or gone is None:
            result = solve(model, **options)
            self._last = (model, own, result) if result.status == "optimal" else None
            return result
        before, _, kept = last
        solver = kept if isinstance(kept, Solver) else Solver(before, start=kept, **own)
        _update(solver, before, model, *gone)
        result = solver.solve(**{name: options[name] for name in options.keys() & _OF_EACH_SOLVE})
        self._last = model, own, solver
        return result


def _gone(model: Model, before: Model) -> tuple[list[int], list[int]] | None:
    """The rows and columns to delete, so that the model starts with the others; or None if it is another model."""
    names, old = (model.row_names, model.column_names), (before.row_names, before.column_names)
    if names == old:
        return ([], []) if shape_of(model) == shape_of(before) else None
    rows, columns = map(_skipped, names, old)
    return None if rows is None or columns is None or len(columns) == len(before.c) else (rows, columns)


def _skipped(names: list[str] | None, old: list[str] | None) -> list[int] | None:
    if names is None or old is None:
        return None
    skipped: list[int] = []
    for k, name in enumerate(old):
        if names[k - len(skipped) : k - len(skipped) + 1] != [name]:
            skipped.append(k)
    return skipped


def _update(solver: Solver, before: Model, model: Model, rows: list[int], columns: list[int]) -> None:
    if rows:
        solver.delete_rows(rows)
    if columns:
        solver.delete_columns(columns)
    before = solver.model if rows or columns else before
    m, n = shape_of(before)
    if len(model.c) > n:
        names = model.column_names and model.column_names[n:]
        solver.add_columns(model.c[n:], model.A[:m, n:], model.lower[n:], model.upper[n:], names=names)
    if len(model.row_lower) > m:
        names = model.row_names and model.row_names[m:]
        solver.add_rows(model.A[m:], model.row_lower[m:], model.row_upper[m:], names=names)
    solver.change(**_differences(model, before if shape_of(model) == (m, n) else solver.model))


def _differences(model: Model, before: Model) -> Mapping[str, Any]:
    return {name: getattr(model, name) for name in _DATA if not _same(getattr(model, name), getattr(before, name))}


def _same(new: Any, old: Any) -> bool:
    if sp.issparse(new) and sp.issparse(old):
        return all(np.array_equal(getattr(new, part), getattr(old, part)) for part in ("indptr", "indices", "data"))
    return new is old if new is None or old is None else np.array_equal(new, old)
