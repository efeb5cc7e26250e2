"""An earlier optimum to go back to. In a screen or in strong branching, each change undoes the one before."""

from __future__ import annotations

import numpy as np

from ipm.simplex.simplex import Simplex
from ipm.vertex.basis import Basis
from problems import Model

_VECTORS = ("c", "lower", "upper", "row_lower", "row_upper")


class Anchor:
    """A model, its optimal basis, and the weights of the dual simplex method there."""

    def __init__(self, model: Model, basis: Basis, simplex: Simplex) -> None:
        self._model, self._basis = model, basis
        self._basic, self._weights = simplex.tableau.basic.copy(), np.array(simplex.dual.weights)

    def reconsidered(self, model: Model, last: Model, basis: Basis, simplex: Simplex) -> Anchor:
        """The simplex stands at the basis of the last model. It goes back if `model` differs less from the anchor's.

        Once the series has drifted well away, the last optimum becomes the anchor.
        """
        from_here, from_last = _differences(model, self._model), _differences(model, last)
        if from_here < from_last:
            simplex.tableau.set_basic(self._basic)
            np.asarray(simplex.dual.weights)[:] = self._weights
            simplex.last_basis = None
            simplex.start_from(self._basis)
        return Anchor(last, basis, simplex) if from_here > 2 * (from_last + 1) else self


def _differences(model: Model, other: Model) -> int:
    pairs = [(getattr(model, name), getattr(other, name)) for name in _VECTORS]
    count = sum(int(np.count_nonzero(new != old)) for new, old in pairs if new is not old)
    return count + (model.maximize != other.maximize) * len(model.c)
