"""The options of PDHG."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from problems import Model
from projections.base.contract import Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class PDHG:
    """The primal-dual hybrid gradient method, for LPs whose factor is out of reach.

    Attributes:
        start: a guess, in the model's own variables and sense: the pair (x, row_duals), of which either may be None.
        finish: whether the last digits may come from an interior method on the rows and columns that matter.
    """

    name: ClassVar[str] = "pdhg"
    start: tuple[Any, Any] | None = None
    finish: bool = True

    def __post_init__(self) -> None:
        if self.start is not None and not (isinstance(self.start, tuple) and len(self.start) == 2):
            raise TypeError("start must be None or the pair (x, row_duals)")
        if self.finish not in (True, False):
            raise ValueError(f"finish must be True or False, but is {self.finish!r}")

    @property
    def is_warm(self) -> bool:
        return self.start is not None

    def guess(self, model: Model) -> tuple[Vector, Vector]:
        """`start`, if it fits the model, with zeros for what it leaves out."""
        vectors = []
        for name, given, size in zip(("x", "row_duals"), self.start or (None, None), model.A.shape[::-1], strict=True):
            vectors.append(vector := np.zeros(size) if given is None else np.asarray(given, float))
            if vector.shape != (size,) or not np.isfinite(vector).all():
                raise ValueError(f"the start's {name} must be {size} finite numbers")
        return vectors[0], vectors[1]
