"""What one solve leaves to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipm.checks.incumbent import Incumbent
from ipm.driver.starts import Start
from ipm.result import Result
from ipm.simplex.deletion import basis_after_deletion
from ipm.transform.minimisation import as_minimisation
from ipm.vertex.basis import extended_basis
from ipm.warm_start.standardisation import Restandardisation
from problems import Model
from problems.arrays import Mask


@dataclass
class Memory(Start):
    """The last optimum, as one of a minimisation, the last standard form of the whole model, and its tableau.

    Attributes:
        model: the one that has this basis, unless the matrix has changed since.
    """

    standardisation: Restandardisation | None = None
    model: Model | None = None

    def remember(self, incumbent: Incumbent, model: Model) -> None:
        if incumbent.optimal and incumbent.best is not None:
            self.point, self.basis = (incumbent.best.x.copy(), incumbent.best.y.copy()), incumbent.basis
            self.model = model

    def remember_result(self, result: Result, maximize: bool) -> None:
        if result.x is not None and (y := result.row_duals) is not None:
            self.point, self.basis = (result.x.copy(), -y if maximize else y.copy()), None

    def standardised(self, model: Model) -> Restandardisation:
        self.standardisation = Restandardisation(model, self.standardisation)
        return self.standardisation

    def optimum_only(self) -> Memory:
        """Without the scaling and the factors, which belong to the matrices and can be made again."""
        return Memory(self.point, self.basis)

    def extended(self, model: Model) -> Memory:
        """For a model with more rows or columns. New columns rest near zero or on a bound, and new rows are basic."""
        if (point := self.point) is not None:
            (x, y), n = point, len(point[0])
            if n < len(model.c):
                resting = np.minimum(np.maximum(model.lower[n:], 0.0), model.upper[n:])
                x = np.concatenate([x, np.where(np.isinf(resting), 0.0, resting)])
            point = x, np.concatenate([y, np.zeros(len(model.row_lower) - len(y))])
        return Memory(point, self.basis and extended_basis(self.basis, model), self.simplex)

    def restricted(self, before: Model, after: Model, rows: Mask, columns: Mask) -> Memory:
        """For the model that is left of these rows and columns."""
        point = self.point and (self.point[0][columns], self.point[1][rows])
        if self.basis is None:
            return Memory(point)
        with np.errstate(all="ignore"):
            return Memory(point, basis_after_deletion(as_minimisation(before), self.basis, after, rows, columns))
