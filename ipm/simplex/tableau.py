"""A model in the simplex method's form, with a basis and its basic solution."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ipm.runtime._model import ModelArrays
from ipm.simplex._tableau import TableauArrays
from ipm.vertex.basis import Basis, basis_of_codes, codes_of, require_fit
from problems.arrays import Mask, Vector
from problems.model import Model
from projections.base.caching import cached_property
from projections.lu.options import Variant
from projections.sparse.matrix import Matrix

ROUNDING = 1e-14


def on_bounds(lower: Vector, upper: Vector, at_upper: Mask) -> Vector:
    """Each variable on a finite bound, the upper one where asked, or else on zero."""
    bound = np.where((at_upper & (upper < np.inf)) | (lower == -np.inf), upper, lower)
    return np.where(np.isfinite(bound), bound, 0.0)


class Tableau(TableauArrays):
    """min costᵀx with [A I]x = 0 and lower ≤ x ≤ upper, scaled. Variable n + i is minus the activity of row i.

    `cost`, `lower` and `upper` are working copies of `true_cost`, `true_lower` and `true_upper`, which the
    algorithms perturb and shift. `basic[slot]` is the variable in a slot of the basis, and z the reduced costs.
    The kernels share all arrays, so they are only ever changed in place.
    """

    def __init__(
        self, model: Model, variant: Variant, arrays: ModelArrays | None = None, room: tuple[int, int] = (0, 0)
    ) -> None:
        """`arrays` may have the model's vectors as those of a minimisation. `room` is for more rows and columns."""
        super().__init__(model.A, variant.factors(len(model.row_lower) + room[0]), len(model.c) + room[1])
        views = self.views()
        self.lower, self.upper, self.cost, self.x, self.true_lower, self.true_upper, self.true_cost = views[:7]
        self.z, self.x_unit, self.z_unit, self.y, self.basic = views[7:]
        self.load(model, arrays)
        self.x[:] = 0.0

    def load(self, model: Model, arrays: ModelArrays | None = None) -> None:
        """Take the costs and bounds of another model with the same matrix. The basis and its factors stay."""
        self.model = model
        self.read(arrays or ModelArrays.of_vectors(model))

    @cached_property
    def matrix(self) -> sp.csc_array:
        """[A I]"""
        return sp.csc_array(self.compressed(), shape=(self.m, self.n + self.m))

    def part(self, rows: NDArray[np.integer], columns: NDArray[np.integer]) -> sp.csr_array:
        """matrix[rows][:, columns]"""
        return Matrix(Matrix(self.matrix).by_columns.selected(columns, rows)).csr

    def nonbasic(self) -> Mask:
        mask = np.ones(len(self.x), dtype=bool)
        mask[self.basic] = False
        return mask

    def place(self, at_upper: Mask) -> None:
        self.x[:] = on_bounds(self.lower, self.upper, at_upper)

    def nearer_upper(self) -> Mask:
        return self.upper - self.x < self.x - self.lower

    def set_basic(self, variables: NDArray[np.integer]) -> None:
        self.basic[:] = variables
        self.is_factorised = False

    def factorise(self) -> NDArray[np.int32]:
        """Renew the factors, unless they are fresh. Returns the variables that a repair has made nonbasic."""
        if self.is_factorised and not self.factors.updates:
            return self.basic[:0]
        self.is_factorised = False  # a checkpoint may stop the elimination
        slots, rows = self.factors.factorise(self.columns, self.basic)
        self.is_factorised = True
        expelled = self.basic[slots]
        self.basic[slots] = self.n + rows
        return expelled

    def is_optimal_within(self, tolerance: float) -> bool:
        """In scaled units, where the model's own cannot hide an error."""
        pairs = (self.primal_violation(), self.x), (self.dual_violation(), self.y)
        return all(error <= tolerance + ROUNDING * abs(values).max(initial=0) for error, values in pairs)

    def in_model_units(self, x: Vector) -> Vector:
        return x[: self.used_n] * self.x_unit[: self.used_n] + 0.0

    def row_duals(self, y: Vector) -> Vector:
        return (y * self.z_unit[self.n :])[: self.used_m] + 0.0

    def start_from(self, basis: Basis, weights: Vector | None = None) -> None:
        """The weights of the slots, if given, follow their variables."""
        require_fit(basis, self.model)
        self.take_codes(codes_of(basis), weights)

    def basis(self) -> Basis:
        return basis_of_codes(self.codes(), self.model)
