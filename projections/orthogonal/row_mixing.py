"""The one-off orthogonal transformation of A's rows, which makes a triangle of zeros in each dense block.

If G is orthogonal, GAD has the null space of AD for every D, and ‖G(ADu − rhs)‖ = ‖ADu − rhs‖.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from projections.base.caching import cached_property
from projections.base.checkpoints import checkpoint
from projections.base.contract import Cost, Indices, Vector
from projections.orthogonal.plan import Plan, Rates
from projections.sparse.matrix import Matrix

_FEWEST_ROWS = 4
_WIDEST_NORM_RATIO = 16  # mixing a light row with heavy ones would cost it digits
_ITERATIONS = 20
_SECONDS_PER_ENTRY = 3e-8  # of A, to rebuild it and its plan
_SECONDS_PER_FLOP = 1e-10
_SECONDS_PER_BLOCK = 2e-4


@dataclass(frozen=True)
class _Block:
    """Rows with one pattern, in their order of elimination, and as many places in that pattern to make triangular."""

    rows: Indices
    triangle: np.ndarray
    length: int
    width: int


class RowMixing:
    """G, found for the fronts whose rows have one pattern and bring in at least as many variables as they are."""

    def __init__(self, matrix: Matrix, plan: Plan) -> None:
        self._matrix, self._original = matrix, plan
        stages = plan.stages
        is_candidate = (np.asarray(stages.pivots) >= _FEWEST_ROWS) & (np.asarray(stages.heads_from) < 0)
        self.blocks = list(filter(None, map(self._block_of, np.flatnonzero(is_candidate).tolist())))

    def _block_of(self, stage: int) -> _Block | None:
        csr, stages = self._matrix.csr, self._original.stages
        rows = self._original.layout.order[stages.first[stage] :][: stages.pivots[stage]]
        lengths = csr.indptr[rows + 1] - csr.indptr[rows]
        span = slice(stages.row_start[stage], stages.row_start[stage + 1])
        entering = np.asarray(stages.slot)[span][np.asarray(stages.fresh)[span] > 0]
        if len(entering) < len(rows) or (lengths != lengths[0]).any():
            return None
        entries = _entries(csr, rows, lengths[0])
        pattern, sizes = csr.indices[entries], np.abs(csr.data[entries]).max(axis=1)
        if (pattern != pattern[0]).any() or sizes.max() > _WIDEST_NORM_RATIO * sizes.min():
            return None
        width = stages.column_start[stage + 1] - stages.column_start[stage]
        return _Block(rows, np.searchsorted(pattern[0], entering[: len(rows)]), int(lengths[0]), width)

    def cost(self, rates: Rates) -> Cost:
        """The cost of the plan for GA. A block of p rows saves p(p − 1)/2 rotations."""
        cost = self._original.cost(rates)
        sizes, widths = np.array([(len(block.rows), block.width) for block in self.blocks], float).reshape(-1, 2).T
        pairs = sizes * (sizes - 1) / 2
        places, work = int(pairs.sum()), float(pairs @ (widths - (sizes - 2) / 3))
        return Cost(
            cost.factor_seconds - rates.update * work - rates.cancel * places,
            cost.project_seconds - rates.replay_cancel * places,
            cost.entries - places,
            cost.flops - rates.flops_per_update * work,
        )

    def pays(self, rates: Rates) -> bool:
        """Whether a typical solve saves more than the transformation takes."""
        flops = sum(len(block.rows) ** 2 * (3 * len(block.rows) + 2 * block.length) for block in self.blocks)
        price = _SECONDS_PER_ENTRY * self._matrix.csc.nnz + _SECONDS_PER_FLOP * flops
        saved = self._original.cost(rates).iteration_seconds - self.cost(rates).iteration_seconds
        return _ITERATIONS * saved > price + _SECONDS_PER_BLOCK * len(self.blocks)

    @cached_property
    def transformed(self) -> tuple[Plan, Matrix]:
        """The plan for GA, and G."""
        csr = self._matrix.csr
        values, diagonal = csr.data.copy(), np.ones(csr.shape[0])
        rows, columns, factors = [np.arange(csr.shape[0])], [np.arange(csr.shape[0])], [diagonal]
        for block in self.blocks:
            checkpoint()
            entries, size = _entries(csr, block.rows, block.length), len(block.rows)
            mixing, values[entries] = _triangularised(values[entries], block.triangle)
            diagonal[block.rows] = 0
            rows.append(np.repeat(block.rows, size))
            columns.append(np.tile(block.rows, size))
            factors.append(mixing.ravel())
        G = Matrix.checked(sp.coo_array((np.concatenate(factors), (np.concatenate(rows), np.concatenate(columns)))))
        mixed = sp.csr_array((values, csr.indices, csr.indptr), csr.shape).tocsc()
        return Plan(mixed, self._original.layout), G


def _entries(csr: sp.csr_array, rows: Indices, length: int) -> np.ndarray:
    return csr.indptr[rows, None] + np.arange(length)


def _triangularised(block: Vector, triangle: np.ndarray) -> tuple[Vector, Vector]:
    """G and G·block, in which the k-th of the chosen columns has entries only in the last k rows."""
    Q, R = scipy.linalg.qr(block[:, triangle], check_finite=False)
    G = np.ascontiguousarray(Q.T[::-1])
    mixed = G @ block
    mixed[:, triangle] = R[::-1]
    return G, mixed
