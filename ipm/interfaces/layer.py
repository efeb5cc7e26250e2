"""A batch of models as a differentiable layer, on NumPy arrays: what PyTorch and JAX share."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipm.analysis._face_system import Finding
from ipm.analysis.kinks import ANY_KINK, fault_in, inside_its_face, kink_warning
from ipm.analysis.linearisation import AXES, UNSOLVED, Linearisation, Places, checked_smoothing
from ipm.batch.models import Models, model_in
from ipm.batch.solve import solve_batch
from ipm.result import Status

NO_CENTRAL_POINT = "no_central_point"
_COSTS = {"c", "hessian", "offset"}  # x is differentiable in these even where the duals are not unique


@dataclass(frozen=True)
class Settings:
    smoothing: float
    on_failure: str
    tol: float
    threads: int | None

    def __post_init__(self) -> None:
        checked_smoothing(self.smoothing)
        if self.on_failure not in ("raise", "zero"):
            raise ValueError(f'on_failure must be "raise" or "zero", not {self.on_failure!r}')


class Layer:
    """The checked models, and their linearisation.

    Attributes:
        is_batch: whether any argument has a leading axis.
        status: for each model, once they are solved.
    """

    def __init__(self, data: Mapping[str, Any], maximize: Any, settings: Settings) -> None:
        """`data` has the other arguments of `solve_batch`, with a symmetric Hessian."""
        self._models, self._settings = Models(maximize, **data), settings
        self._shapes, arrays = {name: np.shape(values) for name, values in data.items()}, self._models.arrays
        self.is_batch = any(np.ndim(values) > AXES.get(name, 0) for name, values in arrays.items())
        self.linear = Linearisation(arrays, self._models.count, float(settings.smoothing), settings.threads)

    def solve(self) -> None:
        """Each model starts cold, so that no output depends on the other samples."""
        arrays, settings = dict(self._models.arrays), self._settings
        maximize = arrays.pop("sense") < 0
        found = solve_batch(**arrays, maximize=maximize, tol=settings.tol, threads=settings.threads, warm_start=False)
        self.status: NDArray = found.status
        if (self.status == Status.interrupted).any():
            raise KeyboardInterrupt
        is_optimal = self.status == Status.optimal
        if settings.on_failure == "raise" and not is_optimal.all():
            k = int(is_optimal.argmin())
            self._refuse(k, f"only an optimum has a derivative, but the solve ended as {self.status[k]}")
        optima = found.x, found.row_duals, found.reduced_costs
        faults, findings_of = self.linear.locate(*optima, is_optimal), self.linear.findings
        is_kinked = (findings_of != UNSOLVED) & (findings_of & ANY_KINK > 0)
        if len(corners := np.flatnonzero(is_kinked & found._is_by_active_set)):
            for k in corners.tolist():
                inside = inside_its_face(model_in(self._models.arrays, k), found[k], tol=settings.tol, threads=1)
                optima[0][k], optima[1][k], optima[2][k] = inside.x, inside.row_duals, inside.reduced_costs
            faults = self.linear.locate(*optima, is_optimal)
        for k, findings in faults.items():
            if settings.on_failure == "raise":
                self._refuse(k, fault_in(findings))
            self.status[k] = NO_CENTRAL_POINT

    def _refuse(self, k: int, why: str) -> None:
        which = f"model {k}: " if self.is_batch else ""
        raise ValueError(f'{which}{why}. With on_failure="zero" it gets zeros and no gradient')

    def outputs(self) -> dict[str, NDArray]:
        solved = self.linear.findings != UNSOLVED
        found = {"x": self.linear.x.copy(), "objective": self.linear.objective, "row_duals": self.linear.duals[1]}
        found |= {"solved": solved, "has_kink": solved & (self.linear.findings & ANY_KINK > 0)}
        return found if self.is_batch else {name: values[0, ...] for name, values in found.items()}

    def gradients(
        self, x: NDArray, objective: NDArray, names: Collection[str], places: Mapping[str, Places]
    ) -> dict[str, NDArray]:
        """In the shapes of the data. It warns of the kinks that bear on these names."""
        x, objective = (np.asarray(values, np.float64) for values in (x, objective))
        x, objective, findings = x.reshape(self.linear.x.shape), objective.reshape(-1), self.linear.findings
        solved = findings != UNSOLVED
        if not (is_finite := np.isfinite(x).all(axis=1) & np.isfinite(objective))[solved].all():
            raise ValueError(f"the gradient that reached model {(solved & ~is_finite).argmax()} is not finite")
        harmless = Finding.MANY_DUALS if _COSTS.issuperset(names) else 0
        if kinks := int(np.bitwise_or.reduce(findings[solved])) & (ANY_KINK - harmless):
            warnings.warn(kink_warning(kinks), stacklevel=2)
        found = self.linear.backward(x, objective, None, names, places)
        return {name: g if name in places else _summed_to(self._shapes[name], g) for name, g in found.items()}


def _summed_to(shape: tuple[int, ...], gradient: NDArray) -> NDArray:
    """A scalar bound, or a column of them, stood for that bound on all lines."""
    gradient = np.asarray(gradient)
    return gradient if gradient.shape == shape else np.asarray(gradient.sum(axis=-1)).reshape(shape)
