"""Solve a model."""

from __future__ import annotations

import argparse
import inspect
from functools import partial
from pathlib import Path
from typing import Any

import ipm
from ipm.cli import mpi
from ipm.cli.basis import add_basis_arguments, with_basis_options, write_basis
from ipm.cli.common import ExitCode, add_model_arguments, check_output, check_outputs, headline, read_model
from ipm.cli.solution import as_json, as_text, write_solution
from ipm.methods import METHODS
from problems import Model
from projections.backends import BACKENDS

_SHOWN_COLUMNS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    # An option that is not given is not passed on, so the defaults are those of ipm.solve.
    option = parser.add_argument_group("options of the solver", argument_default=argparse.SUPPRESS).add_argument
    option("--method", choices=METHODS, metavar="NAME", help=f"{', '.join(METHODS)} (default: auto)")
    option("--backend", choices=["auto", *BACKENDS], metavar="NAME", help=f"auto (default), {', '.join(BACKENDS)}")
    option("--tol", type=float, help="the largest relative error at an optimum (default: 1e-8)")
    option("--presolve", action=argparse.BooleanOptionalAction, help="simplify the model first (default: yes)")
    option("--polish", action=argparse.BooleanOptionalAction, help="finish exactly on the active bounds (default: yes)")
    option("--crossover", action="store_true", help="go on from the optimum of an LP to a vertex")
    option("--exact", action="store_true", help="prove the answer to an LP in fractions, reading 0.1 as 1/10")
    option("--exact-binary", action="store_const", dest="exact", const="binary", help="likewise, but 0.1 as a float")
    option("--threads", type=int, metavar="N", help="the most threads to use (default: one for each core)")
    option("--time-limit", type=float, metavar="SECONDS", help="stop with the best iterate after this time")
    option("--max-iterations", type=int, metavar="N", help="stop with the best iterate after this many steps")
    parser.add_argument("--mpi", action="store_true", help="share the blocks among the ranks that mpiexec started")
    output = parser.add_argument_group("output").add_argument
    output("--solution", "-o", type=Path, metavar="FILE", help="write the solution by name: .json, .csv, or else text")
    output("--json", action="store_true", help="print the result as one JSON object, and nothing else")
    output("--quiet", "-q", action="store_true", help="print only the outcome, without the iteration table")
    add_basis_arguments(parser)
    parser.epilog = f"exit codes: {', '.join(f'{code.value} {code.name}' for code in ExitCode)}".replace("_", " ")


def run(arguments: argparse.Namespace) -> int:
    verbose = not (arguments.json or arguments.quiet)
    if arguments.mpi:
        return mpi.run(
            arguments, solver_options(arguments) | {"verbose": verbose}, partial(_report, arguments, verbose)
        )
    check_output(arguments.solution, arguments.file, arguments.dec, arguments.read_basis)
    check_outputs([arguments.solution, arguments.write_basis])
    model = read_model(arguments)
    if verbose:
        print(headline(model, arguments.file), flush=True)
    result = ipm.solve(model, verbose=verbose, **with_basis_options(solver_options(arguments), arguments, model))
    _report(arguments, verbose, model, result)
    return ExitCode[result.status]


def _report(arguments: argparse.Namespace, verbose: bool, model: Model | None, result: ipm.Result) -> None:
    """After a distributed solve there may be no whole model, and then only the outcome is printed."""
    try:
        if model and arguments.solution:
            write_solution(arguments.solution, model, result)
        write_basis(arguments.write_basis, result)
    finally:
        print(as_json(model, result) if model and arguments.json else _outcome(model, result, verbose))


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in inspect.signature(ipm.solve).parameters}


def _outcome(model: Model | None, result: ipm.Result, verbose: bool) -> str:
    """A verbose solve has printed the message already."""
    lines = [""] if verbose else [result.message]
    if verbose and model and result.status == "optimal" and 0 < len(model.c) <= _SHOWN_COLUMNS:
        lines += [*as_text(model, result, "column", digits=8), ""]
    lines += [f"status      {result.status}", f"objective   {result.objective:.10g}"]
    backend = f", backend {result.backend}" if result.iterations else ""
    return "\n".join([*lines, f"iterations  {result.iterations} in {result.seconds:.2f} s{backend}"])
