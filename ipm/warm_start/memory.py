"""What one solve leaves to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ipm.checks.incumbent import Incumbent
from ipm.result import Result
from ipm.simplex.deletion import basis_after_deletion
from ipm.simplex.simplex import Simplex
from ipm.transform.minimisation import as_minimisation
from ipm.vertex.basis import Basis
from ipm.warm_start.standardisation import Restandardisation
from problems import Model
from problems.arrays import Mask, Vector


@dataclass
class Memory:
    """The last optimum, as one of a minimisation, the last standard form of the whole model, and its tableau."""

    point: tuple[Vector, Vector] | None = None
    basis: Basis | None = None
    standardisation: Restandardisation | None = None
    simplex: Simplex | None = None

    def remember(self, incumbent: Incumbent) -> None:
        if incumbent.optimal and incumbent.best is not None:
            self.point, self.basis = (incumbent.best.x.copy(), incumbent.best.y.copy()), incumbent.basis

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
        (m, n), point, basis = model.A.shape, self.point, self.basis
        if point is not None:
            x, y = point
            resting = np.nan_to_num(np.clip(0.0, model.lower, model.upper), posinf=0.0, neginf=0.0)
            point = np.append(x, resting[len(x) :]), np.pad(y, (0, m - len(y)))
        if basis is not None:
            columns = np.pad(basis.columns, (0, n - len(basis.columns)), constant_values="lower")
            basis = Basis(columns, np.pad(basis.rows, (0, m - len(basis.rows)), constant_values="basic"))
        return Memory(point, basis)

    def restricted(self, before: Model, after: Model, rows: Mask, columns: Mask) -> Memory:
        """For the model that is left of these rows and columns."""
        point = self.point and (self.point[0][columns], self.point[1][rows])
        if self.basis is None:
            return Memory(point)
        with np.errstate(all="ignore"):
            return Memory(point, basis_after_deletion(as_minimisation(before), self.basis, after, rows, columns))
