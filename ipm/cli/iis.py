"""Show an irreducible infeasible subset: bounds that cannot all hold, while any one less can."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import ipm
import problems
from ipm.cli.common import ExitCode, add_model_arguments, check_output, read_model
from ipm.cli.terminal import say
from problems.names import names_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--output", "-o", type=Path, metavar="FILE", help="write the subset as a model: .mps or .lp")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this time")
    parser.add_argument("--json", action="store_true", help="print the members as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    check_output(arguments.output, arguments.file, arguments.dec)
    model = read_model(arguments)
    try:
        subset = ipm.infeasible_subset(model, time_limit=arguments.time_limit)
    except (TimeoutError, ArithmeticError) as error:
        say(f"no subset: {error}")
        return ExitCode.time_limit if isinstance(error, TimeoutError) else ExitCode.inaccurate
    if arguments.json:
        print(json.dumps({axis: _named(model, axis, getattr(subset, axis)) for axis in ("rows", "columns")}, indent=1))
    else:
        print(f"These bounds cannot all hold, but without any one of them the others can:\n{subset}")
    if arguments.output:
        problems.write(subset.model, arguments.output)
    return ExitCode.success


def _named(model: problems.Model, axis: str, members: list[tuple[int, str]]) -> list[dict[str, str]]:
    names = names_of(model, axis)
    return [{"name": names[k], "bound": side} for k, side in members]
