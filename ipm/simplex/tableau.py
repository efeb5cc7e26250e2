"""A model in the simplex method's form, with a basis and its basic solution."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ipm.simplex._bounds import largest_excess, move_to_nearer_bounds, wrong_signs
from ipm.simplex._residuals import precise_product, precise_residual
from ipm.transform.scaling import NOISE, equilibrate, scaled, typical_size
from ipm.vertex.basis import BASIC, LOWER, UPPER, ZERO, Basis, basis_of_codes, require_fit
from problems.arrays import Mask, Vector
from problems.model import Model
from projections.lu import Columns
from projections.lu.options import Variant, with_unit_columns
from projections.sparse.matrix import SeldomUsedMatrix

REFINEMENTS = 2
ROUNDING = 1e-14
CONVERGED = 1e-9  # after a correction of this share, the next would be below rounding


def on_bounds(lower: Vector, upper: Vector, at_upper: Mask) -> Vector:
    """Each variable on a finite bound, the upper one where asked, or else on zero."""
    bound = np.where((at_upper & (upper < np.inf)) | (lower == -np.inf), upper, lower)
    return np.where(np.isfinite(bound), bound, 0.0)


def _typical_value(lower: Vector, upper: Vector, n: int) -> float:
    """The bounds of columns often stand in for infinity, so they may lower the estimate but not raise it."""
    demands = np.concatenate([lower[n:], upper[n:], np.clip(0.0, lower[:n], upper[:n])])
    overall = typical_size(lower, upper)
    demands = demands[np.isfinite(demands) & (abs(demands) > NOISE * overall)]
    return min(overall, typical_size(demands)) if len(demands) else overall


def _has_converged(correction: Vector, solution: Vector) -> bool:
    return bool(abs(correction).max(initial=0.0) <= CONVERGED * min(abs(solution).max(initial=0.0), 1.0))


class Tableau:
    """min costᵀx with [A I]x = 0 and lower ≤ x ≤ upper, scaled. Variable n + i is minus the activity of row i.

    `cost`, `lower` and `upper` are working copies of `true_cost`, `true_lower` and `true_upper`, which the
    algorithms perturb and shift. `basic[slot]` is the variable in a slot of the basis, and z the reduced costs.
    The kernels share all arrays, so they are only ever changed in place.
    """

    def __init__(self, model: Model, variant: Variant) -> None:
        self.m, self.n = m, n = model.A.shape
        row_scale, column_scale = equilibrate(model.A)
        self.matrix = with_unit_columns(scaled(model.A, row_scale, column_scale))
        self._products, self.columns = SeldomUsedMatrix(self.matrix), Columns(self.matrix)
        self._scale = np.append(column_scale, 1 / row_scale)
        self.lower, self.upper, self.cost, self.x, self.z = np.zeros((5, n + m))
        self.y, self.basic = np.zeros(m), np.arange(n, n + m, dtype=np.int32)
        self.factors = variant.factors(m)
        self.factors.upkeep += (self.matrix.nnz + 4 * (n + m)) / 8
        self._factorised, self.model, self._changes_left = False, model, -1
        self._load_bounds(model)
        self._load_costs(model)
        self.lower[:], self.upper[:], self.cost[:] = self.true_lower, self.true_upper, self.true_cost

    def load(self, model: Model) -> None:
        """Take the costs and bounds of another model with the same matrix. The basis and its factors stay."""
        old, self.model = self.model, model
        sides = [(getattr(model, side), getattr(old, side)) for side in ("lower", "upper", "row_lower", "row_upper")]
        if changes := sum(int(np.count_nonzero(new != before)) for new, before in sides if new is not before):
            self._changes_left -= changes
            x = self.x * self.x_unit
            self._load_bounds(model)
            self.x[:] = x / self.x_unit
        if model.c is not old.c:
            self._load_costs(model)
        self.cost[:] = self.true_cost
        self.restore_bounds()

    def _load_bounds(self, model: Model) -> None:
        """The model's own x is x·x_unit. The unit is a median, so it is renewed only when many bounds have changed."""
        lower, upper = np.concatenate([model.lower, -model.row_upper]), np.concatenate([model.upper, -model.row_lower])
        if self._changes_left < 0:
            self.x_unit = self._scale * _typical_value(lower / self._scale, upper / self._scale, self.n)
            self._changes_left = sum(int(np.sum(np.isfinite(side) & (side != 0))) for side in (lower, upper)) // 8
        self.true_lower, self.true_upper = lower / self.x_unit, upper / self.x_unit

    def _load_costs(self, model: Model) -> None:
        """The model's own z is z·z_unit."""
        cost = np.concatenate([model.c, np.zeros(self.m)]) * self._scale
        unit = typical_size(cost)
        self.true_cost, self.z_unit = cost / unit, unit / self._scale

    def nonbasic(self) -> Mask:
        mask = np.ones(len(self.x), dtype=bool)
        mask[self.basic] = False
        return mask

    def place(self, at_upper: Mask) -> None:
        self.x[:] = on_bounds(self.lower, self.upper, at_upper)

    def nearer_upper(self) -> Mask:
        return self.upper - self.x < self.x - self.lower

    def restore_bounds(self) -> None:
        self.lower[:], self.upper[:] = self.true_lower, self.true_upper
        move_to_nearer_bounds(self.x, self.lower, self.upper)

    def set_basic(self, variables: NDArray[np.integer]) -> None:
        self.basic[:] = variables
        self._factorised = False

    def factorise(self) -> NDArray[np.int32]:
        """Renew the factors, unless they are fresh. Returns the variables that a repair has made nonbasic."""
        if self._factorised and not self.factors.updates:
            return self.basic[:0]
        self._factorised = False  # a checkpoint may stop the elimination
        slots, rows = self.factors.factorise(self.columns, self.basic)
        self._factorised = True
        expelled = self.basic[slots]
        self.basic[slots] = self.n + rows
        return expelled

    def refresh(self, renew: bool = False, precisely: bool = False) -> None:
        """Compute the basic solution anew from the nonbasic values and the working costs.

        The factors are renewed if they are worn, or if `renew` asks for it.
        """
        if (renew or self.factors.worn or not self._factorised) and len(self.factorise()):
            move_to_nearer_bounds(self.x, self.lower, self.upper)
        self.complete(self.x)
        self.y = self.factors.solve_dense(self.cost[self.basic], True)
        if precisely:
            self._refine()
        np.subtract(self.cost, self._products.transposed_times(self.y), out=self.z)
        self.z[self.basic] = 0.0

    def complete(self, x: Vector) -> Vector:
        """Overwrite the basic values of x, so that it meets the equations."""
        x[self.basic] = 0.0
        x[self.basic] = -self.factors.solve_dense(self._products.times(x))
        return x

    def _refine(self) -> None:
        """Improve a fresh basic solution, with residuals in extended precision where the machine has it."""
        for _ in range(REFINEMENTS):
            self.x[self.basic] -= (correction := self.factors.solve_dense(precise_product(self.columns, self.x)))
            if _has_converged(correction, self.x):
                break
        self.y = self.multipliers(self.cost[self.basic], self.y)

    def multipliers(self, rhs: Vector, guess: Vector | None = None) -> Vector:
        """The refined solution of Bᵀy = rhs."""
        y = self.factors.solve_dense(rhs, True) if guess is None else guess
        for _ in range(REFINEMENTS):
            y = y + (correction := self.factors.solve_dense(precise_residual(self.columns, self.basic, y, rhs), True))
            if _has_converged(correction, y):
                break
        slack = self.basic >= self.n
        y[self.basic[slack] - self.n] = rhs[slack]
        return y

    def edge(self, variable: int) -> Vector:
        """The change in x when a nonbasic variable rises by one."""
        change = np.zeros(len(self.x))
        change[variable] = 1.0
        for _ in range(REFINEMENTS):
            change[self.basic] -= self.factors.solve_dense(self._products.times(change))
        return change

    def primal_violation(self) -> float:
        return largest_excess(self.x, self.lower, self.upper)

    def dual_violation(self) -> float:
        return float(self.dual_violations().max(initial=0.0)) + 0.0

    def dual_violations(self) -> Vector:
        return wrong_signs(self.z, self.x, self.lower, self.upper)

    def is_optimal_within(self, tolerance: float) -> bool:
        """In scaled units, where the model's own cannot hide an error."""
        pairs = (self.primal_violation(), self.x), (self.dual_violation(), self.y)
        return all(error <= tolerance + ROUNDING * abs(values).max(initial=0) for error, values in pairs)

    def in_model_units(self, x: Vector) -> Vector:
        return x[: self.n] * self.x_unit[: self.n] + 0.0

    def row_duals(self, y: Vector) -> Vector:
        return y * self.z_unit[self.n :] + 0.0

    def start_from(self, basis: Basis) -> None:
        require_fit(basis, self.model)
        self.set_basic(np.flatnonzero(np.append(basis.columns, basis.rows) == "basic"))
        self.place(np.append(basis.columns == "upper", basis.rows == "lower"))

    def basis(self) -> Basis:
        """A fixed variable counts as lying on the bound that its reduced cost presses against."""
        fixed = self.true_lower == self.true_upper
        at_upper = (fixed & (self.z < 0)) | (~fixed & self.nearer_upper())
        at_upper[self.n :] ^= True
        codes = LOWER + (UPPER - LOWER) * at_upper.view(np.int8)
        codes[np.isinf(self.true_lower) & np.isinf(self.true_upper)] = ZERO
        codes[self.basic] = BASIC
        return basis_of_codes(codes, self.model)
