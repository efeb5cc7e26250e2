"""Record the projections of one solve, and put the same sequence through other backends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from time import perf_counter
from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp

from ipm.driver.solve import solve
from ipm.experiments.choices import labelled_backends
from ipm.experiments.table import Table
from ipm.methods.linear_solver import LinearSolver
from ipm.report import plots
from ipm.result import Result
from problems import Model
from projections import Projection, analyse, epsilon
from projections.base.contract import Vector
from projections.base.vectors import norm
from projections.frontend.accuracy import size_of
from projections.frontend.projector import Projector
from projections.high_precision import HighPrecision
from projections.sparse.matrix import Matrix

_AFFORDABLE_OPERATIONS = 1e6  # of one factorisation in high precision, which then takes under a second


@dataclass(frozen=True)
class Step:
    """One factorisation, and what was projected with it.

    Attributes:
        A, blocks: the matrix, after presolve and scaling, and the tree that came with it or None.
        d, damping: the arguments of `factor`.
        requests: the (c, rhs) of each projection. Those made by refinement are left out.
    """

    A: sp.csc_array
    blocks: Any
    d: Vector
    damping: float
    requests: list[tuple[Vector, Vector | None]] = field(default_factory=list)


@dataclass(frozen=True)
class ReplayedStep:
    """One step through one backend. The errors are the largest of its projections, and infinite after a breakdown.

    Attributes:
        step: the number of the factorisation. Step 0 is that of the starting point.
        epsilon: the scale-free ε.
        forward_error: ‖u − exact‖ over the larger of ‖c‖ and ‖exact‖; NaN without a high-precision reference.
        rank: the rows that the backend kept.
        message: the cause of a breakdown.
    """

    backend: str
    step: int
    factor_seconds: float = math.nan
    project_seconds: float = math.nan
    epsilon: float = math.inf
    forward_error: float = math.inf
    rank: int | None = None
    message: str = ""


class Replay(Table[ReplayedStep]):
    """The outcome of `Recording.replay`. It prints as a table, with times in seconds."""

    _row_type = ReplayedStep
    _shown: ClassVar = {
        "backend": ("backend", ""),
        "step": ("step", "d"),
        "factor_seconds": ("factor", ".5f"),
        "project_seconds": ("project", ".5f"),
        "epsilon": ("eps", ".0e"),
        "forward_error": ("forward error", ".0e"),
        "rank": ("rank", "d"),
    }

    def plot(self) -> Any:
        """Time, ε, forward error and rank against the step. A breakdown leaves a gap. Returns the axes."""
        panels = {
            "seconds": lambda row: row.factor_seconds + row.project_seconds,
            "scale-free ε": lambda row: row.epsilon,
            "forward error": lambda row: row.forward_error,
            "rank": lambda row: row.rank,
        }
        if not any(math.isfinite(row.forward_error) for row in self):
            del panels["forward error"]
        lines = {backend: list(rows) for backend, rows in groupby(self, lambda row: row.backend)}
        all_axes = plots.new_axes(len(panels))
        for axes, (title, measure) in zip(all_axes, panels.items(), strict=True):
            for (backend, rows), style in zip(lines.items(), plots.line_styles(list(lines)), strict=True):
                axes.plot(np.array([measure(row) for row in rows], float), marker=".", label=backend, **style)
            axes.set(xlabel="step", ylabel=title, yscale="linear" if title == "rank" else "log")
            axes.locator_params("both" if title == "rank" else "x", integer=True, min_n_ticks=1)
        plots.legend_beside(all_axes[-1])
        return all_axes


@dataclass(frozen=True, repr=False)
class Recording:
    """The `steps` of a solve, and its `result`. It can be pickled."""

    steps: list[Step]
    result: Result

    def replay(
        self, backends: Any = None, *, refine: bool = False, damping: float | None = None, exact: bool | None = None
    ) -> Replay:
        """Put every step through every backend. One that raises an exception goes on with the next step.

        Args:
            backends: as in `compare`.
            refine: refine each projection; by default the bare backend is measured.
            damping: use this in place of the recorded one.
            exact: measure the forward error against high precision. None: if the matrix is small enough.
        """
        backends = labelled_backends(backends)
        if damping is not None and not 0 <= damping < math.inf:
            raise ValueError(f"damping must be finite and not negative, but is {damping}")
        steps = self.steps if damping is None else [replace(step, damping=damping) for step in self.steps]
        truths = [_exact(step) if exact or (exact is None and _is_affordable(step.A)) else None for step in steps]
        return Replay(
            ReplayedStep(label, number, **measures)
            for label, backend in backends.items()
            for number, measures in enumerate(_replayed(steps, truths, backend, refine))
        )

    def __repr__(self) -> str:
        return f"<Recording: {len(self.steps)} steps, {sum(len(step.requests) for step in self.steps)} projections>"


def record(model: Model, method: Any = "primal-dual", backend: Any = "auto", **options: Any) -> Recording:
    """Solve a linear program as `solve` does, and keep the arguments of every factorisation and projection."""
    if getattr(model, "hessian", None) is not None:
        raise ValueError("only a linear program can be recorded, and this model has a hessian")
    linear_solver = _RecordingLinearSolver(backend)
    options.setdefault("polish", False)  # so that each factorisation is that of an iteration
    return Recording(linear_solver.steps, solve(model, method, linear_solver, **options))


class _RecordingLinearSolver(LinearSolver):
    def __init__(self, backend: Any) -> None:
        super().__init__(backend)
        self.steps: list[Step] = []
        self.algebra.observer = self

    def factoring(self, d: Vector, damping: float) -> None:
        assert self._matrix is not None, "analyse comes before factor"
        self.steps.append(Step(self._matrix.csc, self._matrix.blocks, d, damping))

    def projecting(self, c: Vector, rhs: Vector | None) -> None:
        self.steps[-1].requests.append((c, rhs))

    def projected(self, p: Projection) -> None:
        """Only the requests are kept."""


def _is_affordable(A: sp.csc_array) -> bool:
    return A.shape[0] ** 3 / 6 + np.sum(np.diff(A.indptr).astype(float) ** 2) <= _AFFORDABLE_OPERATIONS


def _exact(step: Step) -> list[Projection]:
    factor = HighPrecision().analyse(step.A).factor(step.d, step.damping)
    return [factor.project(c, rhs) for c, rhs in step.requests]


def _replayed(
    steps: list[Step], truths: list[list[Projection] | None], backend: Any, refine: bool
) -> Iterator[dict[str, Any]]:
    analysed = None
    for step, truth in zip(steps, truths, strict=True):
        try:
            if step.A is not analysed:
                matrix = Matrix.checked(step.A, step.blocks)
                projector, analysed = analyse(matrix, backend), step.A
            with np.errstate(all="ignore"):
                measures = _measured(projector, matrix, step, truth, refine)
        except Exception as error:
            measures = {"message": f"{type(error).__name__}: {error}"}
        yield measures


def _measured(
    projector: Projector, matrix: Matrix, step: Step, truth: list[Projection] | None, refine: bool
) -> dict[str, Any]:
    started = perf_counter()
    factor = projector.factor(step.d, step.damping)
    factored = perf_counter()
    found = [(c, factor.project(c, rhs, refine)) for c, rhs in step.requests]
    projected = perf_counter()
    errors = [norm(p.vector - e.vector) / size_of(c, e) for (c, p), e in zip(found, truth or [], strict=False)]
    return {
        "factor_seconds": factored - started,
        "project_seconds": projected - factored,
        "epsilon": max((float(epsilon(matrix, c, p, step.d)) for c, p in found), default=math.nan),
        "forward_error": max(errors, default=math.nan),
        "rank": factor.rank,
    }
