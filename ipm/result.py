"""What a solve returns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ipm.history import Iteration
from ipm.vertex.basis import Basis
from problems.names import Positions
from projections.base.caching import cached_property
from projections.base.contract import Vector
from projections.base.options import require_one_of

if TYPE_CHECKING:
    from fractions import Fraction

_MOST_SHOWN = 20


class Status(StrEnum):
    """How a solve ended. The first three are said only after a check on the caller's own data."""

    optimal = "optimal"
    infeasible = "infeasible"
    unbounded = "unbounded"
    inaccurate = "inaccurate"
    iteration_limit = "iteration_limit"
    time_limit = "time_limit"
    interrupted = "interrupted"


@dataclass(frozen=True)
class Errors:
    """How far a solution is from optimal, on the caller's own data.

    Attributes:
        primal: the worst violation of a row, over 1 + the sum of the sizes of its terms.
        dual: the worst reduced cost of the wrong sign, over 1 + the sum of the sizes of its terms.
        gap: the difference of the primal and dual objectives, over 1 + |objective|.
    """

    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        return math.inf if math.isnan(self.primal + self.dual + self.gap) else max(self.primal, self.dual, self.gap)


@dataclass(frozen=True, repr=False)
class Exact:
    """An answer that is proved in rational arithmetic. Each part is as in `Result`, or None where there is none."""

    objective: Fraction | None = None
    x: list[Fraction] | None = None
    row_duals: list[Fraction] | None = None
    certificate: list[Fraction] | None = None

    def __repr__(self) -> str:
        """Without the numbers, which can have more digits than Python will print."""
        return f"<Exact: {', '.join(name for name, part in vars(self).items() if part is not None) or 'no numbers'}>"


def describe_errors(errors: Errors) -> str:
    return f"primal error {errors.primal:.0e}, dual error {errors.dual:.0e}, gap {errors.gap:.0e}"


def decided_message(status: Status, errors: Errors | None = None) -> str:
    if status is Status.infeasible:
        return "infeasible: the certificate combines the rows into one that the bounds cannot meet"
    if errors is None:
        return "unbounded: x is feasible, and the objective improves for ever along the certificate"
    return f"optimal: {describe_errors(errors)}"


class ByName(Mapping[str, float]):
    """A read-only view of a vector by the names of its rows or columns."""

    def __init__(self, positions: Positions, values: Vector) -> None:
        self._positions, self._values = positions, values

    def __getitem__(self, name: str) -> float:
        return float(self._values[self._positions.of(name)])

    def __contains__(self, name: object) -> bool:
        return name in self._positions.of_name

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (a KeyError would search for a hint)

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions.of_name)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name!r}: {self[name]:.8g}" for name in islice(self, _MOST_SHOWN))
        return f"{{{shown}{f', … and {len(self) - _MOST_SHOWN} more' if len(self) > _MOST_SHOWN else ''}}}"


@dataclass(repr=False, eq=False, kw_only=True)
class Result:
    """The outcome of `solve`.

    Attributes:
        status: a `Status`, which equals its name as a string.
        message: the same in words, with the cause.
        x: the solution; a feasible point if unbounded; None if infeasible; else the best iterate.
        objective: that of x; infinite if the model is infeasible or unbounded.
        row_duals, reduced_costs: with c + hessian·x − Aᵀ·row_duals = reduced_costs, in either sense. None if the
            model is infeasible or unbounded.
        certificate: if infeasible, row multipliers y (y > 0 on a row's lower bound); if unbounded, a ray in x.
        errors: the residuals and the gap of x and the duals, on the caller's data.
        iterations, history: the steps taken, and an `Iteration` for each.
        basis: an optimal `Basis` of which x is the vertex, after crossover or the simplex method; else None.
        crossover_iterations: the pivots of crossover, which `iterations` leaves out.
        method: the one that finished, or "crossover" if that took over from a method that had stalled.
        backend, backend_reason: the backend that finished, and why it was chosen.
        start: "basis" or "iterate" if the answer was reached from that warm start; else "cold".
        seconds: the wall time of the solve.
        row_names, column_names: the model's, or None.
        exact: the answer in fractions, an `Exact`, if one was asked for and proved; else None.
    """

    status: Status
    message: str
    x: Vector | None = None
    objective: float = np.nan
    row_duals: Vector | None = None
    reduced_costs: Vector | None = None
    certificate: Vector | None = None
    errors: Errors | None = None
    iterations: int = 0
    history: list[Iteration] = field(default_factory=list)
    basis: Basis | None = None
    crossover_iterations: int = 0
    method: str = ""
    backend: str = ""
    backend_reason: str = ""
    start: str = "cold"
    seconds: float = 0.0
    row_names: list[str] | None = None
    column_names: list[str] | None = None
    exact: Exact | None = None
    _is_vertex = False  # although it has no basis

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """The message and the history are made when first read, since they can take longer than the solve did."""
            known = vars(self)
            if name == "history":
                return known.setdefault(name, known.pop("_history", list)())
            if name == "message" and "status" in known:
                remark = known.pop("_remark", str)()
                message = known.pop("_message", None) or decided_message(self.status, self.errors)
                return known.setdefault(name, f"{message}; {remark}" if remark else message)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}", name=name, obj=self)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | vars(self)

    @cached_property
    def _positions(self) -> dict[str, Positions]:
        return {}

    def by_name(self, vector: str = "x") -> ByName:
        """One of "x", "reduced_costs", "row_duals" and "certificate", as a mapping from names to numbers.

        A model without names has columns x0, x1, ... and rows r0, r1, ...

        Raises:
            ValueError: if a result of this status has no such vector.
        """
        axes = self._axes()
        require_one_of("vector", vector, axes)
        if (values := getattr(self, vector)) is None:
            raise ValueError(f"this result has no {vector} ({self.message})")
        names = self.row_names if axes[vector] == "rows" else self.column_names
        # Kept, so that a look-up in a loop does not index the names each time.
        positions = self._positions.setdefault(axes[vector], Positions(axes[vector], len(values), names))
        return ByName(positions, values)

    def to_pandas(self, axis: str = "columns") -> Any:
        """A DataFrame of x and reduced_costs for the "columns", or of row_duals for the "rows", with any certificate.

        It has the labels of the pandas tables that the model was built from, or else the model's names.
        """
        from ipm.report.data_frames import data_frame

        require_one_of("axis", axis, ("columns", "rows"))
        vectors = {name: getattr(self, name) for name, along in self._axes().items() if along == axis}
        if not (vectors := {name: values for name, values in vectors.items() if values is not None}):
            raise ValueError(f"this result has no values for the {axis} ({self.message})")
        return data_frame(axis, self.row_names if axis == "rows" else self.column_names, vectors)

    def plot(self, axes: Any = None) -> Any:
        """Draw the residuals and the gap of each iteration on Matplotlib axes, new ones by default, and return them."""
        from ipm.report.display import plot_convergence

        return plot_convergence(self.history, f"{self.status}, with {self.backend}", axes)

    def _axes(self) -> dict[str, str]:
        proof = "rows" if self.status == Status.infeasible else "columns"
        return {"x": "columns", "reduced_costs": "columns", "row_duals": "rows", "certificate": proof}

    def _summary(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "objective": f"{self.objective:.10g}",
            "iterations": self.iterations,
            "backend": self.backend,
            "seconds": f"{self.seconds:.3g}",
        }

    def __repr__(self) -> str:
        summary = ", ".join(f"{name} {value}" for name, value in self._summary().items())
        return f"<Result: {summary}{'' if self.status == Status.optimal else f'; {self.message}'}>"

    def _repr_html_(self) -> str:
        from ipm.report.display import html_tables

        sections: dict[str, dict[str, ByName]] = {"columns": {}, "rows": {}}
        for vector, axis in self._axes().items():
            if getattr(self, vector) is not None:
                sections[axis][vector] = self.by_name(vector)
        return html_tables(self._summary() | {"message": self.message}, sections)
