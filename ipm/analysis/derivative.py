"""How the solution of one model moves with its data."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.analysis.kinks import ANY_KINK, fault_in, inside_its_face, kink_warning, kinks_in
from ipm.analysis.linearisation import AXES, Linearisation, checked_smoothing
from ipm.driver.solve import solve
from ipm.result import Result, Status
from problems.arrays import Dense, Vector, as_dense_or_sparse, as_vector, refuse
from problems.model import Model, shape_of


@dataclass(frozen=True, eq=False)
class Change:
    """The rates at which these attributes of the result move."""

    x: Vector
    objective: float
    row_duals: Vector
    reduced_costs: Vector


@dataclass(frozen=True, eq=False)
class Gradient:
    """The gradients of a function of the result with respect to these attributes of the model."""

    c: Vector
    A: Dense | sp.csc_array
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    hessian: Dense | sp.csc_array | None
    offset: float


def derivative(model: Model, smoothing: float = 0.0, **options: Any) -> Derivative:
    """Solve a linear or convex quadratic program, and prepare to differentiate its solution.

    Args:
        smoothing: μ. If it is positive, the solution is that of the objective less μ times the logarithms of the
            distances to all finite bounds of variables and of inequality rows, taken as a minimisation.
        options: as for `solve`. The derivatives use its `backend` and `threads` too.

    Raises:
        ValueError: if the solve does not end as optimal, or the central path has no point at `smoothing`.

    Warns:
        KinkWarning: if the solution is not differentiable in every direction.
    """
    smoothing = checked_smoothing(smoothing)
    if not isinstance(model, Model):
        raise TypeError(f"model must be a problems.Model, not {type(model).__name__}")
    own = model.replace()  # the caller may go on changing theirs
    arrays = {name: vars(own)[name] for name in AXES}
    arrays |= {"offset": np.array(own.offset), "sense": np.array(-1.0 if own.maximize else 1.0)}
    result = solve(own, **options)
    if result.status is Status.interrupted:
        raise KeyboardInterrupt
    if result.status is not Status.optimal:
        raise ValueError(f"only an optimum has a derivative, but the solve ended as {result.status}: {result.message}")
    linear = Linearisation(arrays, 1, smoothing, options.get("threads"), options.get("backend", "auto"))
    if _locate(linear, result) & ANY_KINK and (inside := inside_its_face(own, result, **options)) is not result:
        _locate(linear, result := inside)
    if smoothing:
        (z,), (y,) = linear.duals
        message = f"the point of the central path at μ = {smoothing:g}"
        result = replace(result, x=linear.x[0].copy(), objective=float(linear.objective[0]), message=message)
        result = replace(result, row_duals=y, reduced_costs=z, errors=None, basis=None, exact=None)
    if kinks_in(findings := int(linear.findings[0])):
        warnings.warn(kink_warning(findings), stacklevel=2)
    return Derivative(result, kinks_in(findings), linear, arrays, shape_of(own))


def _locate(linear: Linearisation, result: Result) -> int:
    """Returns the findings."""
    x, y, z = (np.atleast_2d(np.asarray(part)) for part in (result.x, result.row_duals, result.reduced_costs))
    if faults := linear.locate(x, y, z, is_optimal=np.array([True])):
        raise ValueError(fault_in(faults[0]))
    return int(linear.findings[0])


class Derivative:
    """What `derivative` returns. It holds one factorisation, which serves all calls.

    Attributes:
        result: the `Result`. With smoothing, its x, objective and duals are those of the point of the central path.
        kinks: a phrase for each reason why the solution is not differentiable in every direction, if any.
    """

    def __init__(
        self, result: Result, kinks: tuple[str, ...], linear: Linearisation, arrays: dict, shape: tuple[int, int]
    ) -> None:
        self.result, self.kinks, self._linear, self._shape = result, kinks, linear, shape
        self._matrices = {name: arrays[name] for name in ("A", "hessian")}

    def forward(
        self,
        *,
        c: Any = None,
        A: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        lower: Any = None,
        upper: Any = None,
        hessian: Any = None,
        offset: Any = None,
    ) -> Change:
        """The rates of `x`, `objective`, `row_duals` and `reduced_costs` as the data move at these rates.

        What is left out stays as it is. To move the right-hand side of an equation, give both sides.
        """
        m, n = self._shape
        given = {"c": c, "lower": lower, "upper": upper, "row_lower": row_lower, "row_upper": row_upper}
        change: dict[str, Any] = {name: _vector(name, v, m if "row" in name else n) for name, v in given.items()}
        change |= {"A": _matrix("A", A, m, n), "hessian": _matrix("hessian", hessian, n, n)}
        dx, objective, dz, dy = self._linear.forward(change | {"offset": _vector("offset", offset, 1)})
        return Change(dx[0], float(objective[0]), dy[0], dz[0])

    def backward(self, *, x: Any = None, objective: Any = None, row_duals: Any = None) -> Gradient:
        """The gradient of a function with respect to the data, from its gradients with respect to these outputs.

        It has the attributes `c`, `A`, `row_lower`, `row_upper`, `lower`, `upper`, `hessian` and `offset`. A matrix
        that the model holds as a sparse one gets a sparse gradient in its own pattern. An LP has None for `hessian`.
        """
        m, n = self._shape
        outputs = _vector("x", x, n)[None], _vector("objective", objective, 1), _vector("row_duals", row_duals, m)[None]
        sparse = {name: M for name, M in self._matrices.items() if sp.issparse(M)}
        places = {name: (M.indices, np.repeat(np.arange(n), np.diff(M.indptr))) for name, M in sparse.items()}
        names = [name for name in AXES if name != "hessian" or self._matrices[name] is not None]
        found: dict[str, Any] = {"hessian": None, **self._linear.backward(*outputs, names, places)}
        for name, M in sparse.items():
            found[name] = sp.csc_array((found[name], M.indices.copy(), M.indptr.copy()), shape=M.shape)
        return Gradient(offset=float(found.pop("offset")), **found)

    def __repr__(self) -> str:
        return f"<Derivative: objective {self.result.objective:.10g}; {'; '.join(self.kinks) or 'no kink'}>"


def _vector(name: str, values: Any, size: int) -> Vector:
    if values is None:
        return np.zeros(size)
    vector = as_vector(name, values, size)
    refuse(name, vector, np.isinf(vector))
    return vector


def _matrix(name: str, values: Any, rows: int, columns: int) -> Dense | sp.csc_array | None:
    if values is None:
        return None
    if (matrix := as_dense_or_sparse(name, values, columns)).shape != (rows, columns):
        raise ValueError(f"{name} has shape {matrix.shape}, but must have shape {(rows, columns)}")
    return matrix
