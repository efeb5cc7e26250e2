"""Solve models with several backends and methods, and print a table."""

from __future__ import annotations

import argparse
from pathlib import Path

import ipm
from ipm.cli.common import ExitCode, check_outputs
from ipm.cli.solve import solver_options
from ipm.cli.terminal import say
from ipm.experiments.choices import labelled_backends
from ipm.methods import METHODS
from ipm.report import plots
from projections.backends import BACKENDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="models in MPS, LP or SMPS format")
    names = {"type": lambda text: text.split(","), "metavar": "NAME,...", "action": "extend"}
    choice = parser.add_argument_group("what to compare").add_argument
    choice("--backends", help=f"auto, {', '.join(BACKENDS)} (default: all but auto)", **names)  # type: ignore[arg-type]
    choice("--methods", help=f"{', '.join(METHODS)} (default: primal-dual)", **names)  # type: ignore[arg-type]
    option = parser.add_argument_group("options of each solve", argument_default=argparse.SUPPRESS).add_argument
    option("--tol", type=float, help="as in ipm solve")
    option("--presolve", action=argparse.BooleanOptionalAction, help="as in ipm solve")
    option("--threads", type=int, metavar="N", help="as in ipm solve")
    option("--time-limit", type=float, metavar="SECONDS", help="for each solve")
    option("--max-iterations", type=int, metavar="N", help="for each solve")
    output = parser.add_argument_group("output").add_argument
    output("--csv", type=Path, metavar="FILE", help="write the table as CSV")
    output("--json", type=Path, metavar="FILE", help="write the table as JSON")
    output("--plot", type=Path, metavar="FILE", help="draw the performance profile of the times: .png, .svg or .pdf")
    parser.epilog = "exit codes: 0, or 1 if a model could not be read or a solve raised an error; 130 after Ctrl-C"


def run(arguments: argparse.Namespace) -> int:
    for file in arguments.files:
        file.stat()
    check_outputs([arguments.csv, arguments.json, arguments.plot], *arguments.files)
    if arguments.plot:
        plots.picture_format(arguments.plot)
    backends, methods = labelled_backends(arguments.backends), arguments.methods or ["primal-dual"]

    runs = ipm.compare(arguments.files, backends, methods, **solver_options(arguments))
    try:
        if arguments.csv:
            runs.to_csv(arguments.csv)
        if arguments.json:
            runs.to_json(arguments.json)
        if arguments.plot and runs:
            plots.save_picture(runs.plot_profile(), arguments.plot)
    finally:
        print(runs)
    failures = dict.fromkeys(f"error: {run.model}: {run.message}" for run in runs if run.status == "error")
    for failure in failures:
        say(failure)
    if len(runs) < len(arguments.files) * len(backends) * len(methods) or runs[-1].status == "interrupted":
        return ExitCode.interrupted
    return ExitCode.error if failures else ExitCode.success
