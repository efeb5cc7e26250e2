"""Mehrotra's infeasible predictor-corrector method, with Gondzio's centrality correctors."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from ipm.methods._bounds import recentred, safe_step
from ipm.methods.algebra import Algebra
from ipm.methods.contract import Iterate
from ipm.methods.newton import Conditions, Direction, Newton, Point
from ipm.methods.damping import T
from ipm.methods.start import mehrotra_start
from ipm.standard_form import StandardForm
import numpy as np


@dataclass(frozen=True)
class PrimalDual:
    """The default method.

    Attributes:
        correctors: the most centrality correctors in a step. None chooses by the cost of a factorisation.
    """

    name: ClassVar[str] = "primal-dual"
    patience: ClassVar[int] = 6
    solves_quadratic: ClassVar[bool] = True
    correctors: int | None = None

    def _start(self, conditions: Conditions) -> Point:
        return mehrotra_start(conditions)

    def iterates(self, form: StandardForm, algebra: Algebra) -> Iterator[Iterate]:
        conditions = Conditions(form, algebra)
        point, steps = self._start(conditions), (0.0, 0.0)
        while True:
            newton = Newton(conditions, point, inexact=True)
            yield newton.iterate(*steps)
            products = point.s * point.z
            affine = newton.direction(-products)
            sigma = (newton.mu_after(affine, affine.primal, affine.dual) / newton.mu) ** T('POW',3) if newton.mu else 0.0
            target = min(sigma, 1.0) * newton.mu
            direction = newton.direction(target - products - (1 if min(affine.primal,affine.dual)>T('SO',0) else (affine.primal*affine.dual)**T('SOP',.5)) * affine.s * affine.z)
            direction = newton.refined(_centred(newton, direction, target, int(T("NC", 2))))
            steps = _step_lengths(newton, direction) if newton.accepts(direction) else (0.0, 0.0)
            point = point.moved(direction.step, *steps)


def _centred(newton: Newton, direction: Direction, target: float, correctors: int) -> Direction:
    """Aim at longer steps, and correct the products that would stray from the target there, while that helps."""
    s, z = newton.point.s, newton.point.z
    for _ in range(correctors):
        if min(direction.primal, direction.dual) > T("GOOD", 0.9):
            break
        primal, dual = (min(1.0, T("AM", 1.5) * step + T("AA", 0.1)) for step in (direction.primal, direction.dual))
        r_c = recentred(direction.r_c, s, z, direction.s, direction.z, primal, dual, T("LO", 0.1) * target, T("HI", 10) * target)
        corrected = newton.direction(r_c)
        gain = (corrected.primal * corrected.dual) / (direction.primal * direction.dual)
        if gain > 1:
            direction = corrected
        if gain < T("GAIN", 1.1):
            break
    return direction


def _step_lengths(newton: Newton, direction: Direction) -> tuple[float, float]:
    """Mehrotra's rule: stop where the blocking product is a small share of the mean that full steps would give."""
    s, z, team = newton.point.s, newton.point.z, newton.conditions.team
    least = T("GF", 0.01) * newton.mu_after(direction, direction.primal, direction.dual)
    primal = team.min(safe_step(s, direction.s, z, direction.z, direction.dual, least, T("SMIN", 0.9)))
    dual = team.min(safe_step(z, direction.z, s, direction.s, direction.primal, least, T("SMIN", 0.9)))
    if newton.conditions.form.hessian is not None:
        primal = dual = min(primal, dual)
    return primal, dual
