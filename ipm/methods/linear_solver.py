"""Which backend a solve uses: the caller's, or one that "auto" chooses and may replace in mid-solve."""

from __future__ import annotations

from typing import Any

from ipm.methods.algebra import Algebra
from projections.base.contract import Backend, Cost
from projections.frontend import selection
from projections.frontend.projector import Projector
from projections.sparse.matrix import Matrix


class LinearSolver:
    """The projector of a solve.

    Attributes:
        algebra: the methods' way to it.
        may_escalate: whether a loss of accuracy is worth a slower direct backend.
    """

    def __init__(self, backend: str | Backend) -> None:
        self._backend = backend if backend == "auto" else selection.backend_named(backend)
        self._matrix: Matrix | None = None
        self._tried: list[Backend] = []
        self._exhausted, self.may_escalate = False, True
        self.projector: Projector | None = None
        self.algebra = Algebra()

    def fresh(self) -> LinearSolver:
        """Another with the same choice of backend."""
        return LinearSolver(self._backend)

    def __getstate__(self) -> dict[str, Any]:
        return {"_backend": self._backend}

    def __setstate__(self, state: dict[str, Any]) -> None:
        LinearSolver.__init__(self, state["_backend"])

    @property
    def name(self) -> str:
        if (backend := self.algebra.backend) is not None:
            return backend.name
        return getattr(self._backend, "name", str(self._backend))

    @property
    def reason(self) -> str:
        if self.projector is not None:
            return self.projector.reason
        if self.algebra.backend is None:
            return selection.NOT_NEEDED
        return selection.QUICKEST_SMALL if self.is_automatic else selection.ASKED_FOR

    @property
    def cost(self) -> Cost | None:
        return self.projector.cost if self.projector else None

    @property
    def is_iterative(self) -> bool:
        """Whether the last factor stops at a tolerance, so that a large ε is no sign of a fault."""
        return self.algebra.backend is not None and self.algebra.backend.is_iterative

    @property
    def is_automatic(self) -> bool:
        return self._backend == "auto"

    @property
    def small_systems(self) -> int:
        return selection.small_systems(self._backend)

    @property
    def takes_coupling(self) -> bool:
        return selection.takes_coupling(self._backend)

    @property
    def has_escalated(self) -> bool:
        """Whether "auto" has given up a direct backend on this matrix, or wished to."""
        return bool(self._tried)

    def analyse(self, matrix: Matrix) -> Projector:
        """Make this the matrix to project on. The same matrix keeps its analysis."""
        if self.projector is None or matrix is not self._matrix:
            choice = selection.choose(matrix, self._backend, is_damped=True)  # which may be abandoned
            self._matrix, self._tried, self._exhausted = matrix, [], False
            return self._adopt(matrix, choice)
        return self.projector

    def _adopt(self, matrix: Matrix, choice: selection.Choice) -> Projector:
        self.projector = Projector(matrix, choice)
        self.algebra.use(self.projector.factoriser())
        return self.projector

    def escalate(self, why: str) -> bool:
        """Move to a more stable backend, if the choice is ours and there is one that we can afford.

        The factorisation for a small matrix first gives way to that for any size, which mends the pivots that it drops.
        """
        matrix, projector = self._matrix, self.projector
        if matrix is None or projector is None:
            return False
        if projector.is_small and self.may_escalate:
            return bool(self._adopt(matrix, selection.choose(matrix, self._backend, may_be_small=False)))
        if self.is_automatic and projector.fall_back(why):
            return True
        if not (self.is_automatic and self.may_escalate):
            return False
        self._tried.append(projector.backend)
        cost = projector.cost
        choice = selection.more_stable(matrix, self._tried, cost, why) if cost and not self._exhausted else None
        self._exhausted = choice is None
        return choice is not None and bool(self._adopt(matrix, choice))
