"""Linear and convex quadratic programs as a layer of PyTorch."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse as sp

from ipm.analysis.linearisation import AXES, Places
from ipm.interfaces.common import needs
from ipm.interfaces.layer import Layer, Settings

with needs("torch"):
    import torch

__all__ = ["Solution", "solve"]


@dataclass(frozen=True, eq=False)
class Solution:
    """Each attribute has a leading axis if any argument had one.

    Attributes:
        x, objective: tensors that carry gradients.
        row_duals: a tensor that carries none.
        solved, has_kink: tensors of booleans.
        status: as in `BatchResult`, or "no_central_point".
    """

    x: torch.Tensor
    objective: torch.Tensor
    row_duals: torch.Tensor
    solved: torch.Tensor
    has_kink: torch.Tensor
    status: Any


def solve(
    c: Any,
    A: Any = None,
    row_lower: Any = None,
    row_upper: Any = None,
    lower: Any = 0.0,
    upper: Any = None,
    offset: Any = 0.0,
    maximize: Any = False,
    *,
    hessian: Any = None,
    smoothing: float = 0.0,
    on_failure: str = "raise",
    tol: float = 1e-8,
    threads: int | None = None,
) -> Solution:
    """`ipm.solve_batch` for tensors, with gradients. It computes on the CPU, in double precision.

    Only the symmetric part of `hessian` counts. A shared matrix may be a sparse tensor.

    Args:
        smoothing: as for `ipm.derivative`.
        on_failure: "raise", or "zero" to give a model without a solution zeros for its outputs and its gradients.
    """
    settings = Settings(smoothing, on_failure, tol, threads)
    given = dict(zip(AXES, (c, A, row_lower, row_upper, lower, upper, hessian, offset), strict=True))
    tensors = {name: value for name, value in given.items() if isinstance(value, torch.Tensor)}
    places: dict[str, Places] = {}
    for name, tensor in tensors.items():
        if tensor.layout == torch.strided:
            given[name] = _array(tensor)
            continue
        if AXES[name] != 2 or tensor.ndim != 2:
            raise ValueError(f"{name} is a sparse tensor of shape {tuple(tensor.shape)}; only a shared matrix may be")
        entries = tensor.to_sparse_coo().coalesce()
        rows, columns = entries.indices().cpu().numpy()
        tensors[name], places[name] = entries.values(), (rows, columns)
        given[name] = sp.csc_array((_array(tensors[name]), places[name]), shape=tuple(tensor.shape))
    if "hessian" in tensors and (H := given["hessian"]).ndim > 1 and H.shape[-1] == H.shape[-2]:
        given["hessian"] = (H + (H.T if sp.issparse(H) else H.swapaxes(-1, -2))) / 2
    layer = Layer(given, maximize.tolist() if isinstance(maximize, torch.Tensor) else maximize, settings)
    layer.solve()
    kinds = [tensor.dtype for tensor in tensors.values() if tensor.is_floating_point()]
    dtype = reduce(torch.promote_types, kinds) if kinds else torch.get_default_dtype()
    device = next((tensor.device for tensor in tensors.values()), None)
    found = {
        name: torch.as_tensor(values, dtype=None if values.dtype == bool else dtype, device=device)
        for name, values in layer.outputs().items()
    }
    found["x"], found["objective"] = _Solve.apply((layer, list(tensors), places, found), *tensors.values())
    return Solution(**found, status=layer.status if layer.is_batch else layer.status[0])


def _array(tensor: torch.Tensor) -> np.ndarray:
    """A copy, since an optimiser may change the tensor before the backward pass."""
    dtype = tensor.dtype if tensor.is_complex() else torch.float64
    return tensor.detach().to("cpu", dtype, copy=True, memory_format=torch.contiguous_format).numpy()


class _Solve(torch.autograd.Function):
    """Ties the outputs of a solved layer to its tensors."""

    @staticmethod
    def forward(ctx: Any, solved: tuple, *tensors: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        ctx.layer, ctx.names, ctx.places, found = solved
        ctx.kinds = [{"dtype": tensor.dtype, "device": tensor.device} for tensor in tensors]
        return found["x"], found["objective"]

    @staticmethod
    def backward(ctx: Any, x: torch.Tensor, objective: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        if torch.is_grad_enabled():
            raise RuntimeError("the solution has no second derivatives here, so create_graph=True is not supported")
        wanted = [name for name, is_needed in zip(ctx.names, ctx.needs_input_grad[1:], strict=True) if is_needed]
        found = ctx.layer.gradients(_array(x), _array(objective), wanted, ctx.places)
        kinds = zip(ctx.names, ctx.kinds, strict=True)
        return None, *(torch.as_tensor(found[name], **kind) if name in found else None for name, kind in kinds)
