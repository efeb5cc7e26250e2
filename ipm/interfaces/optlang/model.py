"""The optlang model."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from copy import copy
from math import isinf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import scipy.sparse as sp
from optlang import interface
from optlang.container import Container

import problems
from ipm.analysis.infeasible_subset import InfeasibleSubset, subset_by_name
from ipm.interfaces.optlang.configuration import Configuration
from ipm.interfaces.optlang.elements import Constraint, Objective, Variable
from ipm.interfaces.optlang.polynomials import Terms, terms_of
from ipm.interfaces.optlang.session import Session, arguments
from ipm.result import Result
from ipm.warm_start.solver import Solver
from problems.names import names_of, writable

_STATUSES = {"inaccurate": interface.NUMERIC}  # the others have our names


class Model(interface.Model):
    """An optlang model. `Model(problem=...)` makes one from a `problems.Model` or an `ipm.Solver`.

    A copy or a pickle starts from the same basis as the original.
    """

    _objective: Objective
    _variables: Container

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        self._session = Session()
        super().__init__(*arguments, **keywords)
        # COBRApy would turn to another solver for a quadratic objective, unless this one is on its list.
        cobra = sys.modules.get("cobra.util.solver")
        if cobra and (name := cobra.interface_to_str(self.interface)) not in cobra.qp_solvers:
            cobra.qp_solvers.append(name)

    @property
    def problem(self) -> Solver:
        """The `ipm.Solver`, with the model as it now stands. It is for looking at: change the optlang model."""
        self.update()
        return self._session.current(self, self.configuration.solve_options())

    @property
    def result(self) -> Result | None:
        """The `ipm.Result` of the last solve."""
        return self._session.result

    @property
    def is_integer(self) -> bool:
        self.update()
        return bool(self._session.integers)

    def _set_objective(self, objective: Objective) -> None:
        if not isinstance(objective, Objective):
            raise TypeError(f"the objective must be an {Objective.__module__}.Objective, not {type(objective)}")
        self._adopt(objective._terms)
        self._objective.problem = None
        self._objective, objective.problem = objective, self
        self._session.rewritten(objective)

    objective = property(interface.Model.objective.fget, _set_objective)

    def optimize(self) -> str:
        """Solve, from the last basis if there is one, and return the status."""
        self.update()
        self._status = None
        status = self._session.solve(self, self.configuration.solve_options()).status
        self._status = _STATUSES.get(status, status.value)
        return self._status

    @classmethod
    def clone(cls, model: Any, use_json: bool = True, use_lp: bool = False) -> Model:
        """A copy of a model of any interface. It goes by the coefficients, which is quicker than by JSON."""
        if use_lp or any(each.indicator_variable is not None for each in model.constraints):
            return super().clone(model, use_json, use_lp)
        twin = cls(model.name)
        twin._fill(*_plain_data(model))
        twin.configuration = Configuration.clone(model.configuration, problem=twin)
        return twin

    def to_lp(self) -> str:
        """The text of an LP file, in which integer variables are continuous."""
        with TemporaryDirectory() as folder:
            path = Path(folder, "model.lp")
            problems.write(self._with_names(), path)
            return path.read_text(encoding="utf-8")

    @classmethod
    def from_lp(cls, text: str) -> Model:
        """A model from the text of an LP file."""
        with TemporaryDirectory() as folder:
            (path := Path(folder, "model.lp")).write_text(text, encoding="utf-8")
            return cls(problem=problems.read(path))

    def _with_names(self) -> problems.Model:
        columns, rows = {variable: j for j, variable in enumerate(self.variables)}, self.constraints
        names = {"column_names": self.variables.keys(), "row_names": rows.keys()}
        return problems.Model(**arguments(columns, rows, self.objective), **names)

    def _get_primal_values(self) -> list[float | None]:
        return self._session.values("x", self.variables)

    def _get_reduced_costs(self) -> list[float | None]:
        return self._session.values("reduced_costs", self.variables)

    def _get_shadow_prices(self) -> list[float | None]:
        return self._session.values("row_duals", self.constraints)

    def _set_variable_bounds_on_problem(self, var_lb: list[Any], var_ub: list[Any]) -> None:
        self._session.moved_columns.update(variable for variable, _ in var_lb + var_ub)

    def _adopt(self, terms: Terms) -> None:
        self.update()
        self._add_missing_variables(terms)

    def _add_missing_variables(self, terms: Terms) -> None:
        if missing := {each for key in terms for each in key if getattr(each, "problem", None) is not self}:
            if strangers := [each for each in missing if not isinstance(each, Variable)]:
                raise TypeError(f"{strangers[0]} is not an {Variable.__module__}.Variable")
            self._add_variables(sorted(missing, key=lambda variable: variable.name))

    def _add_variables(self, variables: Sequence[Variable]) -> None:
        super()._add_variables(variables)
        for variable in variables:
            self._session.added(variable)

    def _add_constraints(self, constraints: Sequence[Constraint], sloppy: bool = False) -> None:
        self._session.resized = True
        for constraint in constraints:
            self._add_missing_variables(constraint._terms)
            self._session.rewritten(constraint)
        super()._add_constraints(constraints, sloppy=True)

    def _remove_variables(self, variables: Sequence[Variable]) -> None:
        if absent := [variable.name for variable in variables if variable not in self._variables]:
            raise LookupError(f"the variable {absent[0]} is not in this model")
        self._session.resized, gone = True, set(variables)
        self._session.integers -= gone
        for element in (*self._constraints, self._objective):
            element._drop(gone)
        for variable in gone:
            variable.problem = None
            del self._variables_to_constraints_mapping[variable.name]
        self._variables = Container(variable for variable in self._variables if variable not in gone)

    def _remove_constraints(self, constraints: Sequence[Constraint]) -> None:
        self._session.resized = True
        super()._remove_constraints(constraints)

    def _initialize_model_from_problem(self, problem: Any) -> None:
        source = problem.model if isinstance(problem, Solver) else problem
        if not isinstance(source, problems.Model):
            raise TypeError(f"problem must be a problems.Model or an ipm.Solver, not {type(problem).__name__}")
        columns, rows = (writable(names_of(source, axis), _without_spaces) for axis in ("columns", "rows"))
        lower, upper, row_lower, row_upper = (
            [None if isinf(bound) else bound for bound in bounds.tolist()]
            for bounds in (source.lower, source.upper, source.row_lower, source.row_upper)
        )
        A, H = source.A.tolil(), sp.coo_array((0, 0) if source.hessian is None else source.hessian)
        entries = [{(j,): value for j, value in zip(*row, strict=True)} for row in zip(A.rows, A.data, strict=True)]
        costs: Terms = {(): source.offset} | {(j,): value for j, value in enumerate(source.c.tolist())}
        costs |= {(i, j): h / (1 + (i == j)) for i, j, h in zip(H.row, H.col, H.data.tolist(), strict=True) if i <= j}
        self._fill(
            list(zip(columns, lower, upper, strict=True)),
            list(zip(rows, row_lower, row_upper, entries, strict=True)),
            (None, "max" if source.maximize else "min", costs),
        )

    def _fill(self, columns: Sequence[Any], rows: Sequence[Any], objective: Any) -> None:
        """From plain data, whose terms give variables by their positions. This is far quicker than SymPy."""
        variables = [Variable(*column) for column in columns]

        def with_terms(element: Any, terms: Terms) -> Any:
            element._set_terms({tuple(variables[j] for j in key): value for key, value in terms.items() if value})
            return element

        self.add(variables)
        self.add([with_terms(Constraint(0, lb, ub, name=name), terms) for name, lb, ub, terms in rows])
        self.objective = with_terms(Objective(0, name=objective[0], direction=objective[1]), objective[2])

    def __getstate__(self) -> dict[str, Any]:
        columns = {variable: j for j, variable in enumerate(self.variables)}
        rows, session = {constraint: i for i, constraint in enumerate(self.constraints)}, self._session

        return {
            "name": self.name,
            "data": _plain_data(self),
            "configuration": self.configuration.__getstate__(),
            "solver": (copy(session.solver), session.options),
            "solver's order": ([columns.get(each) for each in session.columns], [rows.get(i) for i in session.rows]),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Model.__init__(self, state["name"])
        self._fill(*state["data"])
        self.configuration, session = Configuration(self, **state["configuration"]), self._session
        session.solver, session.options = state["solver"]
        columns, rows = state["solver's order"]
        session.columns, session.rows = _positions(self.variables, columns), _positions(self.constraints, rows)


def infeasible_subset(model: Any, *, relax: bool = False, time_limit: float | None = None) -> InfeasibleSubset:
    """`ipm.infeasible_subset` of an optlang or COBRApy model with any solver, by the names that optlang has."""
    source = getattr(model, "solver", model)
    if not isinstance(source, interface.Model):
        raise TypeError(f"expected an optlang or COBRApy model, not {type(model).__name__}")
    ours = source if isinstance(source, Model) else Model.clone(source)
    ours.update()
    if not (relax or ours.configuration.options.get("relax")):
        ours._session.refuse_integers("relax=True")
    return subset_by_name(ours._with_names(), time_limit)


def _plain_data(model: Any) -> tuple[list[Any], list[Any], Any]:
    """What `Model._fill` takes."""
    position = {variable.name: j for j, variable in enumerate(model.variables)}

    def plain(element: Any, degree: int) -> Terms:
        terms = element._terms if isinstance(model, Model) else terms_of(element.expression, degree)
        return {tuple(position[each.name] for each in key): value for key, value in terms.items()}

    return (
        [(each.name, each.lb, each.ub, each.type) for each in model.variables],
        [(each.name, each.lb, each.ub, plain(each, 1)) for each in model.constraints],
        (model.objective.name, model.objective.direction, plain(model.objective, 2)),
    )


def _positions(elements: Container, order: Sequence[int | None]) -> dict[Any, int]:
    """None stands for one that the solver still has, but the model no longer."""
    return {object() if k is None else elements[k]: position for position, k in enumerate(order)}


def _without_spaces(name: str) -> str:
    return "_".join(name.split()) or "_"
