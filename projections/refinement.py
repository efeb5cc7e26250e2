"""Iterative refinement of a projection, for every backend.

Each step projects the residuals of both equations. The corrections are then combined so that the scale-free residual
is least (generalised conjugate residuals), which also converges when a factor is wrong in a few directions.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from projections.accuracy import row_scales, size_of
from projections.contract import Projection, Vector

if TYPE_CHECKING:
    from projections.projector import Factor

_MOST_STEPS = 12
_WORTHWHILE = 0.5  # a step is slow unless it leaves at most this share of ε
_MOST_SLOW_STEPS = 2


def refined(factor: Factor, c: Vector, p: Projection, target: float) -> Projection:
    """p itself if its ε meets the target, else the best that refinement reaches. Either has its `epsilon` set."""
    inner = factor._matrix.inner

    def norm(vector: Vector) -> float:
        return math.sqrt(inner(vector, vector))

    size = size_of(c, p, norm)
    scales = row_scales(size, factor._row_norms, p.rhs)

    def measured(candidate: Projection) -> tuple[Vector, Vector]:
        defect, residual = factor._residuals(c, candidate)
        candidate.epsilon = max(norm(residual / scales), norm(defect) / size)
        return defect, residual

    def weighted(defect: Vector, residual: Vector) -> Vector:
        return np.concatenate([defect / size, residual / scales])

    residuals, slow_steps = measured(p), 0
    earlier: list[tuple[Projection, Vector]] = []  # corrections whose effects on the residual are orthogonal
    while target < (error := p.epsilon or 0.0) < math.inf and len(earlier) < _MOST_STEPS:
        correction = factor._correction(*residuals)
        missing = weighted(*residuals)
        effect = missing - weighted(*factor._residuals(residuals[0], correction))
        for other, other_effect in earlier:
            overlap = inner(effect, other_effect) / inner(other_effect, other_effect)
            correction, effect = _sum(correction, -overlap, other), effect - overlap * other_effect
        if not 0 < (length := norm(effect)) < math.inf:
            break
        earlier.append((correction, effect))
        better = _sum(p, inner(missing, effect) / length**2, correction)
        residuals = measured(better)
        if not (new_error := better.epsilon or 0.0) < 2 * error:
            break
        p, slow_steps = better, slow_steps + 1 if new_error > _WORTHWHILE * error else 0
        if slow_steps == _MOST_SLOW_STEPS:
            break
    return p


def _sum(p: Projection, weight: float, other: Projection) -> Projection:
    total = Projection(
        p.vector + weight * other.vector,
        p.complement + weight * other.complement,
        lambda: p.multipliers + weight * other.multipliers,
    )
    total.rhs, total.damping = p.rhs, p.damping
    return total
