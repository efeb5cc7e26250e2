"""What a batch returns."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipm.active_set.dual_steps import BACKEND, NAME, REASON
from ipm.batch.models import model_in
from ipm.checks.incumbent import STATUSES
from ipm.driver.first_stage import decided
from ipm.driver.solve import solve
from ipm.methods import DualSimplex
from ipm.result import Result, Status
from problems.arrays import Dense, Vector
from projections.base.caching import cached_property
from projections.frontend.selection import QUICKEST_SMALL

_BACKENDS = ("dense", "cholesky", "augmented")  # by the numbers that a batch stores; −1 is for the active-set method


class BatchResult:
    """The outcomes of `solve_batch`, as arrays with one entry or row for each model. `results[k]` is a `Result`.

    Attributes:
        status: a `Status` for each model, so that `results.status == "optimal"` is a mask.
        x, row_duals, reduced_costs: as in `Result`, with a row of NaN where that has None.
        objective, iterations: as in `Result`.
        seconds: the wall time of the whole batch.
    """

    x: Dense
    row_duals: Dense
    reduced_costs: Dense
    objective: Vector
    iterations: NDArray[np.int32]
    seconds: float
    _data: dict[str, Any] | None = None  # that of the models, if their bases may be asked for
    _tol: float

    def __init__(self, answers: dict[str, NDArray], maximize: NDArray, others: dict[int, Result]) -> None:
        """`answers` are the kernel's, and `others` the results of the models that it left undecided."""
        self._answers, self._maximize, self._others = answers, maximize, others
        for name in ("x", "row_duals", "reduced_costs", "objective", "iterations"):
            setattr(self, name, answers[name])
        self._certificates: dict[int, Vector] = {}
        for status, place, sign in ((Status.infeasible, self.row_duals, 1), (Status.unbounded, self.reduced_costs, -1)):
            models = np.flatnonzero(answers["verdict"] == STATUSES.index(status))
            self._certificates |= dict(zip(models.tolist(), place[models], strict=True))
            place[models], self.objective[models] = np.nan, np.where(maximize[models], -sign, sign) * np.inf
        for k, result in others.items():
            self.objective[k], self.iterations[k] = result.objective, result.iterations
            for name in ("x", "row_duals", "reduced_costs"):
                getattr(self, name)[k] = np.nan if getattr(result, name) is None else getattr(result, name)

    @cached_property
    def status(self) -> NDArray[np.object_]:
        status = np.array([Status.interrupted, *STATUSES[1:]], dtype=object)[self._answers["verdict"]]
        for k, result in self._others.items():
            status[k] = result.status
        return status

    def __len__(self) -> int:
        return len(self.objective)

    def __iter__(self) -> Iterator[Result]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, model: int) -> Result:
        """A model that the first stage has settled has no history."""
        if isinstance(model, slice):
            raise TypeError("a batch takes one model's number; slice its arrays, such as x, or list(results)")
        if not -len(self) <= operator.index(model) < len(self):
            raise IndexError(f"there is no model {model} in a batch of {len(self)}")
        answers, k = self._answers, operator.index(model) % len(self)
        if k in self._others:
            return deepcopy(self._others[k])
        if not (verdict := answers["verdict"][k]):
            return Result(status=Status.interrupted, message="interrupted before this model was solved")
        status, certificate = STATUSES[verdict], deepcopy(self._certificates.get(k))
        x = None if status is Status.infeasible else self.x[k].copy()
        y, z = (duals[k].copy() if certificate is None else None for duals in (self.row_duals, self.reduced_costs))
        measures = float(self.objective[k]), answers["errors"][k].tolist()
        result = decided(verdict, x, y, z, certificate, *measures, bool(self._maximize[k]))
        if (backend := answers["backend"][k]) < 0:
            result.method, result.backend, result.backend_reason = NAME, BACKEND, REASON
        else:
            result.backend, result.backend_reason = _BACKENDS[backend], QUICKEST_SMALL
        result.iterations, result.seconds = int(self.iterations[k]), float(answers["seconds"][k])
        if "is_warm" in answers and answers["is_warm"][k]:  # older pickles lack it
            result.start = "iterate"
        if self._data is not None and status is Status.optimal:
            vertex = solve(model_in(self._data, k), DualSimplex(), tol=self._tol, start=result, threads=1)
            if vertex.basis is not None:  # among tied duals, those of the basis may be others
                for name in ("x", "objective", "row_duals", "reduced_costs", "errors", "basis"):
                    setattr(result, name, getattr(vertex, name))
        return result

    @property
    def _is_by_active_set(self) -> NDArray:
        return self._answers["backend"] < 0

    def __repr__(self) -> str:
        counts = "".join(f", {count} {status}" for status, count in Counter(self.status).most_common())
        return f"<BatchResult: {len(self)} models{counts}, seconds {self.seconds:.3g}>"


def blank_answers(count: int, m: int, n: int) -> dict[str, NDArray]:
    """For the kernel to fill."""
    shapes = {"x": (n,), "row_duals": (m,), "reduced_costs": (n,), "objective": (), "errors": (3,), "seconds": ()}
    numbers = {name: np.full((count, *shape), np.nan) for name, shape in shapes.items()}
    return numbers | {name: np.zeros(count, np.int32) for name in ("verdict", "iterations", "backend", "is_warm")}
