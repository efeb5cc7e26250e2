"""Products of a sparse matrix with vectors: in a faster layout once there have been several, and on all threads."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from projections.base.contract import Vector
from projections.base.threads import in_parallel, workers
from projections.sparse._bundles import Bundles
from projections.sparse._compressed import Compressed

_PLAIN_PRODUCTS = 3  # about what the layout costs
_LEAST_ENTRIES, _PARALLEL_ENTRIES = 1000, 250_000


class Products:
    def __init__(self, lines: Compressed) -> None:
        self._lines, self._count = lines, 0
        self._bundles: Bundles | None = None

    def dots(self, x: Vector, kind: int) -> Vector:
        """As `Compressed.dots`, to the last bit."""
        lines, bundles = self._lines, self._bundles
        if bundles is None:
            self._count += 1
            if self._count <= _PLAIN_PRODUCTS or len(lines.values) < _LEAST_ENTRIES:
                return lines.dots(x, kind)
            bundles = self._bundles = Bundles(lines.pattern, lines.values)
        out = np.empty(bundles.count)
        if len(lines.values) < _PARALLEL_ENTRIES or (threads := workers()) == 1:
            bundles.dots(x, kind, out, 0, bundles.windows)
        else:
            cuts = [bundles.windows * k // threads for k in range(threads + 1)]
            in_parallel(lambda part: bundles.dots(x, kind, out, *part), list(pairwise(cuts)))
        return out
