"""`cg` against `cholesky` on a generated multicommodity flow: python -m benchmarks.multicommodity [options].

The shared capacities leave a dense block in the Cholesky factor, with a row for each arc. `auto` should choose `cg`.
Memory is the peak of the arrays that a solve allocates, measured in a second solve.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from functools import partial

import ipm
from benchmarks.common import peak_bytes
from problems import generators


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("commodities", 10), ("nodes", 1000), ("arcs", 6000), ("seed", 0), ("threads", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_args(argv)
    model = generators.multicommodity_flow(arguments.commodities, arguments.nodes, arguments.arcs, seed=arguments.seed)
    assert model.optimum is not None
    print(model)
    print(f"{'backend':10}{'finished by':13}{'status':10}{'iterations':>10}{'error':>9}{'seconds':>9}{'peak MB':>9}")
    for backend in ("cholesky", "cg", "auto"):
        start = time.perf_counter()
        result = ipm.solve(model, backend=backend, threads=arguments.threads)
        seconds = time.perf_counter() - start
        error = abs(result.objective - model.optimum.objective) / (1 + abs(model.optimum.objective))
        peak = peak_bytes(partial(ipm.solve, model, backend=backend, threads=arguments.threads)) / 1e6
        print(
            f"{backend:10}{result.backend:13}{result.status:10}{result.iterations:10}{error:9.0e}{seconds:9.2f}{peak:9.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
