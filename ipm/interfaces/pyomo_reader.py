"""A Pyomo model as a `Model`. Of one that comes again, only what Pyomo reports as changed is read."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ipm.interfaces.common import NAME, integer_refusal, needs
from problems.model import Model

with needs("pyomo"):
    from pyomo import core
    from pyomo.common.errors import DeveloperError
    from pyomo.contrib.observer.model_observer import ModelChangeDetector, Observer, Reason
    from pyomo.contrib.solver.common.util import IncompatibleModelError
    from pyomo.repn import generate_standard_repn

_UNDERSTOOD = {core.Block, core.Objective, core.Constraint, core.Suffix}


class Translation(NamedTuple):
    """The variables and constraints are in the order of the model's columns and rows."""

    model: Model
    variables: list[Any]
    constraints: list[Any]


class _Row(NamedTuple):
    entries: dict[int, float]
    lower: float | None
    upper: float | None
    name: str


class _Column(NamedTuple):
    lower: float | None
    upper: float | None
    is_continuous: bool
    name: str


class _Goal(NamedTuple):
    costs: dict[int, float]
    products: dict[tuple[int, int], float]
    offset: float
    maximize: bool


class Reader:
    """Watching a model costs as much as reading it, so that begins only when the same one comes a second time."""

    def __init__(self) -> None:
        self._last: _Terms | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of a solver does not take the model along."""
        return Reader, ()

    def read(self, block: Any, relax: bool) -> Translation:
        terms, self._last = self._last, None  # what a refusal leaves half read is not used again
        kinds = block.collect_ctypes(active=True) - _UNDERSTOOD
        if others := [kind for kind in kinds if issubclass(kind, core.base.component.ActiveComponent)]:
            raise IncompatibleModelError(f"{NAME} cannot solve a model with an active {others[0].__name__}")
        if terms is not None and terms.block is block:
            terms.read_changes()
        else:
            terms = _Terms(block)
        translation, self._last = terms.translation(relax), terms
        return translation


class _Terms(Observer):
    """What has been read of each component. A variable goes by its `id`, and a fixed one counts as a number.

    Rows and columns that stay keep their order, and new ones come last, so that a warm start can follow them.
    """

    def __init__(self, block: Any) -> None:
        self.block = block
        self._detector: Any = None
        self._can_watch = True
        self._variables: dict[int, Any] = {}
        self._columns: dict[int, _Column] = {}
        self._rows: dict[Any, _Row] = {}
        self._stale: dict[Any, None] = {}  # the constraints to read, in order
        self._goal: _Goal | None = None
        self._goal_shape: Any = None  # what the columns and the Hessian depend on
        self._matrices: tuple[Any, Any] | None = None  # A and the Hessian
        self._forget()

    def read_changes(self) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "ModelChangeDetector does not detect changes to suffixes")
            try:
                if self._detector is not None:
                    return self._detector.update()
                if self._can_watch:
                    self._detector = ModelChangeDetector(self.block, [self])
            except (NotImplementedError, DeveloperError):  # it does not know all kinds of expressions
                self._detector, self._can_watch = None, False
        self._forget()

    def _forget(self) -> None:
        self._stale = dict.fromkeys(self.block.component_data_objects(core.Constraint, active=True))
        self._rows = {constraint: row for constraint, row in self._rows.items() if constraint in self._stale}
        self._columns, self._goal, self._matrices = {}, None, None

    def _update_constraints(self, cons: Mapping[Any, Any]) -> None:
        for constraint, reason in cons.items():
            if reason & Reason.removed:
                del self._rows[constraint]
                self._matrices = None
            else:
                self._stale[constraint] = None

    def _update_objectives(self, objs: Mapping[Any, Any]) -> None:
        self._goal = None

    def _update_sos_constraints(self, cons: Mapping[Any, Any]) -> None:
        """A model that has any is refused before."""

    def _update_variables(self, variables: Mapping[Any, Any]) -> None:
        for variable, reason in variables.items():
            self._columns.pop(id(variable), None)
            if reason & (Reason.fixed | Reason.value):
                self._stale |= dict.fromkeys(self._detector.get_constraints_impacted_by_var(variable))
                if self._detector.get_objectives_impacted_by_var(variable):
                    self._goal = None

    def _update_parameters(self, params: Mapping[Any, Any]) -> None:
        for parameter in (parameter for parameter, reason in params.items() if reason & Reason.value):
            self._stale |= dict.fromkeys(self._detector.get_constraints_impacted_by_param(parameter))
            if self._detector.get_objectives_impacted_by_param(parameter):
                self._goal = None
            for variable in self._detector.get_variables_impacted_by_param(parameter):
                self._columns.pop(id(variable), None)

    def _read(self) -> tuple[_Goal, Any, Any]:
        """Whatever is missing or stale. Returns the goal, A and the Hessian."""
        goal = self._goal = self._goal or self._read_goal()
        for constraint in self._stale:
            self._read_row(constraint)
        self._stale = {}
        A, hessian = self._matrices = self._matrices or self._assemble(goal)
        for key in self._variables.keys() - self._columns.keys():
            each = self._variables[key]
            lower, upper = each.bounds
            self._columns[key] = _Column(lower, upper, each.is_continuous(), each.name)
        return goal, A, hessian

    def translation(self, relax: bool) -> Translation:
        goal, A, hessian = self._read()
        if any(len({each.name for each in kind.values()}) < len(kind) for kind in (self._rows, self._columns)):
            self._forget()  # a component has been renamed, which Pyomo does not report, and another has its old name
            goal, A, hessian = self._read()
        rows, columns = self._rows.values(), [self._columns[key] for key in self._variables]
        if not relax and (integers := [each.name for each in columns if not each.is_continuous]):
            raise IncompatibleModelError(integer_refusal(integers, "the option relax=True"))
        model = Model(
            c=[goal.costs.get(key, 0.0) for key in self._variables],
            A=A,
            row_lower=[each.lower for each in rows],
            row_upper=[each.upper for each in rows],
            lower=[each.lower for each in columns],
            upper=[each.upper for each in columns],
            offset=goal.offset,
            maximize=goal.maximize,
            hessian=hessian,
            row_names=[each.name for each in rows],
            column_names=[each.name for each in columns],
        )
        return Translation(model, list(self._variables.values()), list(self._rows))

    def _keys(self, variables: Iterable[Any]) -> list[int]:
        self._variables.update(zip(keys := list(map(id, variables)), variables, strict=True))
        return keys

    def _linear(self, terms: Any) -> dict[int, float]:
        return dict(zip(self._keys(terms.linear_vars), terms.linear_coefs, strict=True))

    def _read_goal(self) -> _Goal:
        objectives = list(self.block.component_data_objects(core.Objective, active=True))
        if len(objectives) > 1:
            raise IncompatibleModelError(f"{NAME} takes one objective, but {len(objectives)} are active")
        terms = generate_standard_repn(objectives[0].expr if objectives else 0.0, quadratic=True)
        if terms.nonlinear_expr is not None:
            raise IncompatibleModelError(f"objective {objectives[0].name} is neither linear nor quadratic")
        costs, pairs = self._linear(terms), [(i, j) for i, j in map(self._keys, terms.quadratic_vars)]
        goal = _Goal(
            costs,
            dict(zip(pairs, terms.quadratic_coefs, strict=True)),
            terms.constant,
            bool(objectives) and objectives[0].sense == core.maximize,
        )
        if (shape := (set(costs), goal.products)) != self._goal_shape:
            self._goal_shape, self._matrices = shape, None
        return goal

    def _read_row(self, constraint: Any) -> None:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        if not terms.is_linear():
            raise IncompatibleModelError(f"constraint {constraint.name} is not linear")
        lower, upper = (None if side is None else side - terms.constant for side in (lower, upper))
        old, entries = self._rows.get(constraint), self._linear(terms)
        self._rows[constraint] = _Row(entries, lower, upper, constraint.name)
        if old is None or old.entries != entries:
            self._matrices = None

    def _assemble(self, goal: _Goal) -> tuple[Any, Any]:
        """It also drops the variables that are no longer in any term."""
        rows = [row.entries for row in self._rows.values()]
        used = set(goal.costs).union(*rows, *goal.products)
        self._variables = {key: variable for key, variable in self._variables.items() if key in used}
        self._columns = {key: column for key, column in self._columns.items() if key in used}
        n, place = len(used), {key: j for j, key in enumerate(self._variables)}

        def places(groups: Iterable[Iterable[int]]) -> Any:
            return np.fromiter(map(place.__getitem__, chain.from_iterable(groups)), int)

        values = np.fromiter(chain.from_iterable(map(dict.values, rows)), float)
        A = sp.csr_array((values, places(rows), np.cumsum([0, *map(len, rows)])), shape=(len(rows), n))
        if not goal.products:
            return A.tocsc(), None
        pairs = places(goal.products).reshape(-1, 2)
        half = sp.coo_array((np.fromiter(goal.products.values(), float), tuple(pairs.T)), shape=(n, n))
        return A.tocsc(), half + half.T
