"""The chain rule between the data of a batch of models and the linear responses of their solutions.

A change of the data is a force f = −(dc + dH·x − dAᵀ·y) on x, and shifts t of the bounds, less dA·x for the rows.
The response to (f, t) is symmetric, so gradients come from the same kernel. One model is a batch of one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipm.analysis._responses import PARTS, Responses
from ipm.analysis.kinks import ANY_FAULT
from problems.arrays import Dense, Vector
from projections.base.contract import Backend
from projections.base.threads import in_parallel, thread_limit, workers

AXES = {"c": 1, "A": 2, "row_lower": 1, "row_upper": 1, "lower": 1, "upper": 1, "hessian": 2, "offset": 0}
UNSOLVED = -1  # in place of the findings of a model that has no point to differentiate
Places = tuple[NDArray, NDArray]  # the rows and the columns of a sparse matrix's entries
_SLICE = 256  # models between two looks at Ctrl-C


def checked_smoothing(smoothing: Any) -> float:
    if not isinstance(smoothing, Real) or isinstance(smoothing, bool):
        raise TypeError(f"smoothing must be a number, but is {smoothing!r}")
    if not 0 <= float(smoothing) < math.inf:
        raise ValueError(f"smoothing must be finite and not negative, but is {smoothing}")
    return float(smoothing)


class Linearisation:
    """Every vector has a leading axis for the models. Inside, each model is a minimisation.

    Attributes:
        states, findings: all that `locate` has found, from which another one can go on.
        x: the points that are differentiated, with zeros for the unsolved models.
    """

    def __init__(
        self,
        arrays: dict[str, Any],
        count: int,
        smoothing: float,
        threads: int | None,
        backend: str | Backend = "auto",
    ) -> None:
        """`arrays` are the checked arguments of Model, each shared or with a leading axis, and `sense`."""
        self._arrays, self._smoothing, self._threads, self._backend = arrays, smoothing, threads, backend
        m, n = arrays["A"].shape[-2:]
        self._n, self._sense = n, np.broadcast_to(arrays["sense"], count)[:, None]
        self.states, self.findings = np.zeros((count, len(PARTS), n + m)), np.zeros(count, np.int32)
        parts = dict(zip(PARTS, self.states.swapaxes(0, 1), strict=True))
        self.x, self._slope, self._w, self._share = parts["v"][:, :n], parts["slope"][:, :n], parts["w"], parts["share"]
        self._kernels: list[Responses] = []
        self._lock = Lock()

    def locate(self, x: Dense, row_duals: Dense, reduced_costs: Dense, is_optimal: NDArray) -> dict[int, int]:
        """Goes from the optima to the base points. Returns the findings of the models that have no smoothed point."""
        self.x[:], self._w[:] = x, self._sense * np.hstack([reduced_costs, row_duals])
        self.findings[:] = np.where(is_optimal, 0, UNSOLVED)
        self._each(lambda kernel, first, last: kernel.locate(first, last, self._smoothing))
        faults = {int(k): int(self.findings[k]) for k in np.flatnonzero(is_optimal & (self.findings & ANY_FAULT > 0))}
        self.findings[list(faults)] = UNSOLVED
        self.states[self.findings == UNSOLVED] = 0
        return faults

    @property
    def objective(self) -> Vector:
        total = (self.x * (self._sense * self._slope + self._arrays["c"])).sum(axis=1) / 2 + self._arrays["offset"]
        return np.where(self.findings == UNSOLVED, 0.0, total)

    @property
    def duals(self) -> list[Dense]:
        """The reduced costs and the row duals."""
        return np.hsplit(self._sense * self._w + 0.0, [self._n])

    def forward(self, change: Mapping[str, Any]) -> tuple[Dense, Vector, Dense, Dense]:
        """The moves of x, the objective, the reduced costs and the row duals. All models share the change."""
        n, x = self._n, self.x
        lower, upper = (np.r_[change[side], change[f"row_{side}"]] for side in ("lower", "upper"))
        shifts = self._share * lower + (1 - self._share) * upper
        curving = 0.0 if (dH := change["hessian"]) is None else (dH @ x.T + dH.T @ x.T).T / 2
        forces = -self._sense * (change["c"] + curving)
        if (dA := change["A"]) is not None:
            forces += (dA.T @ self._w[:, n:].T).T
            shifts[:, n:] -= (dA @ x.T).T
        dx, dw = self._respond(forces, shifts)
        by_moving = self._sense * (self._slope * dx if self._smoothing else self._w * shifts)
        objective = ((change["c"] + curving / 2) * x).sum(axis=1) + by_moving.sum(axis=1) + change["offset"]
        dw = self._sense * dw + 0.0
        return dx + 0.0, objective, dw[:, :n], dw[:, n:]

    def backward(
        self, x: Dense, objective: Vector, row_duals: Dense | None, names: Collection[str], places: Mapping[str, Places]
    ) -> dict[str, NDArray]:
        """The gradients of the named data, from those of these outputs. Shared data get the sum over the models."""
        n, is_solved = self._n, (self.findings != UNSOLVED)[:, None]
        weight, shifts = np.where(is_solved, objective[:, None], 0.0), np.zeros_like(self._w)
        if row_duals is not None:
            shifts[:, n:] = -self._sense * row_duals
        dx, dw = self._respond(x + weight * self._sense * self._slope if self._smoothing else x, shifts)
        by_shift = -dw if self._smoothing else weight * self._sense * self._w - dw
        by_cost = weight * self.x - self._sense * dx
        lower, upper = self._share * by_shift, (1 - self._share) * by_shift
        vectors = {"c": by_cost, "offset": weight[:, 0], "lower": lower[:, :n], "upper": upper[:, :n]}
        vectors |= {"row_lower": lower[:, n:], "row_upper": upper[:, n:]}
        half = by_cost / 2 - weight * self.x / 4
        products = {
            "A": ([self._w[:, n:], -by_shift[:, n:]], [dx, self.x]),
            "hessian": ([half, self.x], [self.x, half]),
        }
        found = {}
        for name in names:
            is_shared = np.ndim(self._arrays[name]) <= AXES[name]
            if name in products:
                left, right = (np.stack(side, axis=1) for side in products[name])
                found[name] = _outer(left, right, is_shared, places.get(name))
            else:
                found[name] = (vectors[name].sum(axis=0) if is_shared else vectors[name]) + 0.0
        return found

    def _respond(self, forces: Dense, shifts: Dense) -> tuple[Dense, Dense]:
        forces, dx, dw = np.ascontiguousarray(forces, np.float64), np.zeros(forces.shape), np.zeros(shifts.shape)
        self._each(lambda kernel, first, last: kernel.respond(first, last, forces, shifts, dx, dw))
        return dx, dw

    def _each(self, work: Callable[[Responses, int, int], None]) -> None:
        """Shares the models among the threads. A single model finds its kernel again, and so its factor."""

        def serve(first: int) -> None:
            try:
                kernel = self._kernels.pop()
            except IndexError:
                kernel = Responses(self._arrays, self.states, self.findings, self._backend)
            work(kernel, first, min(first + size, count))
            self._kernels.append(kernel)

        with self._lock, thread_limit(self._threads):
            count = len(self.findings)
            size = min(_SLICE, count // (4 * workers()) + 1) if workers() > 1 else _SLICE
            in_parallel(serve, range(0, count, size))


def _outer(left: NDArray, right: NDArray, is_shared: bool, places: Places | None) -> NDArray:
    """The sum of the outer products along the second axis, and along the first for a shared matrix."""
    if not is_shared:
        return left.swapaxes(1, 2) @ right
    left, right = (side.reshape(2 * len(side), side.shape[2]) for side in (left, right))
    if places is None:
        return left.T @ right
    total = np.zeros(len(places[0]))
    for one, other in zip(left, right, strict=True):
        total += one[places[0]] * other[places[1]]
    return total
