"""An LP as PDHG sees it: the saddle point of cᵀx − yᵀAx + (the least yᵀr for r within the rows' bounds), scaled."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from operator import call

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvalsh_tridiagonal

from ipm.methods.pdhg._passes import line_sizes, measure_columns, measure_rows
from ipm.methods.pdhg._sweeps import Lines, Player, sliced
from problems import Model
from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint
from projections.base.contract import Vector
from projections.base.threads import in_parallel, workers
from projections.sparse.matrix import Matrix

Moves = NDArray[np.float32]  # in the order of a side's `lines`

_RUIZ_PASSES = 10
_LANCZOS_STEPS, _NORM_MARGIN = 40, 1.01  # the estimate is from below, and after so many steps within the margin
_LEAST_SHARED_WORK = 30_000  # for each thread: less takes no longer than handing it over
_PRODUCTS_PER_HANDOVER = 10  # a single product also has to wake the threads
_SECONDS_PER_ENTRY, _SECONDS_PER_LINE = 0.35e-9, 1.2e-9


def step_seconds(entries: float, lines: int) -> float:
    """The counted work of one step."""
    return 2 * _SECONDS_PER_ENTRY * entries + _SECONDS_PER_LINE * max(lines, 1)


def threads_for(work: int) -> int:
    return max(1, min(workers(), work // _LEAST_SHARED_WORK))


def faced(weights: Vector, if_positive: Vector, otherwise: Vector) -> Vector:
    return np.where(weights > 0, if_positive, otherwise)


def multiplier_signs(rows: Side) -> tuple[Vector, Vector]:
    return cone(rows.upper < np.inf, rows.lower > -np.inf)


def cone(may_be_negative: np.ndarray, may_be_positive: np.ndarray) -> tuple[Vector, Vector]:
    return np.where(may_be_negative, -np.inf, 0), np.where(may_be_positive, np.inf, 0)


class Side:
    """The columns with x, or the rows with y. Its vectors are scaled.

    Attributes:
        scale: the model's variable over the scaled one.
        lower, upper: the bounds of x, or of Ax.
        cost: that of x. The rows have none.
    """

    cost: Vector

    def __init__(self, lines: Lines, scale: Vector, lower: Vector, upper: Vector) -> None:
        self.lines, self.scale, self.lower, self.upper = lines, scale, lower, upper
        self.player = Player(lines, lower, upper)

    def placed(self, vector: Vector) -> Moves:
        out = np.zeros(self.lines.size, np.float32)
        out[self.lines.place] = vector
        return out

    def unplaced(self, moves: Moves) -> Vector:
        return moves.take(self.lines.place).astype(float)

    def times(self, other: Moves) -> Moves:
        """The product of each line with a vector of the other side."""
        checkpoint()
        out, parts = np.empty(self.lines.size, np.float32), threads_for(self.lines.work // _PRODUCTS_PER_HANDOVER)
        in_parallel(partial(self.lines.multiply, other, out, parts), range(parts))
        return out


@dataclass(frozen=True)
class Measures:
    """Of a point. The errors are relative, and the worse of those in the model's units and in the scaled ones.

    Attributes:
        gap: that of the objectives, or what the residuals may hide of it.
        blame: the primal and the dual error, each with its part in the gap.
        x, y, z, activity: the point, its reduced costs and Ax, all scaled.
    """

    primal_objective: float
    dual_objective: float
    primal: float
    dual: float
    gap: float
    blame: tuple[float, float]
    x: Vector
    y: Vector
    z: Vector
    activity: Vector

    @property
    def worst(self) -> float:
        return float(np.max([self.primal, self.dual, self.gap]))


class Saddle:
    """Scaled by the method of Ruiz and then by that of Pock and Chambolle, which leaves ‖A‖₂ ≤ 1.

    Attributes:
        bound_size, cost_size: the typical size of a scaled bound of a row, and of a scaled cost.
    """

    def __init__(self, model: Model) -> None:
        A = Matrix(model.A).by_columns
        self.model, self.step_work = model, step_seconds(model.A.nnz, sum(model.A.shape))
        self._A, (row_scale, scale) = (A.pattern, A.values), map(np.ones, model.A.shape)
        for _ in range(_RUIZ_PASSES):
            if self._equilibrate(scale, row_scale, by_sums=False):
                break
        self._equilibrate(scale, row_scale, by_sums=True)
        columns, rows = sliced(*self._A, scale, row_scale)
        self.primal = x = Side(columns, scale, model.lower / scale, model.upper / scale)
        self.dual = y = Side(rows, row_scale, model.row_lower * row_scale, model.row_upper * row_scale)
        x.cost = model.c * scale
        self.bound_size = _typical(y.lower, y.upper) or _typical(x.lower, x.upper) or 1.0
        self.cost_size = _typical(x.cost) or 1.0

    def _equilibrate(self, scale: Vector, row_scale: Vector, by_sums: bool) -> bool:
        """Returns whether the lines had about the size 1 already."""
        checkpoint()
        sizes = line_sizes(*self._A, scale, row_scale, by_sums)
        for own, size in zip((scale, row_scale), sizes, strict=True):
            size[size == 0] = 1
            own /= np.sqrt(size)
        return all(size.min(initial=1) > 0.9 and size.max(initial=1) < 1.1 for size in sizes)

    @cached_property
    def norm(self) -> float:
        """A bound on ‖A‖₂, by the method of Lanczos."""
        v: np.ndarray = np.random.default_rng(0).standard_normal(self.dual.lines.size, np.float32)
        v, before, diagonal, beside = v / np.linalg.norm(v), v, [], [0.0]
        for _ in range(_LANCZOS_STEPS):
            w = self.dual.times(self.primal.times(v)) - beside[-1] * before
            diagonal.append(float(w @ v))
            norm = _NORM_MARGIN * math.sqrt(max(eigvalsh_tridiagonal(diagonal, beside[1:])[-1], 0))
            w -= diagonal[-1] * v
            beside.append(float(np.linalg.norm(w)))
            if norm >= 1 or beside[-1] < 1e-5:
                break
            v, before = w / beside[-1], v
        return min(norm, 1.0) or 1.0

    def entries_in(self, rows: np.ndarray, columns: np.ndarray) -> int:
        A = self.model.A
        return int(np.count_nonzero(rows[A.indices] & np.repeat(columns, np.diff(A.indptr))))

    def scaled(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """From the model's own variables, to within their bounds."""
        columns, rows = self.primal, self.dual
        x = np.clip(x / columns.scale, columns.lower, columns.upper)
        return x, np.clip(y / rows.scale, *multiplier_signs(rows))

    def unscaled(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """In the model's own variables. What is on a bound stays exactly there."""
        columns, model = self.primal, self.model
        x = np.where(x <= columns.lower, -np.inf, np.where(x >= columns.upper, np.inf, x * columns.scale))
        return np.clip(x, model.lower, model.upper), y * self.dual.scale

    def measure(self, x: Vector, y: Vector) -> Measures:
        """A scaled point."""
        checkpoint()
        passes = [
            lambda: measure_rows(*self._A, self.dual, x * self.primal.scale, y, self.bound_size),
            lambda: measure_columns(*self._A, self.primal, x, y * self.dual.scale, self.cost_size),
        ]
        is_shared = threads_for(self.primal.lines.work // _PRODUCTS_PER_HANDOVER) > 1
        (activity, rows), (z, columns) = in_parallel(call, passes) if is_shared else map(call, passes)
        cost, bound, offset = float(self.primal.cost @ x), rows["priced"] + columns["priced"], self.model.offset
        size = min(1, self.bound_size * self.cost_size) + min(abs(cost), abs(cost + offset))
        primal, dual = rows["worst"], columns["worst"]
        gap = max(abs(cost - bound), rows["hidden"], columns["hidden"]) / size
        blame = max(primal, rows["slack"] / size), max(dual, columns["slack"] / size)
        return Measures(cost + offset, bound + offset, primal, dual, gap, blame, x, y, z, activity)


def _typical(*vectors: Vector) -> float:
    """The geometric mean of the sizes that are neither 0 nor infinite, or 0."""
    sizes = abs(np.concatenate(vectors))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 0.0
