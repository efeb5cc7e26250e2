"""One whole job in each tool, with us and with the tool's own solvers: python -m benchmarks.interfaces.

The clock covers all that the user waits for once the data are loaded, on one thread. A tool that is not installed is
left out. PyPSA and COBRApy need different versions of pandas, so run this once in an environment for each.
"""

from __future__ import annotations

import argparse
import logging
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import ipm

Runs = Iterator[tuple[str, Callable[[], float]]]  # each solver's name, and a job that returns a figure to compare


def power_system(buses: int = 12, hours: int = 336) -> Any:
    """A meshed grid in which wind, solar, gas, batteries and lines may all be built."""
    import pypsa

    rng, hour = np.random.default_rng(0), np.arange(hours)
    network, years = pypsa.Network(snapshots=hour), hours / 8760
    network.add("Bus", names := [f"bus {k}" for k in range(buses)])
    for k, bus in enumerate(names):
        for other in [names[(k + 1) % buses], *([names[(k + 4) % buses]] if k % 3 == 0 else [])]:
            line = {"x": 0.1, "s_nom_min": 100, "s_nom_extendable": True, "capital_cost": 9e3 * years}
            network.add("Line", f"{bus} to {other}", bus0=bus, bus1=other, **line)
        gusts = np.convolve(rng.normal(size=hours + 35), np.ones(36) / 6, "valid")
        sun = np.maximum(0, np.sin((hour % 24 - 6) * np.pi / 12)) * rng.uniform(0.4, 0.9, hours // 24 + 1)[hour // 24]
        plants = {"wind": (np.clip(0.35 + 0.25 * gusts, 0, 1), 1.2e5, 0), "solar": (sun, 5e4, 0), "gas": (1, 5e4, 110)}
        for kind, (available, capital, fuel) in plants.items():
            costs = {"capital_cost": capital * years * rng.uniform(0.9, 1.1), "marginal_cost": fuel}
            network.add("Generator", f"{bus} {kind}", bus=bus, p_nom_extendable=True, p_max_pu=available, **costs)
        battery = {"max_hours": 4, "efficiency_store": 0.9, "cyclic_state_of_charge": True, "capital_cost": 6e4 * years}
        network.add("StorageUnit", f"{bus} battery", bus=bus, p_nom_extendable=True, **battery)
        demand = rng.uniform(300, 900) * (1 + 0.25 * np.sin((hour - 9) * np.pi / 12))
        network.add("Load", f"{bus} load", bus=bus, p_set=demand)
    return network


def pypsa_runs() -> Runs:
    """Build the model of two weeks' expansion planning, solve it and write back the results. The figure is the cost."""

    def job(network: Any, solve: Callable[[Any], object]) -> float:
        network.optimize.create_model()
        solve(network)
        return network.objective

    def highs(network: Any, **options: Any) -> None:
        network.optimize.solve_model(solver_name="highs", output_flag=False, threads=1, **options)

    for name, solve in {
        "ours": partial(ipm.interfaces.linopy.solve_network, threads=1),
        "ours, no crossover": partial(ipm.interfaces.linopy.solve_network, threads=1, crossover=False),
        "HiGHS (default)": highs,
        "HiGHS IPX": partial(highs, io_api="direct", solver="ipm", run_crossover="off"),
    }.items():
        yield name, partial(job, power_system(), solve)


def cobra_runs() -> Runs:
    """Flux variability of every fifth reaction of the E. coli model iJO1366. The figure is the sum of the ranges."""
    import cobra

    def job(model: Any, solver: Any) -> float:
        model.solver = solver
        analyse = cobra.flux_analysis.flux_variability_analysis
        ranges = analyse(model, model.reactions[::5], fraction_of_optimum=0.9, processes=1)
        return (ranges.maximum - ranges.minimum).sum()

    model = cobra.io.read_sbml_model(files("cobra.data") / "iJO1366.xml.gz")
    for name, solver in {"ours": ipm.interfaces.optlang, "GLPK (default)": "glpk"}.items():
        yield name, partial(job, model.copy(), solver)


def qpsolvers_runs(assets: int = 300, points: int = 40) -> Runs:
    """An efficient frontier of portfolios. The figure is the sum of their variances. qpsolvers has no default."""
    import qpsolvers

    import_module("ipm.interfaces.qpsolvers")
    rng = np.random.default_rng(0)
    returns = rng.normal(size=(1000, 10)) @ rng.normal(0.3, 0.3, (10, assets)) + rng.normal(size=(1000, assets))
    covariance, mean = np.cov(returns.T), rng.normal(1, 0.3, assets)
    budget = {"A": np.ones((1, assets)), "b": np.ones(1), "lb": np.zeros(assets), "ub": np.full(assets, 0.05)}

    def job(solver: str) -> float:
        total = 0.0
        for target in np.linspace(1, 1.45, points):
            x = qpsolvers.solve_qp(covariance, 0 * mean, -mean, np.array([-target]), **budget, solver=solver)
            total += np.nan if x is None else x @ covariance @ x
        return total

    yield "ours", partial(job, "projection_ipm")
    for name in sorted({"clarabel", "daqp", "highs", "osqp", "piqp"} & set(qpsolvers.available_solvers)):
        yield name, partial(job, name)


def pyomo_runs(plants: int = 30, towns: int = 100, solves: int = 50) -> Runs:
    """A transport model is solved again after each change of one demand. The figure is the sum of the costs."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.solvers.highs import Highs

    def job(solver: Any) -> float:
        rng, model, total = np.random.default_rng(0), pyo.ConcreteModel(), 0.0
        x = model.x = pyo.Var(range(plants), range(towns), bounds=(0, None))
        demand = model.demand = pyo.Param(range(towns), initialize=1.0, mutable=True)
        model.served = pyo.Constraint(range(towns), rule=lambda _, j: sum(x[:, j]) >= demand[j])
        model.made = pyo.Constraint(range(plants), rule=lambda _, i: sum(x[i, :]) <= 1.5 * towns / plants)
        model.cost = pyo.Objective(expr=sum(rng.uniform(1, 9) * each for each in x.values()))
        for k in range(solves):
            demand[k % towns] = rng.uniform(0.5, 1.5)
            total += solver.solve(model, threads=1).incumbent_objective
        return total

    for name, solver in {"ours": ipm.interfaces.pyomo.Solver(), "HiGHS": Highs()}.items():
        yield name, partial(job, solver)


def main(argv: Sequence[str] | None = None) -> None:
    jobs = {"pypsa": pypsa_runs, "cobra": cobra_runs, "qpsolvers": qpsolvers_runs, "pyomo": pyomo_runs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=jobs, default=list(jobs))
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    print(f"{'':28}{'seconds':>10}{'CPU seconds':>13}{'figure':>18}")
    for tool in filter(find_spec, parser.parse_args(argv).only):
        for solver, job in jobs[tool]():
            with threadpool_limits(1):
                start, cpu_start = time.perf_counter(), time.process_time()
                figure = job()
                seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
            print(f"{tool:11}{solver:17}{seconds:10.2f}{cpu:13.2f}{figure:18.10g}", flush=True)


if __name__ == "__main__":
    main()
