"""Tolerances down to rounding: refinement of a nearly optimal vertex, until its rounding passes the check."""

from __future__ import annotations

import numpy as np

from ipm.checks.incumbent import Evidence, Incumbent
from ipm.refine.exact.simplex import ExactSimplex
from ipm.refine.rational_lp import RationalLP
from ipm.refine.rationals import Rationals, as_binary
from ipm.refine.refinement import Refinement
from ipm.runtime.monitor import Monitor
from ipm.vertex.basis import Basis

_ACCURACY = 1e-25
_CONVERGED, _CONFIRMED = 1e-9, 1e-20  # in scaled units, where the model's own cannot hide an error
# Where doubles cannot find the basis, a small model gets pivots in rational arithmetic: so many entries, times pivots.
_LARGEST_FOR_EXACT, _EXACT_WORK = 3000, 50_000


def refine_best(incumbent: Incumbent, monitor: Monitor) -> bool:
    """Returns whether there is nothing left to gain, since x and y pass or have more digits than doubles hold."""
    assert incumbent.best is not None
    lp = RationalLP(incumbent.check.model, as_binary)
    refinement, violation = Refinement(lp, incumbent.last_basis, incumbent.best.x, incumbent.best.y, monitor), np.inf
    for violation in refinement.rounds(_ACCURACY):
        if _offer(incumbent, refinement.x, refinement.y, refinement.basis(), violation):
            return True
    size = lp.A.pattern.nnz + lp.m + lp.n
    if violation <= _ACCURACY or size > _LARGEST_FOR_EXACT:
        return violation <= _ACCURACY
    simplex = ExactSimplex(lp, ~refinement.tableau.nonbasic(), refinement.at_upper, monitor)
    proof = simplex.solve(most_pivots=_EXACT_WORK / size)
    if proof.certificate is not None:
        offer = incumbent.offer_farkas if proof.x is None else incumbent.offer_ray
        offer(proof.certificate.normalised().floats())
    if proof.x is None or proof.y is None or proof.basis is None:
        return False
    _offer(incumbent, proof.x, proof.y, proof.basis, 0.0)
    return True


def _offer(incumbent: Incumbent, x: Rationals, y: Rationals, basis: Basis, violation: float) -> bool:
    evidence = Evidence.IN_LONG_NUMBERS if violation <= _CONFIRMED else Evidence.ON_FACE * (violation <= _CONVERGED)
    if incumbent.offer_solution(x.floats(), np.where(basis.rows == "basic", 0.0, y.floats()), evidence):
        incumbent.basis = basis
    return incumbent.optimal and (not incumbent.is_doubted or violation <= _CONFIRMED)
