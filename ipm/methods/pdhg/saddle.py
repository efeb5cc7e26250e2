"""An LP as PDHG sees it: the saddle point of cᵀx − yᵀAx + (the least yᵀr for r within the rows' bounds), scaled."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from ipm.methods.pdhg._sweeps import LARGEST_SIZE, SIGNED_SUM, SUM_OF_SIZES, Lines, aligned_zeros, sliced
from problems import Model
from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint
from projections.base.contract import Vector
from projections.base.threads import in_parallel, workers
from projections.sparse.matrix import Matrix

_RUIZ_PASSES = 10
_LANCZOS_STEPS, _NORM_MARGIN = 40, 1.01  # the estimate is from below, and after so many steps within the margin
_LEAST_SHARED_WORK = 30_000  # for each thread: less takes no longer than handing it over
_PRODUCTS_PER_HANDOVER = 10  # a single product also has to wake the threads
_SECONDS_PER_ENTRY, _SECONDS_PER_LINE = 0.45e-9, 3.5e-9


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
    """The columns with x, or the rows with y. Its vectors are scaled, and in the order of its `lines`.

    Attributes:
        scale: the model's variable over the scaled one.
        lower, upper: the bounds of x, or of Ax.
        point, anchor: z, and where it was at the last restart.
        stepped, reflected: T(z) and 2T(z) − z, for the z before the last step.
    """

    def __init__(self, lines: Lines) -> None:
        self.lines, self.scale = lines, np.ones(lines.size)
        vectors = aligned_zeros(7 * lines.size).reshape(7, -1)  # in one piece, which can have huge pages
        self.point, self.anchor, self.stepped, self.reflected, self.cost, self.lower, self.upper = vectors
        self.has_one_lower = self.has_one_upper = False

    def bound(self, lower: Vector, upper: Vector, factors: Vector) -> None:
        """A bound that is 0 or infinite for all lines need not be read."""
        self.lower[:], self.upper[:] = self.placed(lower) * factors, self.placed(upper) * factors
        self.has_one_lower, self.has_one_upper = (not b.any() or bool(np.isinf(b).all()) for b in (lower, upper))

    def placed(self, vector: Vector) -> Vector:
        out = np.zeros(self.lines.size)
        out[self.lines.place] = vector
        return out

    def unscaled(self, variables: Vector) -> Vector:
        return (variables * self.scale)[self.lines.place]

    def times(self, other: Vector, kind: int = SIGNED_SUM) -> Vector:
        """The product of each line with a vector of the other side."""
        checkpoint()
        out, parts = np.empty(self.lines.size), threads_for(self.lines.work // _PRODUCTS_PER_HANDOVER)
        in_parallel(partial(self.lines.multiply, kind, other, out, parts), range(parts))
        return out

    def move_to(self, point: Vector) -> None:
        self.point[:] = self.anchor[:] = self.stepped[:] = self.reflected[:] = point


@dataclass(frozen=True)
class Measures:
    """Of a point. The errors are relative, and the worse of those in the model's units and in the scaled ones.

    Attributes:
        gap: that of the objectives, or what the residuals may hide of it.
        blame: the primal and the dual error, each with its part in the gap.
        x, y, z, activity: the point, its reduced costs and Ax, all as in a `Side`.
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
        self.primal, self.dual = x, y = [Side(lines) for lines in sliced(A.pattern, A.values)]
        for _ in range(_RUIZ_PASSES):
            if self._equilibrate(LARGEST_SIZE):
                break
        self._equilibrate(SUM_OF_SIZES)
        x.lines.scale(x.scale, y.scale)
        y.lines.scale(y.scale, x.scale)
        x.cost[:] = x.placed(model.c) * x.scale
        x.bound(model.lower, model.upper, 1 / x.scale)
        y.bound(model.row_lower, model.row_upper, y.scale)
        self.bound_size = _typical(y.lower, y.upper) or _typical(x.lower, x.upper) or 1.0
        self.cost_size = _typical(x.cost) or 1.0

    def _equilibrate(self, kind: int) -> bool:
        """Returns whether the lines had about the size 1 already."""
        x, y = self.primal, self.dual
        sizes = [own.scale * own.times(other.scale, kind) for own, other in ((x, y), (y, x))]
        for side, size in zip((x, y), sizes, strict=True):
            size[size == 0] = 1
            side.scale /= np.sqrt(size)
        return all(size.min() > 0.9 and size.max() < 1.1 for size in sizes)

    @cached_property
    def norm(self) -> float:
        """A bound on ‖A‖₂, by the method of Lanczos."""
        v = np.random.default_rng(0).standard_normal(self.dual.lines.size)
        v, before, diagonal, beside = v / np.linalg.norm(v), v, [], [0.0]
        for _ in range(_LANCZOS_STEPS):
            w = self.dual.times(self.primal.times(v)) - beside[-1] * before
            diagonal.append(w @ v)
            norm = _NORM_MARGIN * math.sqrt(max(eigvalsh_tridiagonal(diagonal, beside[1:])[-1], 0))
            w -= diagonal[-1] * v
            beside.append(float(np.linalg.norm(w)))
            if norm >= 1 or beside[-1] < 1e-10:
                break
            v, before = w / beside[-1], v
        return min(norm, 1.0) or 1.0

    def entries_in(self, rows: np.ndarray, columns: np.ndarray) -> int:
        A = self.model.A
        return int(np.count_nonzero(rows[A.indices] & np.repeat(columns, np.diff(A.indptr))))

    def scaled(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """From the model's own variables, to within their bounds."""
        columns, rows = self.primal, self.dual
        x = np.clip(columns.placed(x) * (1 / columns.scale), columns.lower, columns.upper)
        return x, np.clip(rows.placed(y) / rows.scale, *multiplier_signs(rows))

    def point(self) -> tuple[Vector, Vector]:
        """T(z), in the model's own variables."""
        columns, model = self.primal, self.model
        x, is_low, is_high = columns.stepped, columns.stepped <= columns.lower, columns.stepped >= columns.upper
        x = columns.unscaled(np.where(is_low, -np.inf, np.where(is_high, np.inf, x)))  # exactly on its bounds
        return np.clip(x, model.lower, model.upper), self.dual.unscaled(self.dual.stepped)

    def measure(self, x: Vector | None = None, y: Vector | None = None) -> Measures:
        """A scaled point, or else T(z)."""
        columns, rows = self.primal, self.dual
        x, y = columns.stepped.copy() if x is None else x, rows.stepped.copy() if y is None else y
        activity, z = rows.times(x), columns.cost - columns.times(y)
        excess = abs(activity - np.clip(activity, rows.lower, rows.upper))
        bounds = faced(z, columns.lower, columns.upper)
        is_stray = np.isinf(bounds)
        stray, bounds[is_stray] = abs(z) * is_stray, 0
        sides = np.where(y == 0, 0, faced(y, rows.lower, rows.upper))
        cost, offset = float(columns.cost @ x), self.model.offset
        bound, size = (
            float(z @ bounds + y @ sides),
            min(1, self.bound_size * self.cost_size) + min(abs(cost), abs(cost + offset)),
        )
        row_terms = np.minimum(rows.scale, self.bound_size) + rows.times(x, SUM_OF_SIZES)
        terms = np.minimum(columns.scale, self.cost_size) + abs(columns.cost) + columns.times(y, SUM_OF_SIZES)
        primal, dual = float((excess / row_terms).max()), float((stray / terms).max())
        gap = max(abs(cost - bound), float(excess @ abs(y)), float(stray @ abs(x))) / size
        of_rows, of_columns = float(abs(y) @ abs(activity - sides)), float(abs(z) @ abs(x - bounds))
        blame = max(primal, of_rows / size), max(dual, of_columns / size)
        return Measures(cost + offset, bound + offset, primal, dual, gap, blame, x, y, z, activity)


def _typical(*vectors: Vector) -> float:
    """The geometric mean of the sizes that are neither 0 nor infinite, or 0."""
    sizes = abs(np.concatenate(vectors))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.exp(np.log(sizes).mean())) if len(sizes) else 0.0
