"""The rows of a very tall model, or the columns of a very wide one, that are likely to matter at the optimum.

A row is left out by freeing it, and a column by fixing it at its lower bound. A sparse matrix then loses that column.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from problems.model import Model, shape_of, stored, unchecked_copy
from projections.base.contract import Mask, Vector
from projections.sparse.matrix import Matrix
from projections.structure.dense_block_matrix import DenseBlockMatrix

_LEAST_LINES = 20_000  # in a smaller model the fixed cost of the extra iterations outweighs the gain
_LOPSIDED = 100  # lines that may be left out, for each line of the other kind
_BATCH, _LEAST_BATCH = 4, 100  # the lines added in a round: for each line of the other kind, and in all
_FLOPS_PER_COLUMN = 3000  # as long as the vector work of an iteration takes
_SHORTLIST = 10  # batches
_STRIDE = 7


def working_set(model: Model, A: Matrix) -> WorkingSet | None:
    """None unless the model is so lopsided that several solves of a part of it cost less than one of the whole."""
    m, n = shape_of(model)
    if model.blocks is not None:
        return None
    if m >= max(_LEAST_LINES, _LOPSIDED * n) and np.count_nonzero(model.row_lower == model.row_upper) <= n:
        return WorkingRows(model, A)
    if n >= max(_LEAST_LINES, _LOPSIDED * m) and stored(model, "hessian") is None:
        may_rest = np.isfinite(model.lower) & (np.isinf(model.upper) | (model.c > 0))
        is_factor_cheap = isinstance(A, DenseBlockMatrix) or m**3 / 3 < _FLOPS_PER_COLUMN * n
        if is_factor_cheap and np.count_nonzero(~may_rest) <= _BATCH * m:
            return WorkingColumns(model, A, ~may_rest)
    return None


class WorkingSet(ABC):
    """It begins with the lines that must stay and a sample of the others.

    Attributes:
        chosen: for each line, whether it is in the set.
    """

    def __init__(self, model: Model, A: Matrix, needed: Mask, others: int) -> None:
        self._model, self._A, self.chosen = model, A, needed
        self._batch = max(_BATCH * others, _LEAST_BATCH)
        self.chosen[np.random.default_rng(0).integers(len(needed), size=self._batch)] = True

    @abstractmethod
    def model(self) -> Model: ...

    def whole(self, x: Vector, is_ray: bool = False) -> Vector:
        """A point or a ray of the last `model()`, for the caller's."""
        return x

    @abstractmethod
    def grow(self, x: Vector | None, y: Vector | None, is_certificate: bool) -> bool:
        """Add the lines that this answer for the set violates most, or comes nearest to. False if it violates none."""

    def _worst(self, margins: Vector, count: int) -> np.ndarray:
        """The lines outside the set with the least margins, the least first. It overwrites those of the others."""
        margins[self.chosen] = np.inf
        sample, rank = margins[::_STRIDE], 2 * count // _STRIDE  # spares a partition of them all
        worst = np.flatnonzero(margins <= np.partition(sample, rank)[rank] if rank < len(sample) else ~self.chosen)
        if count < len(worst):
            worst = worst[margins[worst].argpartition(count)[:count]]
        worst = worst[margins[worst].argsort()]
        return worst[margins[worst] < np.inf]


class WorkingRows(WorkingSet):
    def __init__(self, model: Model, A: Matrix) -> None:
        super().__init__(model, A, model.row_lower == model.row_upper, len(model.c))
        self._norms = np.maximum(A.row_sizes(np.ones(len(model.c))), np.finfo(float).tiny)

    def model(self) -> Model:
        lower, upper = self._model.row_lower, self._model.row_upper
        lower, upper = np.where(self.chosen, lower, -np.inf), np.where(self.chosen, upper, np.inf)
        return unchecked_copy(self._model, row_lower=lower, row_upper=upper)

    def grow(self, x: Vector | None, y: Vector | None, is_certificate: bool) -> bool:
        if x is None:
            return False
        lower, upper, activity = self._model.row_lower, self._model.row_upper, self._A.times(x)
        if is_certificate:
            lower, upper = (np.where(np.isfinite(bound), 0.0, bound) for bound in (lower, upper))
        margins = np.minimum(activity - lower, upper - activity) / self._norms
        violated = np.flatnonzero((margins < 0) & ~self.chosen)
        self.chosen[self._worst(margins, self._batch)] = True
        # The worst rows may all say the same, as neighbours on a fine grid do, so a sample of the others joins them.
        self.chosen[violated[:: 1 + len(violated) // self._batch]] = True
        return len(violated) > 0


class WorkingColumns(WorkingSet):
    def __init__(self, model: Model, A: Matrix, needed: Mask) -> None:
        super().__init__(model, A, needed, A.shape[0])
        self._norms = A.column_sizes(np.ones(A.shape[0]))
        np.maximum(self._norms, np.finfo(float).tiny, out=self._norms)
        self._is_dense, self._fixed = isinstance(A, DenseBlockMatrix), model.lower == model.upper
        self.grow(None, np.zeros(A.shape[0]), False)

    def model(self) -> Model:
        model = self._model
        if self._is_dense:
            return unchecked_copy(model, upper=np.where(self.chosen, model.upper, model.lower))
        self._kept = kept = np.flatnonzero(self.chosen)
        raised = np.flatnonzero((model.lower != 0) & ~self.chosen)
        shift = model.A[:, raised] @ model.lower[raised]
        return unchecked_copy(
            model,
            c=model.c[kept],
            A=model.A[:, kept],
            row_lower=model.row_lower - shift,
            row_upper=model.row_upper - shift,
            lower=model.lower[kept],
            upper=model.upper[kept],
            offset=model.offset + float(model.c[raised] @ model.lower[raised]),
            column_names=None,
        )

    def whole(self, x: Vector, is_ray: bool = False) -> Vector:
        if self._is_dense:
            return x
        whole = np.zeros(len(self.chosen)) if is_ray else self._model.lower.copy()
        whole[self._kept] = x
        return whole

    def grow(self, x: Vector | None, y: Vector | None, is_certificate: bool) -> bool:
        if y is None:
            return False
        # In place, since fresh memory for a vector of this length costs more than the arithmetic.
        margins = self._A.transposed_times(-y) if self._is_dense else self._A.transposed_times_once(-y)
        if not is_certificate:
            margins += self._model.c
        margins /= self._norms
        margins[self._fixed] = np.inf
        worst = self._spread(self._worst(margins, _SHORTLIST * self._batch))[: self._batch]
        self.chosen[worst] = True
        return bool((margins[worst] < 0).any())

    def _spread(self, columns: np.ndarray) -> np.ndarray:
        """First the best column of each row, then the second best, and so on: the best of all crowd in a few rows."""
        if self._is_dense:
            return columns
        by_row = self._A.columns.selected(columns).transposed()
        ranks = np.full(len(columns), len(columns))
        np.minimum.at(ranks, by_row.index, np.arange(len(by_row.index)) - by_row.start[by_row.owners()])
        return columns[ranks.argsort(kind="stable")]
