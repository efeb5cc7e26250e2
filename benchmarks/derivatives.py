"""A forward and a backward pass beside other layers of PyTorch, on one thread: python -m benchmarks.derivatives.

It needs torch. Each of cvxpylayers, diffcp, qpth and moreau takes part if it is installed.
"""

from __future__ import annotations

import argparse
import math
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from time import process_time
from typing import Any

import numpy as np
import scipy.sparse as sp
import torch
from threadpoolctl import threadpool_limits

from benchmarks.common import line
from ipm.interfaces.torch import solve

Layer = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]  # from the costs and the right-hand sides to x


@dataclass
class Batch:
    """Minimise ½xᵀHx + cᵀx with Gx ≤ h. The matrices are shared, and c and h get gradients."""

    H: Any
    G: Any
    c: np.ndarray
    h: np.ndarray


def batches() -> Iterator[tuple[str, Batch]]:
    rng = np.random.default_rng(0)
    for count, m, n in ((128, 10, 10), (128, 30, 20), (128, 50, 50), (32, 100, 100)):
        F, G = rng.standard_normal((n, n)), rng.standard_normal((m, n))
        vectors = rng.standard_normal((count, n)), rng.uniform(0.5, 1.5, (count, m))
        yield f"{count} dense, {m} × {n}", Batch(F.T @ F / n + 0.1 * np.eye(n), G, *vectors)
    n = 10_000  # smoothing a signal under limits on its slope
    D = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    vectors = rng.standard_normal((1, n)), rng.uniform(0.1, 0.5, (1, 2 * n - 2))
    H, G = sp.csc_array(sp.eye(n) + D.T @ D), sp.csc_array(sp.vstack([D, -D]))
    yield f"1 sparse, {2 * n - 2} × {n}", Batch(H, G, *vectors)


def ours(batch: Batch) -> Layer:
    return lambda c, h: solve(c, batch.G, row_upper=h, lower=None, hessian=batch.H, threads=1).x


def cvxpylayers(batch: Batch, engine: str | None = None, **options: Any) -> Layer:
    import cvxpy as cp
    from cvxpylayers.torch import CvxpyLayer

    m, n = batch.G.shape
    x, c, h = cp.Variable(n), cp.Parameter(n), cp.Parameter(m)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, batch.H, assume_PSD=True) / 2 + c @ x), [batch.G @ x <= h])
    layer = CvxpyLayer(problem, [c, h], [x], solver=engine)
    return lambda c, h: layer(c, h, solver_args=options)[0]


def diffcp(batch: Batch) -> Layer | None:
    """cvxpylayers with that engine, on the dense batches."""
    return None if sp.issparse(batch.G) else cvxpylayers(batch, "DIFFCP", n_jobs_forward=1, n_jobs_backward=1)


def qpth(batch: Batch) -> Layer | None:
    from qpth.qp import QPFunction

    if sp.issparse(batch.G):  # it takes only dense matrices
        return None
    H, G, none = torch.tensor(batch.H), torch.tensor(batch.G), torch.empty(0, dtype=torch.float64)
    return lambda c, h: QPFunction(verbose=-1)(H, c, G, h, none, none)


def moreau(batch: Batch) -> Layer:
    import moreau
    from moreau.torch import Solver

    H, G = sp.csr_array(batch.H), sp.csr_array(batch.G)
    patterns = (torch.tensor(part, dtype=torch.int64) for part in (H.indptr, H.indices, G.indptr, G.indices))
    settings = moreau.Settings(device="cpu", batch_size=len(batch.c))
    solver = Solver(*G.shape[::-1], *patterns, cones=moreau.Cones(num_nonneg_cones=G.shape[0]), settings=settings)
    values = torch.tensor(H.data), torch.tensor(G.data)
    return lambda c, h: solver.solve(*values, c, h).x


def timed(layer: Layer, batch: Batch) -> tuple[float, np.ndarray]:
    """The least processor time of up to five passes, and the gradient with respect to c."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:
        c, h = (torch.tensor(vectors, requires_grad=True) for vectors in (batch.c, batch.h))
        started = process_time()
        layer(c, h).sin().sum().backward()
        times.append(process_time() - started)
    return min(times), c.grad.numpy()


def main() -> None:
    peers = {peer.__name__: peer for peer in (cvxpylayers, diffcp, qpth, moreau) if find_spec(peer.__name__)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="*", choices=list(peers), default=list(peers))
    names = parser.parse_args().peers
    torch.set_num_threads(1)
    os.environ["RAYON_NUM_THREADS"] = "1"  # for Moreau
    print(line("milliseconds", ["ours", *names, *(f"Δ {name}" for name in names)], ">14"))
    for title, batch in batches():
        seconds, gradient = timed(ours(batch), batch)
        times, differences = [seconds], []
        for name in names:
            layer = peers[name](batch)
            seconds, other = timed(layer, batch) if layer else (math.nan, gradient * math.nan)
            times.append(seconds)
            apart, sizes = np.linalg.norm([other - gradient, gradient], axis=2)
            differences.append(np.median(apart) / sizes.mean())
        print(line(title, 1e3 * np.array(times), "14.1f") + "".join(f"{d:14.0e}" for d in differences), flush=True)
    print("The last columns give the median relative difference between the peer's gradient and ours.")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main()
