"""Keeps an `ipm.Solver` in step with the variables, constraints and objective of an optlang model."""

from __future__ import annotations

import inspect
from collections.abc import Collection, Iterable, Mapping
from math import inf, nan
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.interfaces.common import integer_refusal, matrix_of_rows
from ipm.interfaces.optlang.elements import Constraint, Objective, Variable
from ipm.result import Result
from ipm.warm_start.solver import Solver
from problems.model import Model

_OPTIONS_OF_EACH_SOLVE = inspect.signature(Solver.solve).parameters.keys()


class Session:
    """Changes are only noted as they are made, and handed to the solver together before a solve.

    Attributes:
        columns, rows: the solver's position of each variable and constraint that it has.
        moved_columns, moved_rows: those whose bounds have changed since.
        rewritten_rows: those whose terms may have changed since.
        resized: whether any variable or constraint has come or gone since.
        options: those that the solver was made with.
    """

    def __init__(self) -> None:
        self.solver: Solver | None = None
        self.result: Result | None = None
        self.options: dict[str, Any] = {}
        self.columns: dict[Variable, int] = {}
        self.rows: dict[Constraint, int] = {}
        self.moved_columns: set[Variable] = set()
        self.moved_rows: set[Constraint] = set()
        self.rewritten_rows: set[Constraint] = set()
        self.integers: set[Variable] = set()
        self.resized = self._is_repriced = True
        self._solved_positions: dict[str, Mapping[Any, int]] = {}

    def retyped(self, variable: Variable) -> None:
        self.moved_columns.add(variable)
        (self.integers.discard if variable.type == "continuous" else self.integers.add)(variable)

    def rewritten(self, element: Any) -> None:
        if isinstance(element, Objective):
            self._is_repriced = True
        else:
            self.rewritten_rows.add(element)

    def added(self, variable: Variable) -> None:
        """One that comes back has lost all its terms, which the solver still has."""
        self.resized = True
        self.retyped(variable)
        if variable in self.columns:
            self.rewritten_rows.update(self.rows)
            self._is_repriced = True

    def refuse_integers(self, remedy: str) -> None:
        if self.integers:
            raise ValueError(integer_refusal(sorted(variable.name for variable in self.integers), remedy))

    def solve(self, model: Any, options: dict[str, Any]) -> Result:
        if not options.pop("relax", False):
            self.refuse_integers('{"relax": True} as the options of the configuration')
        self.result = None
        limits = {name: options[name] for name in options.keys() & _OPTIONS_OF_EACH_SOLVE}
        self.result = self.current(model, options).solve(**limits)
        self._solved_positions = {"x": self.columns, "reduced_costs": self.columns, "row_duals": self.rows}
        return self.result

    def current(self, model: Any, options: Mapping[str, Any]) -> Solver:
        """The solver, with the model as it now stands. An LP is solved to a vertex, from which the next one starts."""
        own = {name: options[name] for name in options.keys() - _OPTIONS_OF_EACH_SOLVE - {"relax"}}
        own = {"crossover": model.objective.is_Linear} | own
        solver, self.solver = self.solver, None  # one that a refusal leaves half changed is not used again
        if solver is None or own != self.options:
            self.columns, self.rows = _numbered(model.variables), _numbered(model.constraints)
            solver = Solver(Model(**arguments(self.columns, self.rows, model.objective)), **own)
        else:
            if self.resized:
                self._resize(solver, model.variables, model.constraints)
            solver.change(**self._changes(solver, model.objective))
        self.solver, self.options = solver, own
        self.moved_columns, self.moved_rows, self.rewritten_rows = set(), set(), set()
        self.resized = self._is_repriced = False
        return solver

    def values(self, vector: str, elements: Collection[Any]) -> list[Any]:
        """From the last result. None before any solve, and NaN for what that solve has no value for."""
        if self.result is None or (values := getattr(self.result, vector)) is None:
            return [None if self.result is None else nan] * len(elements)
        position = self._solved_positions[vector]
        return [nan if (k := position.get(element)) is None else values.item(k) for element in elements]

    def activity(self, constraint: Constraint) -> float | None:
        if self.result is None:
            return None
        linear = {key[0]: value for key, value in constraint._terms.items() if key}
        return float(np.dot(list(linear.values()), self.values("x", linear))) + constraint._terms.get((), 0.0)

    def _resize(self, solver: Solver, variables: Iterable[Variable], constraints: Iterable[Constraint]) -> None:
        """What stays keeps its order, and so its place in the basis. What is new comes last."""
        gone_columns, new_columns, self.columns = _compared(self.columns, variables)
        gone_rows, new_rows, self.rows = _compared(self.rows, constraints)
        if gone_rows:
            solver.delete_rows(gone_rows)
        if gone_columns:
            solver.delete_columns(gone_columns)
        if new_columns:
            solver.add_columns(np.zeros(len(new_columns)), None, *_column_bounds(new_columns).values())
        if new_rows:
            solver.add_rows(_matrix(self.columns, new_rows), *_row_bounds(new_rows).values())
        self.moved_columns = self.moved_columns & self.columns.keys()
        self.moved_rows = self.moved_rows & self.rows.keys()
        self.rewritten_rows = (self.rewritten_rows & self.rows.keys()).difference(new_rows)

    def _changes(self, solver: Solver, objective: Objective) -> dict[str, Any]:
        changes = _costs(self.columns, objective) if self._is_repriced else {}
        if objective.is_Linear and self.options["crossover"]:
            changes.pop("hessian", None)  # it was None before, and setting it would discard the factors
        if rows := self.rewritten_rows:
            A, places = solver.model.A, np.array([self.rows[row] for row in rows])
            A.data[np.isin(A.indices, places)] = 0.0
            new = _matrix(self.columns, rows).tocoo()
            changes["A"] = A + sp.csc_array((new.data, (places[new.row], new.col)), shape=A.shape)
        for moved, position, bounds in (
            (self.moved_columns, self.columns, _column_bounds),
            (self.moved_rows | rows, self.rows, _row_bounds),
        ):
            if moved:
                keys = [position[element] for element in moved]
                changes |= {name: dict(zip(keys, values, strict=True)) for name, values in bounds(moved).items()}
        return changes


def arguments(columns: Mapping[Variable, int], rows: Collection[Constraint], objective: Objective) -> dict[str, Any]:
    """Those of `problems.Model`, but for names."""
    return {"A": _matrix(columns, rows)} | _costs(columns, objective) | _column_bounds(columns) | _row_bounds(rows)


def _matrix(columns: Mapping[Variable, int], rows: Collection[Constraint]) -> sp.csr_array:
    entries = [{columns[key[0]]: value for key, value in row._terms.items() if key} for row in rows]
    return matrix_of_rows(entries, len(columns))


def _costs(columns: Mapping[Variable, int], objective: Objective) -> dict[str, Any]:
    c, products = np.zeros(len(columns)), []
    for key, value in objective._terms.items():
        if len(key) == 1:
            c[columns[key[0]]] = value
        elif key:
            products.append((value, columns[key[0]], columns[key[1]]))
    hessian = None
    if products:
        values, i, j = zip(*products, strict=True)
        hessian = sp.coo_array((values * 2, (i + j, j + i)), shape=(len(c), len(c)))
    return {
        "c": c,
        "offset": objective._terms.get((), 0.0),
        "hessian": hessian,
        "maximize": objective.direction == "max",
    }


def _column_bounds(variables: Collection[Variable]) -> dict[str, list[float]]:
    return {
        "lower": [-inf if each.lb is None else float(each.lb) for each in variables],
        "upper": [inf if each.ub is None else float(each.ub) for each in variables],
    }


def _row_bounds(rows: Collection[Constraint]) -> dict[str, list[float]]:
    constants = np.array([row._terms.get((), 0.0) for row in rows])
    return {f"row_{side}": (bounds - constants).tolist() for side, bounds in _column_bounds(rows).items()}


def _numbered(elements: Iterable[Any]) -> dict[Any, int]:
    return {element: k for k, element in enumerate(elements)}


def _compared(old: dict[Any, int], present: Iterable[Any]) -> tuple[list[int], list[Any], dict[Any, int]]:
    """The positions of those that are gone, the new ones, and the positions of all after both changes."""
    now = dict.fromkeys(present)
    new = [element for element in now if element not in old]
    gone = [k for element, k in old.items() if element not in now]
    return gone, new, _numbered([*(element for element in old if element in now), *new])
