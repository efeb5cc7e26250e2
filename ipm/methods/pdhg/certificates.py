"""Certificates from PDHG's iterates, which drift along one if the model has no optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from ipm.methods.pdhg.saddle import Saddle, Side, cone, faced, multiplier_signs
from projections import analyse
from projections.backends import CG
from projections.base.contract import Tolerance, Vector

_NEARLY = 1e-3  # the misses, beside the margin, from which a direction is worth sharpening
_BETTER = 0.3  # what they must fall to before it is tried again
_NOISE = 10  # times the largest miss: a smaller entry may stand for 0
_ROUNDING = 2e-15  # of a product's terms
_ROUNDS = 8
_FEW_EQUATIONS = 2000  # even a dense factor of so many takes a fraction of a second


class Drift:
    """A search for a v with given signs whose image Mv has given signs, and which has a positive margin.

    Args:
        own, other: the sides of v and of its image.
        matrix: M, in the model's units.
        signs, image_signs: the bounds of each, which are 0 or infinite.
        margin: what v and its image prove.
        size: the typical margin of a v with one entry of 1.
    """

    def __init__(
        self,
        own: Side,
        other: Side,
        matrix: sp.csc_array | sp.csr_array,
        signs: tuple[Vector, Vector],
        image_signs: tuple[Vector, Vector],
        margin: Callable[[Vector, Vector], float],
        size: float,
    ) -> None:
        self._own, self._other, self._matrix, self._margin, self._size = own, other, matrix, margin, size
        self._signs, self._image_signs, self._nearly = signs, image_signs, _NEARLY

    def candidates(self, steps: int) -> Iterator[Vector]:
        """From the last step, or from all those since the restart. A projection may take so many steps of its own."""
        own = self._own
        found = (
            self._weighed(own.unplaced(v)) for v in (own.player.reflected - own.player.stepped, own.player.stepped)
        )
        doubt, miss, v = min(found, key=lambda weighed: weighed[0])
        if doubt < self._nearly:
            self._nearly = _BETTER * doubt or self._nearly
            for noise in (_NOISE * miss, miss / _NOISE) if miss else (0,):
                yield self._sharpened(own.scale * np.where(abs(v) > noise, v, 0), steps)
            yield own.scale * v

    def _weighed(self, v: Vector) -> tuple[float, float, Vector]:
        v = np.clip(v, *self._signs)
        image = self._other.unplaced(self._other.times(self._own.placed(v)))
        allowed = np.clip(image, *self._image_signs)
        margin, miss = self._margin(v, allowed), float(abs(image - allowed).max(initial=0))
        return miss * self._size / margin if margin > 0 else math.inf, miss, v

    def _sharpened(self, v: Vector, steps: int) -> Vector:
        """The least relative change that makes the image 0 wherever it has the wrong sign, or comes to have it."""
        lower, upper = self._image_signs
        vanishes = np.zeros(len(lower), bool)
        for _ in range(_ROUNDS):
            support = np.flatnonzero(v)
            matrix, part = self._matrix[:, support].tocsr(), v[support]
            image, terms = matrix @ part, abs(matrix) @ abs(part)
            if not (is_wrong := abs(image - np.clip(image, lower, upper)) > _ROUNDING * terms).any():
                break
            vanishes = (vanishes | is_wrong) & (terms > 0)
            equations = sp.diags_array(1 / terms[vanishes]) @ matrix[vanishes]
            misses = image[vanishes] / terms[vanishes]
            tolerance = float(np.clip(_ROUNDING / 10 / abs(misses).max(), 1e-6, 0.1))  # the next round gains the rest
            iterative = CG(preconditioner="diagonal", max_iterations=steps, tolerance=tolerance)
            backend = "auto" if len(misses) <= _FEW_EQUATIONS else iterative
            try:
                factor = analyse(equations, backend).factor(abs(part))
                if factor.is_iterative:  # it may run out of steps without a warning, since the check has the last word
                    factor.tolerate(Tolerance(0.0, 0.0))
                change = factor.project(0 * part, -misses).vector
            except (ArithmeticError, MemoryError):
                break
            is_left = 1 + change * np.sign(part) > _NEARLY  # the others cannot be told from 0
            v[support] = np.where(is_left, part + change * abs(part), 0)
        return v


def farkas_search(saddle: Saddle) -> Drift:
    x, y = saddle.primal, saddle.dual

    def margin(v: Vector, prices: Vector) -> float:
        return _support(v, y.lower, y.upper) + _support(-prices, x.lower, x.upper)

    price_signs = cone(x.lower > -np.inf, x.upper < np.inf)
    return Drift(y, x, saddle.model.A.T, multiplier_signs(y), price_signs, margin, saddle.bound_size)


def ray_search(saddle: Saddle) -> Drift:
    x, y = saddle.primal, saddle.dual
    signs, image_signs = (cone(np.isinf(side.lower), np.isinf(side.upper)) for side in (x, y))
    return Drift(x, y, saddle.model.A, signs, image_signs, lambda v, _: -float(x.cost @ v), saddle.cost_size)


def _support(weights: Vector, lower: Vector, upper: Vector) -> float:
    return float(weights @ np.where(weights == 0, 0, faced(weights, lower, upper)))
