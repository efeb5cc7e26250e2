"""A caller's guess or an earlier optimum, and the stages that it puts in front of a plan."""

from __future__ import annotations

from dataclasses import dataclass, fields, is_dataclass, replace
from math import inf
from typing import Any

import numpy as np

from ipm.driver.context import Context, Stage
from ipm.driver.options import Choices
from ipm.driver.stages import ActiveSetRun, iterate
from ipm.methods import ActiveSet, DualSimplex, PrimalDual
from ipm.methods.primal_dual import Recentred
from ipm.result import Result
from ipm.simplex.runs import PushingRun, Run, SimplexRun
from ipm.simplex.simplex import Simplex
from ipm.simplex.tableau import Tableau
from ipm.transform.minimisation import as_minimisation
from ipm.vertex.basis import Basis, require_fit
from problems.arrays import Vector, as_vector, refuse
from problems.labels import aligned, has_tables
from problems.model import Model, shape_of, stored


@dataclass
class Start:
    """x and y as those of a minimisation, a basis, and the simplex that last ran on this matrix. Each may be None.

    Attributes:
        is_over_budget: whether the last pivots from here were given up as too dear.
    """

    point: tuple[Vector, Vector] | None = None
    basis: Basis | None = None
    simplex: Simplex | None = None
    is_over_budget: bool = False


def checked_start(start: Any, model: Model) -> Start:
    """From the argument of `solve`. A Result without a point, such as an infeasible one, gives a cold start."""
    if isinstance(start, Basis):
        require_fit(start, model)
        return Start(basis=start)
    x, y, basis = (start.x, start.row_duals, start.basis) if isinstance(start, Result) else (start, None, None)
    if x is None:
        return Start()
    if has_tables(x):
        x = aligned((x, None, None, None, None, None, None), None, model.column_names)[0]
    m, n = shape_of(model)
    x, y = as_vector("start", x, n), np.zeros(m) if y is None else as_vector("start.row_duals", y, m)
    refuse("start", x, np.isinf(x))
    refuse("start.row_duals", y, np.isinf(y))
    if basis is not None:
        require_fit(basis, model)
    return Start((x, -y if model.maximize else y), basis)


def prepared(start: Start, choices: Choices, model: Model) -> tuple[Choices, list[Stage]]:
    """A method with a field `start` gets x and the row duals there. For the others there are stages."""
    method = choices.method
    if start.basis is not None and may_pivot(choices) and stored(model, "hessian") is None:
        return choices, [FromBasis(replace(choices.simplex, start=start.basis), start)]
    if (point := point_of(start, model)) is None:
        return choices, []
    if isinstance(method, DualSimplex):
        return choices, [FromVertexNear(method, start)]
    if isinstance(method, ActiveSet):
        return choices, [ActiveSetRun(point)]
    if isinstance(method, PrimalDual):
        return choices, [FromIterate(method, *point)]
    if is_dataclass(method) and any(field.name == "start" for field in fields(method)):
        in_callers_sense = point[0], -point[1] if model.maximize else point[1]
        return replace(choices, method=replace(choices.method, start=in_callers_sense), presolve=False), [_note_start]
    return choices, []


def _note_start(context: Context) -> None:
    context.start = "iterate"


def may_pivot(choices: Choices) -> bool:
    return choices.any_method or choices.wants_vertex


def point_of(start: Start, model: Model) -> tuple[Vector, Vector] | None:
    """Its own, or else the basic solution."""
    if start.point is not None or start.basis is None:
        return start.point
    with np.errstate(all="ignore"):
        tableau = Tableau(as_minimisation(model), DualSimplex())
        tableau.start_from(start.basis)
        tableau.refresh()
        return np.nan_to_num(tableau.in_model_units(tableau.x)), np.nan_to_num(tableau.row_duals(tableau.y))


@dataclass(frozen=True)
class FromBasis:
    """Runs the simplex method from the options' basis, in the tableau that the last such run left."""

    options: DualSimplex
    start: Start
    budget: float = inf

    def __call__(self, context: Context) -> None:
        used, self.start.simplex = self.start.simplex, None
        run = SimplexRun(context.incumbent, context.original.model, [], self.options, context.monitor, used)
        _pivot(run, "basis", self.start, self.budget, context)


@dataclass(frozen=True)
class FromVertexNear:
    """Pushes the point to a vertex, and runs the simplex method from there."""

    options: DualSimplex
    start: Start
    budget: float = inf

    def __call__(self, context: Context) -> None:
        assert self.start.point is not None
        run = PushingRun(context.incumbent, self.start.point, self.options, context.monitor)
        _pivot(run, "iterate", self.start, self.budget, context)


def _pivot(run: Run, kind: str, start: Start, budget: float, context: Context) -> None:
    before = context.method, context.start
    context.method, context.start = DualSimplex.name, kind
    start.is_over_budget = not run.advance(budget)
    if context.incumbent.decided:
        start.simplex = run.simplex
    elif start.is_over_budget:
        context.method, context.start = before
    else:
        context.failure = "rounding errors stopped the simplex method"


@dataclass(frozen=True)
class FromIterate:
    """Runs the method from the last optimum, re-centred."""

    method: PrimalDual
    x: Vector
    y: Vector

    def __call__(self, context: Context) -> None:
        if not context.linear_solver.takes_coupling and context.original.separated:
            return
        start = context.original.standardisation.core.scaled_point(self.x, self.y)
        context.start, context.linear_solver.may_escalate = "iterate", False  # a cold start is the cheaper cure
        try:
            iterate(Recentred(self.method.correctors, start=start), context.original, context, polishes=True)
        finally:
            context.linear_solver.may_escalate = True
