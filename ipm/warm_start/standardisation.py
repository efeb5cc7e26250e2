"""A standard form that takes over the scaling and the matrix of the one before it."""

from __future__ import annotations

import numpy as np

from ipm.transform.standard_form import Standardisation
from problems import Model
from problems.arrays import Vector
from projections.sparse import Compressed


class Restandardisation(Standardisation):
    """`last` is for a model with the same A and Hessian. A backend keeps its analysis while `form.A` is one object.

    Nothing is taken over if other columns are fixed, or other rows are free or equations: the matrix is another.
    """

    def __init__(self, model: Model, last: Restandardisation | None) -> None:
        free_rows = np.isinf(model.row_lower) & np.isinf(model.row_upper)
        self._kinds = np.concatenate([model.lower < model.upper, model.row_lower < model.row_upper, free_rows])
        if last is not None and not np.array_equal(self._kinds, last._kinds):
            last = None
        self._last_scales = last and last.core.lines()[2:]
        super().__init__(model)
        self._last_scales = None
        if last is not None and _are_equal(self.form.A.coupling, last.form.A.coupling):
            self.form.A = last.form.A

    def _scales(self) -> tuple[Vector, Vector] | None:
        return self._last_scales or None


def _are_equal(new: Compressed | None, old: Compressed | None) -> bool:
    """The units of x and of the objective follow the data. They cancel in A, but not in the Hessian."""
    return new is old if new is None or old is None else np.array_equal(new.values, old.values)
