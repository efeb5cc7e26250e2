"""The options of the dual simplex method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from ipm.simplex._searches import SEARCHES
from ipm.vertex.basis import Basis
from projections.base.options import require_one_of
from projections.lu.options import Variant

STARTS = ("slack", "crash")
LU_REASON = "the simplex method uses a sparse LU and no projections"


@dataclass(frozen=True, kw_only=True)
class DualSimplex(Variant):
    """The dual simplex method with chosen parts, for `ipm.solve(model, method=DualSimplex(...))`.

    Attributes:
        ratio_test: the line search across the breakpoints: "select", "sort", "partial", "armijo" or "textbook".
        start: a `Basis`; "slack" for all rows basic; or "crash", which puts columns without a cost in the place of
            equations.
        ordering, update, threshold, interval: as for `projections.SparseLU`.
    """

    name: ClassVar[str] = "dual-simplex"
    ratio_test: str = "select"
    start: Basis | str = "crash"

    @property
    def is_warm(self) -> bool:
        return isinstance(self.start, Basis)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_of("ratio_test", self.ratio_test, SEARCHES)
        if not self.is_warm:
            require_one_of("start", self.start, STARTS)
