"""Find the least weighted change of the bounds that makes a model feasible, and the optimum there."""

from __future__ import annotations

import argparse
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

import ipm
import problems
from ipm.cli.common import ExitCode, add_model_arguments, check_outputs, read_model
from ipm.cli.solution import write_solution
from ipm.report.strict_json import strict_json
from problems.arrays import Vector
from problems.names import names_of

_CHOICES = {
    "rows": ("rows", "both bounds"),
    "columns": ("columns", "both bounds"),
    "row_lower": ("rows", "the lower bounds"),
    "row_upper": ("rows", "the upper bounds"),
    "lower": ("columns", "the lower bounds"),
    "upper": ("columns", "the upper bounds"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    about = "In NAME, * stands for any text. Each option may be repeated. Without any, every bound has weight 1."
    choose = parser.add_argument_group("the bounds that may move", about).add_argument
    for name, (axis, which) in _CHOICES.items():
        choose(f"--{name.replace('_', '-')}", action="append", metavar="NAME[=WEIGHT]", help=f"{which} of these {axis}")
    parser.add_argument("--output", "-o", type=Path, metavar="FILE", help="write the changed model: .mps or .lp")
    parser.add_argument("--solution", type=Path, metavar="FILE", help="write its solution: .json, .csv, or else text")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after this time")
    parser.add_argument("--json", action="store_true", help="print the changes as one JSON object")


def run(arguments: argparse.Namespace) -> int:
    check_outputs((arguments.output, arguments.solution), arguments.file, arguments.dec)
    model = read_model(arguments)
    weights: dict[str, Any] = {
        name: _weights(model, axis, (getattr(arguments, axis) or []) + choices)
        for name, (axis, _) in _CHOICES.items()
        if (choices := getattr(arguments, name))
    }
    try:
        least = ipm.least_violation(model, time_limit=arguments.time_limit, **weights)
    except (TimeoutError, ArithmeticError) as error:
        print(f"ipm: no answer: {error}", file=sys.stderr)
        return ExitCode.time_limit if isinstance(error, TimeoutError) else ExitCode.inaccurate
    result = least.result
    if arguments.json:
        moves = {axis: _named(model, axis, getattr(least, axis)) for axis in ("rows", "columns")}
        print(strict_json({"total": least.total, "status": result.status, "objective": result.objective, **moves}))
    else:
        print(f"{least}\n\nviolation   {least.total:.10g}\nstatus      {result.status}")
        print(f"objective   {result.objective:.10g}")
    if arguments.output:
        problems.write(least.model, arguments.output)
    if arguments.solution:
        write_solution(arguments.solution, least.model, result)
    return ExitCode[result.status]


def _weights(model: problems.Model, axis: str, choices: list[str]) -> Vector:
    """A later choice overrides an earlier one."""
    names = names_of(model, axis)
    weights = np.full(len(names), np.inf)
    for choice in choices:
        pattern, weight = (choice, "1") if choice in names or "=" not in choice else choice.rsplit("=", 1)
        # Each part but the last takes its first match, so that many stars cost no backtracking.
        first, *later = map(re.escape, pattern.split("*"))
        spelt = first + "".join(f"(?>.*?{part})" for part in later[:-1]) + "".join(f".*{part}" for part in later[-1:])
        matches = re.compile(spelt, re.DOTALL).fullmatch
        if not (chosen := [k for k, name in enumerate(names) if matches(name)]):
            raise ValueError(f"none of the {axis} matches {pattern!r}")
        try:
            weights[chosen] = float(weight)
        except ValueError:
            raise ValueError(f"the weight in {choice!r} is not a number") from None
    return weights


def _named(model: problems.Model, axis: str, moves: list[tuple[int, str, float]]) -> list[dict[str, Any]]:
    names = names_of(model, axis)
    return [{"name": names[k], "bound": side, "change": change} for k, side, change in moves]
