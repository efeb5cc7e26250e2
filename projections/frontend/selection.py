"""Which backend to use: by name, or for "auto" by cost estimate and then by measured accuracy."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from projections.backends import BACKENDS, CG, QR, Augmented, Cholesky, Condensed, Dense, Givens, givens, qr
from projections.backends.augmented import AugmentedSystem, contested_columns
from projections.backends.base import BuiltIn, has_room
from projections.backends.cg import challenger
from projections.backends.cholesky import NormalEquations
from projections.backends.condensed import is_tall
from projections.backends.dense import dense_entries
from projections.backends.small import small_analysis
from projections.backends.symmetric import NO_COLUMNS, least_whole_seconds
from projections.base.contract import Backend, Cost
from projections.small._factoriser import System
from projections.sparse.matrix import Matrix
from projections.structure.long_columns import dense_columns

_CALL_SECONDS = 5e-4  # what an iteration costs whatever the backend
_SPARSE_SECONDS_PER_ENTRY = 1e-8  # to assemble an entry, and for eight products with it
_ANALYSIS_PER_ENTRY = 1.5e-8  # to order an entry of a dense block, spread over the iterations
_SPARSE_SECONDS_PER_ROW = 2.5e-7  # for its pivot, and for four solves
_LEAST_TIME = "least estimated time for an iteration: "
SMALL_BACKENDS = {int(backend.small_systems): backend for backend in (Dense(), Cholesky(), Augmented())}
NOT_NEEDED = "no projection was needed"
ASKED_FOR, QUICKEST_SMALL = "asked for", "the matrix is small, and this takes the least estimated time for an iteration"
_OWN_ORDER_GAIN = 3  # the most that the normal equations gain by an order of their own, whose graph may be huge
_WORTH_PLANNING = 1.5  # an orthogonal plan takes as long as several of its iterations
# The bearable time of an iteration after escalation: outright, or against the last backend.
_BEARABLE_SECONDS, _BEARABLE_RATIO = 0.1, 20


@dataclass(frozen=True)
class Choice:
    backend: Backend
    analysis: Any
    reason: str
    fallback: Choice | None = None  # takes over if the analysis gives up
    is_small: bool = False


def backend_named(backend: str | Backend) -> Backend:
    """A built-in backend with its default options, or the caller's own object."""
    if isinstance(backend, str):
        if backend not in BACKENDS:
            raise ValueError(f"unknown backend {backend!r}; choose from auto, {', '.join(BACKENDS)}")
        return BACKENDS[backend]()
    if isinstance(backend, type) or not (hasattr(backend, "name") and hasattr(backend, "analyse")):
        raise TypeError(f"a backend is a name, or an object with `name` and `analyse(A)`, not {backend!r}")
    return backend


def small_systems(backend: str | Backend) -> int:
    """Those that this choice allows for a small matrix."""
    if _is_auto(backend):
        return System.ANY
    return chosen.small_systems if isinstance(chosen := backend_named(backend), BuiltIn) else 0


def takes_coupling(backend: str | Backend) -> bool:
    return _is_auto(backend) or (isinstance(chosen := backend_named(backend), BuiltIn) and chosen.takes_coupling)


def _is_auto(backend: str | Backend) -> bool:
    return isinstance(backend, str) and backend == "auto"


def choose(matrix: Matrix, backend: str | Backend, may_be_small: bool = True, is_damped: bool = False) -> Choice:
    if may_be_small and (small := small_analysis(matrix, small_systems(backend), is_damped)):
        reason = QUICKEST_SMALL if _is_auto(backend) else ASKED_FOR
        return Choice(SMALL_BACKENDS[small.compiled.system], small, reason, is_small=True)
    if _is_auto(backend):
        try:
            return _automatic(matrix, is_damped)
        except MemoryError:
            if matrix.coupling is not None:
                raise
        return Choice(CG(), CG().plan(matrix), "even the analysis of a factor would not fit in memory")
    chosen = backend_named(backend)
    if is_damped and type(chosen) is CG:
        return Choice(chosen, chosen.plan_damped(matrix), ASKED_FOR)
    analysis = chosen.plan(matrix) if isinstance(chosen, BuiltIn) else chosen.analyse(matrix.csc.copy())
    return Choice(chosen, analysis, ASKED_FOR)


def _automatic(matrix: Matrix, is_damped: bool) -> Choice:
    """A dense or a tall matrix goes to the backend for its kind, and to the others only if they have a chance."""
    backend: BuiltIn
    plan: Any
    if entries := dense_entries(matrix):
        backend, plan = Dense(), Dense().plan(matrix)
        rival = plan.least_seconds + (_SPARSE_SECONDS_PER_ENTRY + _ANALYSIS_PER_ENTRY) * entries
    elif is_tall(matrix):
        try:
            backend, plan = Condensed(), Condensed().plan(matrix)
        except MemoryError:
            return _or_iterative(matrix, cheapest(matrix), is_damped)
        rival = _SPARSE_SECONDS_PER_ENTRY * matrix.csc.nnz + _SPARSE_SECONDS_PER_ROW * matrix.shape[0]
    else:
        return _or_iterative(matrix, cheapest(matrix), is_damped)
    if (seconds := plan.cost.iteration_seconds) > rival or not has_room(matrix, plan.cost, is_dense=True):
        return _or_iterative(matrix, cheapest(matrix, {backend: plan}), is_damped)
    times = f"{backend.name} {1e3 * seconds:.3g} ms, the others over {1e3 * rival:.3g} ms"
    return Choice(backend, plan, _LEAST_TIME + times)


def cheapest(matrix: Matrix, rivals: dict[BuiltIn, Any] | None = None) -> Choice:
    """Compare the cost estimates. A backend is analysed only if a lower bound on its cost leaves it a chance."""
    plans = _symmetric_plans(matrix)
    symmetric = plans[_least(plans)]
    if not any(_is_ahead(matrix, rival.cost, symmetric.cost) for rival in (rivals or {}).values()):
        symmetric.improve()
    plans |= rivals or {}
    least = min(
        plan.cost.iteration_seconds for plan in plans.values() if plan is symmetric or has_room(matrix, plan.cost)
    )
    bounds = _orthogonal_bounds(matrix, symmetric.cost) if matrix.coupling is None else {}
    for backend, bound in bounds.items():
        if max(bound, _CALL_SECONDS) * _WORTH_PLANNING < least:
            with suppress(MemoryError):
                plans[backend] = backend.plan(matrix)
    best = _least({backend: plan for backend, plan in plans.items() if has_room(matrix, plan.cost)} or plans)
    times = [f"{backend.name} {1e3 * plan.cost.iteration_seconds:.3g} ms" for backend, plan in plans.items()]
    times += [f"{backend.name} over {1e3 * bound:.3g} ms" for backend, bound in bounds.items() if backend not in plans]
    return Choice(best, plans[best], _LEAST_TIME + ", ".join(times))


def _is_ahead(matrix: Matrix, cost: Cost, other: Cost) -> bool:
    return cost.iteration_seconds < other.iteration_seconds and has_room(matrix, cost)


def _symmetric_plans(matrix: Matrix) -> dict[BuiltIn, Any]:
    """The normal equations go first where the long columns add little to them, and may then be too cheap to rival."""
    plans: dict[BuiltIn, Any] = {}
    contested = matrix.shared(contested_columns)
    least = least_whole_seconds(matrix, contested) if matrix.coupling is None else math.inf
    if least < _CALL_SECONDS:
        plans[Cholesky()] = normal = NormalEquations(matrix, NO_COLUMNS, "auto")
        if not len(contested) or normal.cost.factor_seconds < _CALL_SECONDS:
            return plans
    plans[Augmented()] = augmented = AugmentedSystem(matrix, contested, "auto")
    seconds = augmented.cost.factor_seconds
    if _CALL_SECONDS <= least < seconds and augmented.normal_seconds() < _OWN_ORDER_GAIN * seconds:
        plans[Cholesky()] = NormalEquations(matrix, NO_COLUMNS, "auto")
    return plans


def _or_iterative(matrix: Matrix, direct: Choice, is_damped: bool) -> Choice:
    cost, name = direct.analysis.cost, direct.backend.name
    if (analysis := challenger(matrix, cost, is_damped)) is None:
        return direct
    if math.isinf(analysis.rival_seconds):
        return Choice(CG(), analysis, f"the {cost.entries:.2g} entries of a {name} factor would not fit in memory")
    return Choice(CG(), analysis, f"{name} would take {cost.iteration_seconds:.3g} s per iteration", direct)


def _least(plans: dict[BuiltIn, Any]) -> BuiltIn:
    def seconds(backend: BuiltIn) -> float:
        return (plans[backend].cost.iteration_seconds + _CALL_SECONDS) * backend.refinement_share

    return min(plans, key=seconds)


def _orthogonal_bounds(matrix: Matrix, symmetric: Cost) -> dict[BuiltIn, float]:
    """The least time for an iteration of each: at best R fills as the LDLᵀ does, and moving it takes as long."""
    places, traffic = symmetric.entries + matrix.csc.nnz, symmetric.iteration_seconds / 2
    steps = min(matrix.shape)  # one for each pivot
    return {
        backend: max(traffic + rates.least_seconds(places, symmetric.flops, steps), backend.least_seconds(matrix))
        for backend, rates in ((Givens(), givens.RATES), (QR(), qr.RATES))
    }


def more_stable(matrix: Matrix, tried: list[Any], cost: Cost, why: str) -> Choice | None:
    """The next backend that has not been tried and whose cost is bearable: the other LDLᵀ, then an orthogonal one."""
    if any(backend.is_orthogonal for backend in tried):
        return None
    bearable = max(_BEARABLE_SECONDS, _BEARABLE_RATIO * cost.iteration_seconds)
    candidates: list[BuiltIn] = [Augmented()] if Dense() in tried or Condensed() in tried else []
    if matrix.coupling is None:
        contested = matrix.shared(contested_columns)
        if least_whole_seconds(matrix, contested) > bearable and not len(dense_columns(matrix)):
            candidates.append(Augmented())  # all columns are long, and even the analysis of the others would be dear
        else:
            candidates += [Cholesky(), Augmented()] if len(contested) else []
            candidates += [backend for backend, bound in _orthogonal_bounds(matrix, cost).items() if bound < bearable]
    for backend in dict.fromkeys(candidates):
        if backend not in tried:
            with suppress(MemoryError):
                analysis: Any = backend.plan(matrix)
                if analysis.cost.iteration_seconds <= bearable and has_room(matrix, analysis.cost):
                    return Choice(backend, analysis, f"took over because {why}")
    return None
