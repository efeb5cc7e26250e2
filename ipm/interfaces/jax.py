"""Linear and convex quadratic programs as a function of JAX, which works under `grad`, `jit` and `vmap`."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ipm.analysis._responses import PARTS
from ipm.analysis.linearisation import AXES
from ipm.interfaces.common import needs
from ipm.interfaces.layer import Layer, Settings

with needs("jax"):
    import jax
    import jax.numpy as jnp
    from jax.custom_derivatives import SymbolicZero

__all__ = ["Solution", "solve"]


class Solution(NamedTuple):
    """As for PyTorch, but without `status`. Only `x` and `objective` carry gradients."""

    x: jax.Array
    objective: jax.Array
    row_duals: jax.Array
    solved: jax.Array
    has_kink: jax.Array


def solve(
    c: Any,
    A: Any = None,
    row_lower: Any = None,
    row_upper: Any = None,
    lower: Any = 0.0,
    upper: Any = None,
    offset: Any = 0.0,
    maximize: bool = False,
    *,
    hessian: Any = None,
    smoothing: float = 0.0,
    on_failure: str = "raise",
    tol: float = 1e-8,
    threads: int | None = None,
) -> Solution:
    """One model with dense data, as in `ipm.interfaces.torch.solve`. `vmap` solves its models as one batch."""
    settings, c = Settings(smoothing, on_failure, tol, threads), jnp.asarray(c)
    if c.ndim != 1:
        raise ValueError(f"c has shape {c.shape}, but must be a vector; use jax.vmap for a batch")
    A = jnp.zeros((0, len(c)), c.dtype) if A is None else jnp.atleast_2d(jnp.asarray(A))
    m, n = len(A), len(c)
    given = {"c": c, "A": A, "offset": offset} | ({} if hessian is None else {"hessian": hessian})
    for name, bound in {"row_lower": row_lower, "row_upper": row_upper, "lower": lower, "upper": upper}.items():
        given[name] = bound if bound is not None else -math.inf if "lower" in name else math.inf
    data = {name: jnp.asarray(values) for name, values in given.items()}
    dtype = jnp.result_type(float, *data.values())
    for name, values in data.items():
        shape = {"A": (m, n), "hessian": (n, n), "offset": ()}.get(name, (m,) if "row" in name else (n,))
        if values.shape != shape and (values.ndim or AXES[name] == 2):
            raise ValueError(f"{name} has shape {values.shape}, but must have shape {shape}; use jax.vmap for a batch")
        data[name] = jnp.broadcast_to(values, shape).astype(dtype)
    if hessian is not None:
        data["hessian"] = (data["hessian"] + data["hessian"].T) / 2
    return _solve(maximize, settings, data)


def _forward(maximize: bool, settings: Settings, data: dict[str, Any]) -> tuple[Solution, Any]:
    """The state goes to the backward pass as its bits, so that it keeps double precision whatever JAX's is."""

    def on_host(arrays: dict[str, Any]) -> Any:
        layer, axes = _layer(arrays, maximize, settings)
        layer.solve()
        found = Solution(**layer.outputs()), layer.linear.states.view(np.uint32), layer.linear.findings
        return jax.tree.map(lambda values, like: _fitted(values, axes, like), found, kinds)

    (m, n), kind, dtype = data["A"].shape, jax.ShapeDtypeStruct, data["c"].dtype
    solution = Solution(kind((n,), dtype), kind((), dtype), kind((m,), dtype), kind((), bool), kind((), bool))
    kinds = solution, kind((len(PARTS), 2 * (m + n)), np.uint32), kind((), np.int32)
    solution, *state = jax.pure_callback(on_host, kinds, data, vmap_method="broadcast_all")
    return solution, (data, *state)


def _backward_rule(maximize: bool, settings: Settings, residuals: Any, outputs: Solution) -> Any:
    def on_host(arrays: dict[str, Any], states: Any, findings: Any, x: Any, objective: Any) -> Any:
        layer, axes = _layer(arrays, maximize, settings)
        layer.linear.states.view(np.uint32).flat[:], layer.linear.findings[:] = np.ravel(states), np.ravel(findings)
        return {name: _fitted(g, axes, kinds[name]) for name, g in layer.gradients(x, objective, kinds, {}).items()}

    kept, wanted = residuals
    kinds = {name: jax.ShapeDtypeStruct(kept[0][name].shape, kept[0][name].dtype) for name in wanted}
    given = (jnp.zeros(g.shape, g.dtype) if isinstance(g, SymbolicZero) else g for g in (outputs.x, outputs.objective))
    return (dict.fromkeys(kept[0]) | jax.pure_callback(on_host, kinds, *kept, *given, vmap_method="broadcast_all"),)


def _layer(arrays: dict[str, Any], maximize: bool, settings: Settings) -> tuple[Layer, tuple[int, ...]]:
    """With one leading axis in place of those that `vmap` has added, which it also returns."""
    axes = arrays["offset"].shape
    data = {name: np.asarray(v).reshape(math.prod(axes), *v.shape[len(axes) :]) for name, v in arrays.items()}
    return Layer({"hessian": None, **data}, maximize, settings), axes


def _fitted(values: np.ndarray, axes: tuple[int, ...], like: Any) -> np.ndarray:
    return values.reshape(axes + like.shape).astype(like.dtype)


def _forward_rule(maximize: bool, settings: Settings, data: dict[str, Any]) -> Any:
    solution, kept = _forward(maximize, settings, {name: primal.value for name, primal in data.items()})
    return solution, (kept, {name: None for name, primal in data.items() if primal.perturbed})


@partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def _solve(maximize: bool, settings: Settings, data: dict[str, Any]) -> Solution:
    return _forward(maximize, settings, data)[0]


_solve.defvjp(_forward_rule, _backward_rule, symbolic_zeros=True)
