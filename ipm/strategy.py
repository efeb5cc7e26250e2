"""What is tried, and in which order, until the model is settled."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ipm.control import Control
from ipm.methods import DualSimplex, Homogeneous, PrimalDual, driver
from ipm.methods.algebra import Algebra
from ipm.methods.contract import Method
from ipm.presolve import presolve
from ipm.referee import Findings, IterateReferee
from ipm.standard_form import Standardisation
from ipm.verify import Judge
from ipm.vertex.flow import find_vertex, run_simplex
from ipm.way_back import Transformation
from problems import Model

_NEARLY_OPTIMAL = 1e-5  # from here crossover is quicker than a fresh start
_ENOUGH_FOR_CROSSOVER = 1e-8


class Strategy:
    """The options of a solve, put to work.

    Attributes:
        trouble: why the last run that failed did so.
        wants_vertex: whether an optimum should come with a basis.
        rescued: whether crossover took over from a method that gave up.
        start: as `Result.start`.
    """

    def __init__(
        self, method: Method | DualSimplex, algebra: Algebra, presolve: bool, crossover: bool, control: Control
    ) -> None:
        self.method, self.algebra, self.presolve, self.control = method, algebra, presolve, control
        self.trouble, self.rescued = "", False
        self.wants_vertex = crossover or isinstance(method, DualSimplex)
        self.start = "basis" if isinstance(method, DualSimplex) and method.is_warm else "cold"

    def backend(self) -> tuple[str, str]:
        """The name of the backend that finished, and the reason for it."""
        if isinstance(self.method, DualSimplex) or self.start == "basis":
            return "lu", "the simplex method uses a sparse LU and no projections"
        return self.algebra.name, self.algebra.reason

    def settle(self, findings: Findings) -> None:
        if self.wants_vertex:
            self._search_for_vertex(findings)
        else:
            self._search(findings)
        if findings.status is None and findings.ray is not None:
            self._find_feasible_point(findings)

    def _search_for_vertex(self, findings: Findings) -> None:
        """Crossover gains the last digits more surely than an interior method, so that stops early."""
        with findings.content_with(_ENOUGH_FOR_CROSSOVER):
            self._search(findings)
            has_optimum = findings.optimal
        if has_optimum and findings.basis is None:
            find_vertex(findings, self.method, self.control)
        if has_optimum and not findings.decided:
            self._search(findings)

    def _search(self, findings: Findings) -> None:
        model = findings.judge.model
        if self.presolve and not (isinstance(self.method, DualSimplex) and self.method.is_warm):
            reduction = presolve(model)
            if reduction.infeasibility is not None:
                findings.offer_farkas(reduction.infeasibility)
            elif reduction.unbounded_ray is not None:
                findings.offer_ray(reduction.unbounded_ray)
            elif reduction.model.A.shape != model.A.shape:
                self._attempt(findings, reduction.model, [reduction])
        if not findings.decided:
            self._attempt(findings, model, [])
        if not findings.decided and not isinstance(self.method, PrimalDual | Homogeneous | DualSimplex):
            self._diagnose(findings)
        self._rescue(findings)

    def _rescue(self, findings: Findings) -> None:
        """Let crossover take over, unless the caller chose the method or the backend and so is studying them."""
        ours = type(self.method) is PrimalDual and self.algebra.is_automatic
        if not findings.decided and findings.judge.model.hessian is None and (ours or self.wants_vertex):
            find_vertex(findings, self.method, self.control)
            self.rescued = findings.decided

    def _attempt(self, findings: Findings, model: Model, way_back: Sequence[Transformation]) -> None:
        if isinstance(self.method, DualSimplex):
            run_simplex(findings, model, way_back, self.method, self.control)
            self.trouble = "rounding errors stopped the simplex method"
            return
        methods: list[Method] = [self.method, Homogeneous()] if isinstance(self.method, PrimalDual) else [self.method]
        self._iterate(findings, self._standardised(model), way_back, methods)

    def _standardised(self, model: Model) -> Standardisation:
        return Standardisation(model)

    def _iterate(
        self,
        findings: Findings,
        standardisation: Standardisation,
        way_back: Sequence[Transformation],
        methods: Sequence[Method],
    ) -> None:
        form, way_back = standardisation.form, [standardisation, *way_back]
        for method in methods:
            referee = IterateReferee(findings, form, way_back)
            try:
                with form.team.together():
                    trouble = driver.run(method, form, self.algebra, referee, self.control)
            finally:
                referee.conclude()
            if findings.decided:
                return
            self.trouble = f"{method.name} gave up because {trouble}"
            if method is self.method and findings.best and findings.best.errors.worst < _NEARLY_OPTIMAL:
                self._rescue(findings)
                if findings.decided:
                    return

    def _by_default_method(self, model: Model, findings: Findings) -> Findings:
        """A solve on the side, which leaves no trace in the history of the method that the caller is studying."""
        aside = Findings(Judge(model, findings.judge.A), findings.tol)
        Strategy(PrimalDual(), self.algebra.fresh(), self.presolve, False, Control())._search(aside)
        return aside

    def _diagnose(self, findings: Findings) -> None:
        """The other methods assume an optimum. If one gave up, find out whether there is none."""
        aside = self._by_default_method(findings.judge.model, findings)
        findings.farkas, findings.ray = aside.farkas, aside.ray

    def _find_feasible_point(self, findings: Findings) -> None:
        """A ray makes the model unbounded only if it has a point: solve it again without an objective."""
        model = findings.judge.model._with(c=np.zeros(len(findings.judge.model.c)), hessian=None, offset=0.0)
        if isinstance(self.method, PrimalDual | DualSimplex):
            self._search(feasibility := Findings(Judge(model, findings.judge.A, findings.judge.team), findings.tol))
        else:
            feasibility = self._by_default_method(model, findings)
        findings.farkas = feasibility.farkas
        if feasibility.optimal and feasibility.best is not None:
            findings.feasible_point = feasibility.best.x
