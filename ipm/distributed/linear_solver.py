"""The way to the distributed backends."""

from __future__ import annotations

from ipm.methods.linear_solver import LinearSolver
from projections.distributed.cholesky import SchurCholesky
from projections.distributed.givens import TreeGivens
from projections.frontend.selection import Choice

BACKENDS = {"auto": SchurCholesky, "cholesky": SchurCholesky, "givens": TreeGivens}


class RankLinearSolver(LinearSolver):
    """Here "auto" escalates from cholesky to givens."""

    def __init__(self, backend: str) -> None:
        if not (isinstance(backend, str) and backend in BACKENDS):
            raise ValueError(f"backend {backend!r} is not distributed; choose from {', '.join(BACKENDS)}")
        super().__init__(BACKENDS[backend]())
        self._may_escalate = backend == "auto"

    @property
    def reason(self) -> str:
        is_default = self._may_escalate and self.projector and self.name == SchurCholesky.name
        return "the faster of the distributed backends" if is_default else super().reason

    def escalate(self, why: str) -> bool:
        if not self._may_escalate or self._matrix is None or self.name == TreeGivens.name:
            return False
        backend = TreeGivens()
        choice = Choice(backend, backend.plan(self._matrix), f"took over because {why}")
        return bool(self._adopt(self._matrix, choice))
