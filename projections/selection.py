"""Which backend to use: by name, or for "auto" by cost estimate and then by measured accuracy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from projections.backends import BACKENDS, Augmented, Cholesky
from projections.backends.augmented import contested_columns
from projections.backends.base import BuiltIn
from projections.backends.cholesky import least_normal_seconds
from projections.contract import Backend, Cost
from projections.matrix import Matrix


@dataclass(frozen=True)
class Choice:
    backend: Backend
    analysis: Any
    reason: str


def backend_named(backend: str | Backend) -> Backend:
    """A built-in backend with its default options, or the caller's own object."""
    if isinstance(backend, str):
        if backend not in BACKENDS:
            raise ValueError(f"unknown backend {backend!r}; choose from auto, {', '.join(BACKENDS)}")
        return BACKENDS[backend]()
    if isinstance(backend, type) or not (hasattr(backend, "name") and hasattr(backend, "analyse")):
        raise TypeError(f"a backend is a name, or an object with `name` and `analyse(A)`, not {backend!r}")
    return backend


def choose(matrix: Matrix, backend: str | Backend) -> Choice:
    if isinstance(backend, str) and backend == "auto":
        return cheapest(matrix)
    chosen = backend_named(backend)
    analysis = chosen.plan(matrix) if isinstance(chosen, BuiltIn) else chosen.analyse(matrix.csc.copy())
    return Choice(chosen, analysis, "asked for")


def cheapest(matrix: Matrix) -> Choice:
    plans: dict[BuiltIn, Any] = {}
    if len(matrix.shared(contested_columns)):
        plans[Augmented()] = Augmented().plan(matrix)
    if matrix.coupling is None and all(least_normal_seconds(matrix) < 1e9 * p.cost.factor_seconds for p in plans.values()):
        plans[Cholesky()] = Cholesky().plan(matrix)
    best = min(plans, key=lambda b: plans[b].cost.iteration_seconds * (3 if b.name == "augmented" else 1))
    times = ", ".join(f"{backend.name} {1e3 * plan.cost.iteration_seconds:.3g} ms" for backend, plan in plans.items())
    return Choice(best, plans[best], f"least estimated time per iteration: {times}")


def more_stable(matrix: Matrix, tried: set[str], cost: Cost | None, why: str) -> Choice | None:
    return None
