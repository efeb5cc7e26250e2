"""Small models on one thread, in batches, in a control loop and through linprog: python -m benchmarks.small."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any

import daqp
import numpy as np
import piqp
import scipy.optimize
import scipy.sparse
from threadpoolctl import threadpool_limits

import ipm
from benchmarks.common import blas_kernels, line
from benchmarks.peers import daqp_arguments
from problems import Model

MODELS, ROUNDS = 500, 5
Data = dict[str, Any]  # the arguments of solve_batch
Run = Callable[[], Any]  # solves every model, and returns the objectives


def polytopes(rng: np.random.Generator, m: int, n: int) -> Data:
    """LPs that share nothing."""
    A = rng.standard_normal((MODELS, m, n))
    rows = {"row_lower": np.full(m, -np.inf), "row_upper": rng.uniform(1, 2, (MODELS, m))}
    return {"c": rng.standard_normal((MODELS, n)), "A": A, "lower": np.full(n, -10.0), "upper": np.full(n, 10.0)} | rows


def portfolios(rng: np.random.Generator, n: int) -> Data:
    """One covariance matrix, and a forecast of the returns for each model."""
    returns = rng.standard_normal((3 * n, n)) + rng.standard_normal((3 * n, 1))
    data = {"c": -rng.uniform(0, 1, (MODELS, n)), "hessian": np.cov(returns.T), "A": np.ones((1, n))}
    return data | {"row_lower": np.ones(1), "row_upper": np.ones(1), "lower": np.zeros(n), "upper": np.full(n, 0.3)}


def drifting(data: Data) -> Data:
    """The same, but the costs go from the first model's to the last one's in equal steps."""
    return data | {"c": np.linspace(data["c"][0], data["c"][-1], MODELS)}


def control(rng: np.random.Generator, states: int, inputs: int, horizon: int) -> Data:
    """Predictive control with bounded inputs. The state at the start drifts from each model to the next."""
    dynamics = 0.98 * np.linalg.qr(rng.standard_normal((states, states)))[0]
    step = np.hstack([-rng.standard_normal((states, inputs)), np.eye(states)])
    carry = np.hstack([np.zeros((states, inputs)), -dynamics])
    A = np.kron(np.eye(horizon), step) + np.kron(np.eye(horizon, k=-1), carry)
    rhs, state = np.zeros((MODELS, len(A))), np.zeros(states)
    for k in range(MODELS):
        rhs[k, :states] = state = 0.98 * state + 0.4 * rng.standard_normal(states)
    limits = np.tile([0.5] * inputs + [np.inf] * states, horizon)
    data = {"c": np.zeros(A.shape[1]), "hessian": np.diag(([0.1] * inputs + [1.0] * states) * horizon)}
    return data | {"A": A, "row_lower": rhs, "row_upper": rhs, "lower": -limits, "upper": limits}


def one_by_one(data: Data) -> Iterator[Data]:
    for k in range(MODELS):
        yield {name: v[k] if v.ndim > (2 if name in ("A", "hessian") else 1) else v for name, v in data.items()}


def for_piqp(model: Data, matrix: Callable[[Any], Any] = np.asfortranarray) -> tuple[Any, ...]:
    A, low, high, n = model["A"], model["row_lower"], model["row_upper"], len(model["c"])
    equal, hessian = low == high, model.get("hessian", np.zeros((n, n)))
    rows = matrix(A[equal]), low[equal], matrix(A[~equal]), low[~equal], high[~equal]
    return matrix(hessian), model["c"], *rows, model["lower"], model["upper"]


def batch_runs(data: Data) -> tuple[Run, Run]:
    prepared = [for_piqp(model) for model in one_by_one(data)]

    def with_piqp(arguments: tuple[Any, ...]) -> float:
        solver = piqp.DenseSolver()
        solver.setup(*arguments)
        solver.solve()
        return solver.result.info.primal_obj

    return lambda: ipm.solve_batch(**data, threads=1).objective, lambda: [with_piqp(model) for model in prepared]


def daqp_runs(data: Data) -> tuple[Run, Run]:
    prepared = [daqp_arguments(Model(**model)) for model in one_by_one(data)]
    return batch_runs(data)[0], lambda: [daqp.solve(*arguments)[1] for arguments in prepared]


def loop_runs(data: Data) -> tuple[Run, Run]:
    """Beside PIQP's sparse solver, which is its quicker one on these models."""
    first = next(one_by_one(data))
    ours, theirs = ipm.Solver(Model(**first)), piqp.SparseSolver()
    theirs.setup(*for_piqp(first, scipy.sparse.csc_matrix))

    def our_step(rhs: np.ndarray) -> float:
        ours.change(row_lower=rhs, row_upper=rhs)
        return ours.solve().objective

    def their_step(rhs: np.ndarray) -> float:
        theirs.update(b=rhs)
        theirs.solve()
        return theirs.result.info.primal_obj

    return lambda: list(map(our_step, data["row_lower"])), lambda: list(map(their_step, data["row_lower"]))


def linprog_runs(data: Data) -> tuple[Run, Run]:
    def run(linprog: Callable[..., Any]) -> Run:
        models = list(zip(data["c"], data["A"], data["row_upper"], strict=True))
        return lambda: [linprog(*model, bounds=(-10, 10)).fun for model in models]

    return run(ipm.linprog), run(scipy.optimize.linprog)


def report(name: str, runs: tuple[Run, Run]) -> None:
    """The two take turns, and each keeps its least time."""
    seconds, objectives = np.empty((ROUNDS, 2)), np.empty((2, MODELS))
    for turn, k in np.ndindex(seconds.shape):
        start = perf_counter()
        objectives[k] = runs[k]()
        seconds[turn, k] = perf_counter() - start
    np.testing.assert_allclose(*objectives, rtol=1e-6, atol=1e-6)
    ours, theirs = 1e6 * seconds.min(axis=0) / MODELS
    print(line(name, [ours, theirs, ours / theirs], "13.2f"), flush=True)


def main() -> None:
    rng = np.random.default_rng(0)
    lps = {f"LP {m} × {n}": polytopes(rng, m, n) for m, n in ((8, 3), (30, 10), (100, 30))}
    qps = {f"portfolio of {n}": portfolios(rng, n) for n in (10, 50)}
    qps["the same, drifting"] = drifting(qps["portfolio of 50"])
    plants = {f"control {s}, {u}, {steps}": control(rng, s, u, steps) for s, u, steps in ((4, 2, 10), (12, 4, 20))}
    small_plant = dict([next(iter(plants.items()))])
    print(blas_kernels())
    with threadpool_limits(1):
        for title, peer, runs, families in (
            ("solve_batch", "PIQP, dense", batch_runs, lps | qps | small_plant),
            ("solve_batch", "DAQP", daqp_runs, lps | qps | small_plant),
            ("Solver", "PIQP, update", loop_runs, plants),
            ("linprog", "SciPy", linprog_runs, lps),
        ):
            print(line("\nµs for each model ", [title, peer, "ratio"], ">13"))
            for name, data in families.items():
                report(name, runs(data))


if __name__ == "__main__":
    main()
