"""PDHG on one huge LP: its share of the memory bandwidth, its time and its memory: python -m benchmarks.first_order."""

from __future__ import annotations

import argparse
import resource
import time
from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

import ipm
from ipm.methods.pdhg._sweeps import Steps
from ipm.methods.pdhg.halpern import Halpern
from ipm.methods.pdhg.saddle import Saddle
from problems import Model
from projections.base.threads import thread_limit


def page_rank(pages: int, links: int, reach: int) -> Model:
    """The least x with x ≥ 0.85·Sx + 0.15, where each page links to random others of its site."""
    rng, width = np.random.default_rng(0), reach // links
    index = rng.integers(0, width, (pages, links), np.int32)
    index += np.arange(links, dtype=np.int32) * width  # one in each band of rows, which keeps them sorted
    own = np.arange(pages, dtype=np.int32)
    index += (own - own % reach)[:, None]
    index[own, own % reach // width] = own
    values = np.full((pages, links), -0.85 / (links - 1))
    values[own, own % reach // width] = 1
    A = sp.csc_array((values.ravel(), index.ravel(), np.arange(pages + 1, dtype=np.int32) * links), (pages, pages))
    return Model(c=np.ones(pages), A=A, row_lower=0.15, lower=0)


def bandwidth(size: int) -> float:
    """The bytes that one thread reads in a second, from an array of so many."""
    halves, seconds = np.ones((2, size // 16)), []
    for _ in range(5):
        started = time.process_time()
        halves[0] @ halves[1]
        seconds.append(time.process_time() - started)
    return halves.nbytes / min(seconds)


def peak_bytes() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def share_of_bandwidth(model: Model) -> str:
    """A step streams A and Aᵀ at 8 bytes an entry, and four vectors of floats for each side, one of them both ways."""
    with thread_limit(1):
        halpern, seconds = Halpern(Saddle(model)), []
        for _ in range(3):
            started = time.process_time()
            Steps(halpern.primal, halpern.dual, halpern.eta, 0, 3, 1).take()
            seconds.append((time.process_time() - started) / 3)
        streamed = 16 * model.A.nnz + 20 * sum(model.A.shape)
        reached, available = streamed / min(seconds), bandwidth(streamed)
    return f"{1e3 * min(seconds):.3g} ms, {reached / 1e9:.1f} GB/s, {reached / available:.0%} of a dot product's"


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=1_000_000, help="a multiple of --links and of --reach")
    parser.add_argument("--links", type=int, default=50)
    parser.add_argument("--reach", type=int, help="the pages of a site, a multiple of --links; by default all")
    arguments, idle = parser.parse_args(argv), peak_bytes()
    model = page_rank(arguments.pages, arguments.links, arguments.reach or arguments.pages)
    matrix, started = 12 * model.A.nnz, time.process_time()
    result = ipm.solve(model, "pdhg", tol=1e-4, presolve=False, threads=1)
    seconds = time.process_time() - started
    print(f"{model.A.nnz:,} nonzeros: {result.status} after {result.iterations} steps, {seconds:.1f} s of CPU time")
    print(f"peak memory {(peak := peak_bytes() - idle) / 1e6:,.0f} MB with the model, {peak / matrix:.1f} times A")
    print(f"a step takes {share_of_bandwidth(model)}")


if __name__ == "__main__":
    main()
